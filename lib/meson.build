public_includes = include_directories('include')
lib_includes = include_directories('.')

c_header = files('include/sdianc/sdianc.h')
headers = c_header + files(
  'include/sdianc/afd.hpp',
  'include/sdianc/bounded_list.hpp',
  'include/sdianc/caption_text.hpp',
  'include/sdianc/captions.hpp',
  'include/sdianc/describe.hpp',
  'include/sdianc/export.hpp',
  'include/sdianc/forms.hpp',
  'include/sdianc/hdr.hpp',
  'include/sdianc/meta.hpp',
  'include/sdianc/op47.hpp',
  'include/sdianc/packet.hpp',
  'include/sdianc/payload_id.hpp',
  'include/sdianc/reading.hpp',
  'include/sdianc/result.hpp',
  'include/sdianc/rfc8331.hpp',
  'include/sdianc/rows.hpp',
  'include/sdianc/scte104.hpp',
  'include/sdianc/st2038.hpp',
  'include/sdianc/timecode.hpp',
  'include/sdianc/version.hpp',
)

subdir('service')

core_sources = service_sources + files(
  'api/caption_text.cpp',
  'api/results.cpp',
  'api/rfc8331.cpp',
  'api/rows.cpp',
  'api/st2038.cpp',
  'base/finding.cpp',
  'base/log.cpp',
  'base/time.cpp',
  'check/doubling.cpp',
  'check/expectations.cpp',
  'check/frame_rules.cpp',
  'check/monitor.cpp',
  'check/packet_audit.cpp',
  'check/presence.cpp',
  'check/pull_down_watch.cpp',
  'check/stream_checker.cpp',
  'coded/h264_sps.cpp',
  'coded/picture_head.cpp',
  'coded/picture_services.cpp',
  'coded/sei.cpp',
  'coded/service_reader.cpp',
  'coded/service_writer.cpp',
  'coded/time_codes.cpp',
  'coded/user_data.cpp',
  'coded/video_buffer.cpp',
  'convert/caption_converters.cpp',
  'convert/copy_filter.cpp',
  'convert/cue_converter.cpp',
  'convert/cut.cpp',
  'convert/decode_order.cpp',
  'convert/fields.cpp',
  'convert/frame_converter.cpp',
  'convert/frame_log.cpp',
  'convert/frame_synchroniser.cpp',
  'convert/line21_gate.cpp',
  'convert/line21_queue.cpp',
  'convert/mixer_phase.cpp',
  'convert/op47_converter.cpp',
  'convert/replacement.cpp',
  'convert/running_counters.cpp',
  'convert/service_set.cpp',
  'convert/slip_converter.cpp',
  'convert/source_guess.cpp',
  'convert/state_converters.cpp',
  'convert/timecode_converter.cpp',
  'convert/waiting_frames.cpp',
  'cue/cue.cpp',
  'cue/cue_history.cpp',
  'cue/cue_reader.cpp',
  'cue/cue_sender.cpp',
  'cue/schedule.cpp',
  'cue/splice_relay.cpp',
  'cue/twin_cues.cpp',
  'delivery/data_relay.cpp',
  'delivery/data_writer.cpp',
  'delivery/embedder.cpp',
  'delivery/forms_check.cpp',
  'delivery/meanings.cpp',
  'delivery/packet_services.cpp',
  'delivery/service_packets.cpp',
  'delivery/teletext_pacer.cpp',
  'join/cadence.cpp',
  'join/display_span.cpp',
  'join/frame_holes.cpp',
  'join/frame_matcher.cpp',
  'join/frame_offsets.cpp',
  'join/frame_queue.cpp',
  'join/hold_policy.cpp',
  'join/inserter.cpp',
  'join/stamper.cpp',
  'join/tolerance.cpp',
  'packet/blocks.cpp',
  'packet/damage.cpp',
  'packet/duplicates.cpp',
  'packet/eight_bit.cpp',
  'packet/packet.cpp',
  'packet/registry.cpp',
  'rtp/field_cutter.cpp',
  'rtp/flow_clock.cpp',
  'rtp/flow_receiver.cpp',
  'rtp/frame_shift.cpp',
  'rtp/rtp_rules.cpp',
  'rtp/rtp_sequencer.cpp',
  'rtp/shared_timeline.cpp',
  'service/payload_id_codes.cpp',
  'service/picture_format.cpp',
  'service/service_decoder.cpp',
  'service/teletext_lines.cpp',
  'service/words.cpp',
  'space/card_placer.cpp',
  'space/composite.cpp',
  'space/composite_signal.cpp',
  'space/edh.cpp',
  'space/frame_reader.cpp',
  'space/frame_writer.cpp',
  'space/line_standards.cpp',
  'space/moves.cpp',
  'space/placer.cpp',
  'space/raster.cpp',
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
  'text/caption_file.cpp',
  'text/caption_lines.cpp',
  'text/cea608.cpp',
  'text/cea708.cpp',
  'text/grid.cpp',
  'text/teletext.cpp',
  'text/teletext_characters.cpp',
  'text/tracks.cpp',
  'timecode/card_timecode.cpp',
  'timecode/time_address.cpp',
  'ts/arrival_check.cpp',
  'ts/audio_frames.cpp',
  'ts/clock_recovery.cpp',
  'ts/decoder_buffers.cpp',
  'ts/demultiplexer.cpp',
  'ts/multiplex_schedule.cpp',
  'ts/multiplexer.cpp',
  'ts/packet_writer.cpp',
  'ts/pes_assembler.cpp',
  'ts/pes_ledger.cpp',
  'ts/program_tables.cpp',
  'ts/rest_unit.cpp',
  'ts/seek_index.cpp',
  'ts/segment_gate.cpp',
  'ts/send_queue.cpp',
  'ts/sender_timeline.cpp',
  'ts/sheet.cpp',
  'ts/slot_keeper.cpp',
  'ts/stream_types.cpp',
  'ts/transport_reader.cpp',
  'ts/ts_aligner.cpp',
  'ts/ts_framer.cpp',
  'wire/frame_packer.cpp',
  'wire/mcc.cpp',
  'wire/metadata_cells.cpp',
  'wire/pes.cpp',
  'wire/rfc8331.cpp',
  'wire/scc_reader.cpp',
  'wire/scte35_section.cpp',
  'wire/st2038.cpp',
  'wire/st436.cpp',
  'wire/text_lines.cpp',
)

gstreamer_sources = files(
  'gstreamer/anchor_times.cpp',
  'gstreamer/audit.cpp',
  'gstreamer/buffer_edits.cpp',
  'gstreamer/coded_pictures.cpp',
  'gstreamer/coded_services.cpp',
  'gstreamer/colour_caps.cpp',
  'gstreamer/frame_clocks.cpp',
  'gstreamer/frame_gatherer.cpp',
  'gstreamer/frame_offsets_meta.cpp',
  'gstreamer/meta_decoder.cpp',
  'gstreamer/meta_encoder.cpp',
  'gstreamer/neighbours.cpp',
  'gstreamer/packet_message.cpp',
  'gstreamer/packet_metas.cpp',
  'gstreamer/packet_object.cpp',
  'gstreamer/pad_links.cpp',
  'gstreamer/picture_bytes.cpp',
  'gstreamer/received_section.cpp',
  'gstreamer/row_frames.cpp',
  'gstreamer/scte35_event.cpp',
  'gstreamer/video_frames.cpp',
  'gstreamer/video_stream.cpp',
)

version_line = '#define SDIANC_VERSION "@0@"'.format(meson.project_version())
assert(import('fs').read('include/sdianc/version.hpp').contains(version_line), 'version.hpp has another version than meson.build')

symbol_map = custom_target(
  input: ['symbols.py', headers],
  output: 'symbols.map',
  command: [find_program('python3'), '@INPUT0@', meson.project_version(), '@OUTPUT@', headers],
)
compile_options = {
  'cpp_args': cpp.get_supported_arguments('-fno-semantic-interposition', '-fvisibility-inlines-hidden'),
  'include_directories': [public_includes, lib_includes],
}
library_options = compile_options + {
  'link_args': ['-Wl,-Bsymbolic-functions', '-Wl,--version-script=' + symbol_map.full_path()],
  'link_depends': symbol_map,
  'version': meson.project_version(),
  'soversion': 0,
  'install': true,
}

# The kernels are written for vectors of fixed size, and gain nothing from AVX-512's variants.
highway_targets = (
  '-DHWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_AVX3_DL|HWY_AVX3_ZEN4|HWY_AVX3_SPR|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)'
)
highway = declare_dependency(compile_args: highway_targets, dependencies: highway)

# Highway includes each of these files once for each target, so they stay out of unity builds.
kernels = static_library(
  'kernels',
  files('packet/word_kernels.cpp', 'space/row_kernels.cpp', 'wire/bit_kernels.cpp'),
  dependencies: highway,
  override_options: ['unity=off'],
  kwargs: compile_options,
)
libsdianc_core = shared_library(
  'sdianc-core',
  core_sources,
  objects: kernels.extract_all_objects(recursive: false),
  dependencies: [fmt, highway],
  kwargs: library_options,
)
gstreamer_dependencies = [gstreamer, gstreamer_video, gstreamer_mpegts, gstreamer_codecs]
libsdianc = shared_library(
  'sdianc',
  gstreamer_sources,
  link_with: libsdianc_core,
  dependencies: [gstreamer_dependencies, fmt],
  kwargs: library_options,
)

alias_target('libraries', libsdianc)

sdianc_core_dep = declare_dependency(link_with: libsdianc_core, include_directories: public_includes)
sdianc_dep = declare_dependency(link_with: libsdianc, dependencies: [sdianc_core_dep, gstreamer])
meson.override_dependency('sdianc-core', sdianc_core_dep)
meson.override_dependency('sdianc', sdianc_dep)

# For the plugin and the tool, which also use the headers that are not installed.
sdianc_internal = declare_dependency(
  include_directories: lib_includes,
  dependencies: [sdianc_dep, gstreamer_video, fmt],
)

install_headers(headers, subdir: 'sdianc')
pkgconfig = import('pkgconfig')
pkgconfig.generate(
  libsdianc_core,
  name: 'sdianc-core',
  description: 'SDI ancillary data packets, their services and their wire formats',
)
pkgconfig.generate(
  libsdianc,
  name: 'sdianc',
  description: 'SDI ancillary data on GStreamer buffers',
  requires: ['sdianc-core', 'gstreamer-1.0 >= 1.24'],
  variables: {'pluginsdir': '${libdir}/gstreamer-1.0'},
)

library_dir = meson.current_build_dir()
introspection = []
if find_program('g-ir-scanner', required: get_option('introspection')).found() and dependency('gobject-introspection-1.0', required: get_option('introspection')).found()
  introspection = import('gnome').generate_gir(
    libsdianc,
    sources: c_header,
    namespace: 'Sdianc',
    nsversion: '1.0',
    header: 'sdianc/sdianc.h',
    includes: 'Gst-1.0',
    export_packages: 'sdianc',
    dependencies: sdianc_dep,
    extra_args: '--quiet',
    fatal_warnings: get_option('werror'),
    install: true,
  )
  meson.add_devenv({'GI_TYPELIB_PATH': library_dir}, method: 'prepend')
endif
