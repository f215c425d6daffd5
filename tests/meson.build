wanted = get_option('tests')
gmock = dependency('gmock', required: wanted, include_type: 'system', disabler: true)
gstreamer_app = dependency('gstreamer-app-1.0', required: wanted, include_type: 'system', disabler: true)
gstreamer_check = dependency('gstreamer-check-1.0', required: wanted, include_type: 'system', disabler: true)
assert(tools.length() > 0 or not wanted.enabled(), 'The tests need sdianc-inspect')
if tools.length() == 0 or not gmock.found() or not gstreamer_app.found() or not gstreamer_check.found()
  subdir_done()
endif

# The libraries' objects, so that tests reach what is not exported.
whole_library = declare_dependency(
  link_with: static_library(
    'sdianc-whole',
    objects: [libsdianc_core.extract_all_objects(recursive: true), libsdianc.extract_all_objects(recursive: true)],
  ),
  include_directories: [public_includes, lib_includes, tool_includes, '.'],
  compile_args: '-DSDIANC_SOURCE_DIR="@0@"'.format(meson.project_source_root()),
  dependencies: [gstreamer_dependencies, fmt, highway, gstreamer_app, threads],
)
whole_tool = declare_dependency(
  link_with: static_library('inspection-whole', objects: inspection.extract_all_objects(recursive: false)),
  dependencies: tool_dependencies,
)
# Tests compile several times faster without optimisation.
quick = ['optimization=0']

pipelines = declare_dependency(
  link_with: static_library(
    'pipelines',
    'support/pipeline.cpp',
    'support/reference.cpp',
    dependencies: whole_library,
    cpp_args: not_fuzzed,
    override_options: ['optimization=1'],
  ),
  dependencies: whole_library,
)
support_dependencies = [pipelines, whole_tool, gmock, gstreamer_base, gstreamer_check, cpp.find_library('bz2')]
support = declare_dependency(
  link_with: static_library(
    'support',
    'support/decoder_model.cpp',
    'support/feed.cpp',
    'support/field_coder.cpp',
    'support/harness.cpp',
    'support/samples.cpp',
    dependencies: support_dependencies,
    cpp_args: not_fuzzed,
    override_options: quick,
  ),
  dependencies: support_dependencies,
)

subdir('card')

test_env = environment({'G_DEBUG': 'fatal-criticals'})
load_plugin = []
if get_option('b_lundef')
  test_env.prepend('GST_PLUGIN_PATH', plugin_dir)
else
  # GStreamer's scanner cannot load a plugin that needs a sanitizer's run-time library.
  test_env.set('GST_PLUGIN_PATH', '')
  test_env.set('LSAN_OPTIONS', 'suppressions=' + meson.current_source_dir() / 'support/foreign_leaks.txt')
  load_plugin = ['--gst-plugin-load=' + plugin.full_path()]
endif

suites = {
  'lib': files(
    'lib/api_test.cpp',
    'lib/captures_test.cpp',
    'lib/card_timecode_test.cpp',
    'lib/clock_recovery_test.cpp',
    'lib/composite_test.cpp',
    'lib/convert_test.cpp',
    'lib/data_pids_test.cpp',
    'lib/files_test.cpp',
    'lib/frame_holes_test.cpp',
    'lib/history_test.cpp',
    'lib/hold_policy_test.cpp',
    'lib/kernels_test.cpp',
    'lib/matching_test.cpp',
    'lib/multiplex_test.cpp',
    'lib/packet_test.cpp',
    'lib/payload_id_test.cpp',
    'lib/picture_services_test.cpp',
    'lib/raster_test.cpp',
    'lib/rfc8331_test.cpp',
    'lib/rtp_test.cpp',
    'lib/scte104_test.cpp',
    'lib/sender_timeline_test.cpp',
    'lib/services_test.cpp',
    'lib/space_test.cpp',
    'lib/st2038_test.cpp',
    'lib/synchroniser_test.cpp',
    'lib/syntax_test.cpp',
    'lib/text_test.cpp',
    'lib/transport_reader_test.cpp',
    'lib/ts_aligner_test.cpp',
    'lib/words_test.cpp',
  ),
  'elements': files(
    '../gst/rtp/sdp_writer.cpp',
    'elements/alarms_test.cpp',
    'elements/ancinsert_test.cpp',
    'elements/ancparse_test.cpp',
    'elements/c_api_test.cpp',
    'elements/cadences_test.cpp',
    'elements/cards_test.cpp',
    'elements/contract_test.cpp',
    'elements/doubling_test.cpp',
    'elements/filters_test.cpp',
    'elements/overlay_test.cpp',
    'elements/payloadidtag_test.cpp',
    'elements/pull_down_test.cpp',
    'elements/real_senders_test.cpp',
    'elements/rtp_test.cpp',
    'elements/st2038demux_test.cpp',
    'elements/st2038mux_test.cpp',
    'elements/stock_metas_test.cpp',
    'elements/synchroniser_test.cpp',
    'elements/whole_raster_test.cpp',
    'elements/words_test.cpp',
  ),
  'pipelines': files(
    'pipelines/align_test.cpp',
    'pipelines/anctsmux_live_test.cpp',
    'pipelines/anctsmux_rest_test.cpp',
    'pipelines/anctsmux_schedule_test.cpp',
    'pipelines/anctsmux_sheet_test.cpp',
    'pipelines/anctsmux_test.cpp',
    'pipelines/audit_test.cpp',
    'pipelines/coded_frames_test.cpp',
    'pipelines/convert_captures_test.cpp',
    'pipelines/convert_test.cpp',
    'pipelines/cue_operations_test.cpp',
    'pipelines/cue_times_test.cpp',
    'pipelines/cues_in_test.cpp',
    'pipelines/cues_test.cpp',
    'pipelines/cuts_test.cpp',
    'pipelines/data_pids_test.cpp',
    'pipelines/embed_test.cpp',
    'pipelines/faults_test.cpp',
    'pipelines/files_test.cpp',
    'pipelines/film_test.cpp',
    'pipelines/frames_missing_test.cpp',
    'pipelines/live_test.cpp',
    'pipelines/logs_test.cpp',
    'pipelines/neighbours_test.cpp',
    'pipelines/own_pictures_test.cpp',
    'pipelines/receiver_faults_test.cpp',
    'pipelines/receiver_file_test.cpp',
    'pipelines/receiver_formats_test.cpp',
    'pipelines/receiver_live_test.cpp',
    'pipelines/same_format_test.cpp',
    'pipelines/services_test.cpp',
    'pipelines/sources_test.cpp',
    'pipelines/st2110_test.cpp',
    'pipelines/transport_test.cpp',
  ),
  'card': files('card/recipes_test.cpp', 'card/source_test.cpp', 'card/synchroniser_test.cpp'),
  'limits': files(
    'limits/allocations_test.cpp',
    'limits/conversion_day_test.cpp',
    'limits/files_test.cpp',
    'limits/limits_test.cpp',
    'limits/multiplex_day_test.cpp',
    'limits/synchroniser_day_test.cpp',
  ),
  'threads': files('threads/glib_locks.cpp', 'threads/stress_test.cpp'),
  'tool': files(
    'tool/agreement_test.cpp',
    'tool/captions_test.cpp',
    'tool/compare_test.cpp',
    'tool/files_test.cpp',
    'tool/flows_test.cpp',
    'tool/inspect_test.cpp',
    'tool/timeline_test.cpp',
    'tool/viewers_test.cpp',
  ),
}
test_env.prepend('PATH', plugin_dir / 'inspect')
test_main = static_library('test-main', 'support/main.cpp', dependencies: support, override_options: quick)
over_feeds = '*ReceiverFile.*:ReceiverPulled.*:ReceiverTables.*:ReceiverFaults.*:*CuesIn.*:Live.*:Sources.*'
# What "./run sanitize" builds.
sanitized = [plugin] + tools
foreach name, sources : suites
  program = executable(
    name + '-tests',
    sources,
    link_with: test_main,
    export_dynamic: name in ['limits', 'threads'],
    dependencies: [support, name == 'card' ? card_rig : []],
    cpp_args: not_fuzzed,
    override_options: quick,
  )
  sanitized += name == 'limits' ? [] : [program]
  test(
    name,
    program,
    args: load_plugin,
    env: test_env,
    depends: [plugin, tools],
    suite: name == 'limits' ? 'outside' : [],
    priority: name == 'pipelines' ? 1 : 0,
    timeout: 1200,
  )
  # The tests whose video comes from the tests' own sender, again over each broadcast form of H.264.
  foreach feed : name == 'pipelines' ? ['FieldsInOnePes', 'APesAField', 'FieldsAndFrames', 'OpenGop', 'NoDts'] : []
    feed_env = test_env
    feed_env.set('SDIANC_FEED', feed)
    test(feed, program, args: ['--gtest_filter=' + over_feeds], env: feed_env, depends: plugin, suite: 'outside', timeout: 600)
  endforeach
  if name == 'elements'
    large_fonts = test_env
    large_fonts.set('FONTCONFIG_FILE', meson.current_source_dir() / 'support/large_fonts.conf')
    test('fonts', program, args: load_plugin + ['--gtest_filter=Overlay.*'], env: large_fonts, depends: plugin, timeout: 300)
  endif
endforeach

demo = executable('sdianc-demo', 'demo/demo.cpp', dependencies: card_rig, override_options: quick)
test('demo', demo, args: load_plugin, env: test_env, depends: plugin, timeout: 300)

subdir('fuzz')
alias_target('sanitized', sanitized + [demo])
subdir('bench')
subdir('soak')

# tests/install builds these against the installed tree too.
examples = [executable('without_gstreamer', '../docs/examples/without_gstreamer.cpp', dependencies: sdianc_core_dep)]
foreach example : ['edit_packets.c', 'fire_cue.c', 'read_packets.cpp']
  examples += executable(example.split('.')[0], '../docs/examples' / example, dependencies: [sdianc_dep, gstreamer_app])
endforeach
test_env.set('SDIANC_BUILD', meson.project_build_root())
test_env.prepend('GI_TYPELIB_PATH', library_dir)
test_env.prepend('LD_LIBRARY_PATH', library_dir, card_dir)

python = find_program('python3', required: wanted, disabler: true)
foreach script : ['api/test_api.py', 'ci/test_skips.py', 'docs/test_docs.py', 'docs/test_st2110.py', 'surface/test_surface.py', 'tool/test_html.py', 'tool/test_live.py', 'tool/test_monitoring.py']
  test(
    script.split('_')[1].split('.')[0],
    python,
    args: [files(script), '-v'],
    env: test_env,
    depends: [plugin, tools, examples, introspection, software_card],
    suite: 'outside',
    timeout: 1200,
  )
endforeach
