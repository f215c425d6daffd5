tool_wanted = get_option('inspect')
tool_dependencies = [
  gstreamer_sdp,
  dependency('CLI11', required: tool_wanted, include_type: 'system'),
  dependency('nlohmann_json', required: tool_wanted, include_type: 'system'),
  dependency('libarchive', required: tool_wanted, include_type: 'system'),
  dependency('gio-2.0', required: tool_wanted, include_type: 'system'),
]
tools = []
foreach each : tool_dependencies
  if not each.found()
    subdir_done()
  endif
endforeach

# All but the command line, the sockets and the reports. The tests and the fuzz targets use it too.
tool_includes = include_directories('..')
inspection = static_library(
  'inspection',
  files(
    'compare/comparison.cpp',
    'compare/event_comparison.cpp',
    'compare/feed_record.cpp',
    'compare/line_up.cpp',
    'compare/stream_pairs.cpp',
  'compare/teletext_comparison.cpp',
    'compare/service_comparison.cpp',
    'delivery.cpp',
    'inspection.cpp',
    'output_path.cpp',
    'programmes.cpp',
    'readers/caption_file_reader.cpp',
    'readers/capture_file.cpp',
    'readers/decompressor.cpp',
    'readers/flow_readers.cpp',
    'readers/flows.cpp',
    'readers/input.cpp',
    'readers/klv.cpp',
    'readers/mxf_reader.cpp',
    'readers/pcap_reader.cpp',
    'readers/readers.cpp',
    'readers/row_readers.cpp',
    'readers/sdi_deframer.cpp',
    'readers/sdp_addresses.cpp',
    'readers/serial_frame.cpp',
    'readers/service_names.cpp',
    'readers/st2022_6.cpp',
    'readers/ts_reader.cpp',
    'readers/udp_address.cpp',
    'subtitles/caption_export.cpp',
    'subtitles/scc_writer.cpp',
    'subtitles/subtitle_writer.cpp',
    'survey/frame_grouper.cpp',
    'survey/frame_moments.cpp',
    'survey/frame_rate.cpp',
    'survey/kept_frames.cpp',
    'survey/pts_check.cpp',
    'survey/survey.cpp',
    'survey/timeline.cpp',
    'viewer_streams.cpp',
  ),
  include_directories: tool_includes,
  dependencies: [sdianc_internal, tool_dependencies],
)

subdir('page')

tools += executable(
  'sdianc-inspect',
  files(
    'compare_inputs.cpp',
    'main.cpp',
    'options.cpp',
    'readers/source.cpp',
    'readers/udp_reader.cpp',
    'reports/difference_report.cpp',
    'reports/html/data.cpp',
    'reports/html/header.cpp',
    'reports/html/html_report.cpp',
    'reports/html/markup.cpp',
    'reports/html/page.cpp',
    'reports/html/page_input.cpp',
    'reports/html/sections.cpp',
    'reports/json_output.cpp',
    'reports/json_report.cpp',
    'reports/metrics.cpp',
    'reports/phrases.cpp',
    'reports/summary.cpp',
    'reports/terminal.cpp',
    'reports/text_report.cpp',
  ),
  page,
  include_directories: tool_includes,
  cpp_args: not_fuzzed,
  # Under the sanitizers, optimising its JSON and its options takes longer than its tests run.
  override_options: fuzzing ? ['optimization=0'] : [],
  link_with: inspection,
  dependencies: [sdianc_internal, tool_dependencies, threads],
  install: true,
  install_rpath: '$ORIGIN' / '..' / get_option('libdir'),
)
install_man('sdianc-inspect.1')
meson.add_devenv({'PATH': meson.current_build_dir()}, method: 'prepend')
