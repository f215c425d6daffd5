plugin = shared_module(
  'gstsdianc',
  files(
    'ancinsert.cpp',
    'ancparse.cpp',
    'glue/anc_branch.cpp',
    'glue/anc_input.cpp',
    'glue/branch_barrier.cpp',
    'glue/element.cpp',
    'glue/errands.cpp',
    'glue/output_queue.cpp',
    'glue/pool_reserve.cpp',
    'glue/properties.cpp',
    'glue/reporter.cpp',
    'glue/video_filter.cpp',
    'payloadidtag.cpp',
    'plugin.cpp',
    'scte104to35.cpp',
    'st2038align.cpp',
    'st2038demux.cpp',
    'st2038mux.cpp',
  ),
  dependencies: [sdianc_internal, threads],
  gnu_symbol_visibility: 'inlineshidden',
  install: true,
  install_dir: get_option('libdir') / 'gstreamer-1.0',
  install_rpath: '$ORIGIN/..',
)
plugin_dir = meson.current_build_dir()
meson.add_devenv({'GST_PLUGIN_PATH': plugin_dir}, method: 'prepend')

subdir('inspect')
alias_target('product', [plugin] + tools)
