public_includes = include_directories('include')
lib_includes = include_directories('.')

subdir('service')

lib_sources = service_sources + files(
  'carriage/bit_kernels.cpp',
  'carriage/frame_matcher.cpp',
  'carriage/frame_offsets.cpp',
  'carriage/frame_packer.cpp',
  'carriage/pes.cpp',
  'carriage/pes_assembler.cpp',
  'carriage/program_tables.cpp',
  'carriage/pull_down.cpp',
  'carriage/rfc8331.cpp',
  'carriage/showing.cpp',
  'carriage/st2038.cpp',
  'carriage/ts_aligner.cpp',
  'carriage/ts_framer.cpp',
  'carriage/ts_scanner.cpp',
  'check/continuity.cpp',
  'check/frame_grouper.cpp',
  'check/frame_rate.cpp',
  'check/frame_rules.cpp',
  'check/presence.cpp',
  'check/pts_check.cpp',
  'check/stream_checker.cpp',
  'check/survey.cpp',
  'meta/colour_caps.cpp',
  'meta/frame_offsets_meta.cpp',
  'meta/meta_decoder.cpp',
  'meta/meta_encoder.cpp',
  'meta/packet_message.cpp',
  'meta/packet_metas.cpp',
  'meta/row_frames.cpp',
  'meta/scte35_event.cpp',
  'meta/video_stream.cpp',
  'packet/blocks.cpp',
  'packet/damage.cpp',
  'packet/eight_bit.cpp',
  'packet/finding.cpp',
  'packet/id_list.cpp',
  'packet/packet.cpp',
  'packet/packet_text.cpp',
  'packet/registry.cpp',
  'packet/schedule.cpp',
  'packet/text_reader.cpp',
  'packet/time.cpp',
  'packet/twins.cpp',
  'packet/word_kernels.cpp',
  'service/cues.cpp',
  'service/payload_id_codes.cpp',
  'service/picture_format.cpp',
  'service/service_decoder.cpp',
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
)

# The kernels are written for vectors of fixed size, and gain nothing from AVX-512's variants.
highway_targets = (
  '-DHWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_AVX3_DL|HWY_AVX3_ZEN4|HWY_AVX3_SPR|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)'
)
lib_dependencies = [gstreamer, gstreamer_video, gstreamer_mpegts, fmt, highway]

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
