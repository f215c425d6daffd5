public_includes = include_directories('include')
lib_includes = include_directories('.')

subdir('service')

lib_sources = service_sources + files(
  'base/finding.cpp',
  'base/time.cpp',
  'check/frame_grouper.cpp',
  'check/frame_rate.cpp',
  'check/frame_rules.cpp',
  'check/presence.cpp',
  'check/pts_check.cpp',
  'check/stream_checker.cpp',
  'check/survey.cpp',
  'gstreamer/colour_caps.cpp',
  'gstreamer/frame_clocks.cpp',
  'gstreamer/frame_offsets_meta.cpp',
  'gstreamer/frame_timecode.cpp',
  'gstreamer/meta_decoder.cpp',
  'gstreamer/meta_encoder.cpp',
  'gstreamer/packet_message.cpp',
  'gstreamer/packet_metas.cpp',
  'gstreamer/picture_clock.cpp',
  'gstreamer/picture_order.cpp',
  'gstreamer/received_section.cpp',
  'gstreamer/row_frames.cpp',
  'gstreamer/scte35_event.cpp',
  'gstreamer/video_stream.cpp',
  'packet/blocks.cpp',
  'packet/damage.cpp',
  'packet/duplicates.cpp',
  'packet/eight_bit.cpp',
  'packet/packet.cpp',
  'packet/registry.cpp',
  'packet/word_kernels.cpp',
  'service/cue_reader.cpp',
  'service/cue_schedule.cpp',
  'service/payload_id_codes.cpp',
  'service/picture_format.cpp',
  'service/scte35.cpp',
  'service/scte35_to_104.cpp',
  'service/service_decoder.cpp',
  'service/words.cpp',
  'space/card_placer.cpp',
  'space/composite.cpp',
  'space/composite_signal.cpp',
  'space/frame_reader.cpp',
  'space/frame_writer.cpp',
  'space/placer.cpp',
  'space/raster.cpp',
  'space/row_kernels.cpp',
  'space/row_layout.cpp',
  'space/row_words.cpp',
  'space/space_editor.cpp',
  'space/space_words.cpp',
  'space/timing_words.cpp',
  'syntax/id_list.cpp',
  'syntax/keys.cpp',
  'syntax/line_list.cpp',
  'syntax/packet_text.cpp',
  'syntax/text_reader.cpp',
  'text/caption_decoder.cpp',
  'text/cea608.cpp',
  'text/cea708.cpp',
  'text/grid.cpp',
  'text/teletext.cpp',
  'text/teletext_characters.cpp',
  'text/tracks.cpp',
  'timing/cadence.cpp',
  'timing/display_span.cpp',
  'timing/frame_holes.cpp',
  'timing/frame_matcher.cpp',
  'timing/frame_offsets.cpp',
  'timing/frame_queue.cpp',
  'timing/hold_policy.cpp',
  'timing/inserter.cpp',
  'timing/schedule.cpp',
  'timing/sender_timeline.cpp',
  'timing/stamper.cpp',
  'timing/tolerance.cpp',
  'ts/data_alignment.cpp',
  'ts/demux_guard.cpp',
  'ts/pes_assembler.cpp',
  'ts/program_tables.cpp',
  'ts/programme_reader.cpp',
  'ts/slot_keeper.cpp',
  'ts/ts_aligner.cpp',
  'ts/ts_framer.cpp',
  'ts/ts_scanner.cpp',
  'wire/bit_kernels.cpp',
  'wire/frame_packer.cpp',
  'wire/pes.cpp',
  'wire/rfc8331.cpp',
  'wire/scte35_section.cpp',
  'wire/st2038.cpp',
)

# The kernels are written for vectors of fixed size, and gain nothing from AVX-512's variants.
highway_targets = (
  '-DHWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_AVX3_DL|HWY_AVX3_ZEN4|HWY_AVX3_SPR|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)'
)
lib_dependencies = [gstreamer, gstreamer_video, gstreamer_mpegts, gstreamer_codecs, fmt, highway]

libsdianc = shared_library(
  'sdianc',
  lib_sources,
  cpp_args: [highway_targets, cpp.get_supported_arguments('-fno-semantic-interposition')],
  link_args: cpp.get_supported_link_arguments('-Wl,-Bsymbolic-functions'),
  include_directories: [public_includes, lib_includes],
  dependencies: lib_dependencies,
  gnu_symbol_visibility: 'inlineshidden',
  version: meson.project_version(),
  soversion: 0,
  install: true,
)

sdianc_dep = declare_dependency(
  link_with: libsdianc,
  include_directories: public_includes,
  dependencies: gstreamer,
)
meson.override_dependency('sdianc', sdianc_dep)

# For the plugin and the tool, which also use the headers that are not installed.
sdianc_internal = declare_dependency(
  include_directories: lib_includes,
  dependencies: [sdianc_dep, gstreamer_video, fmt],
)

install_subdir('include/sdianc', install_dir: get_option('includedir'))
import('pkgconfig').generate(
  libsdianc,
  name: 'sdianc',
  description: 'SDI ancillary data packets and their services',
  requires: 'gstreamer-1.0 >= 1.24',
  variables: {'pluginsdir': '${libdir}/gstreamer-1.0'},
)
