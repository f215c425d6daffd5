plugin = shared_module(
  'gstsdianc',
  files(
    'file/ancfileparse.cpp',
    'glue/bin_element.cpp',
    'glue/element.cpp',
    'glue/pad_element.cpp',
    'glue/properties.cpp',
    'glue/reporter.cpp',
    'plugin.cpp',
    'st2038/alarm.cpp',
    'st2038/anc_reader.cpp',
    'st2038/branch.cpp',
    'st2038/branch_barrier.cpp',
    'st2038/joiner.cpp',
    'st2038/output_queue.cpp',
    'st2038/pool_reserve.cpp',
    'st2038/st2038demux.cpp',
    'st2038/st2038mux.cpp',
    'transport/anctsdemux.cpp',
    'transport/anctsmux.cpp',
    'transport/demux_outputs.cpp',
    'transport/scte104to35.cpp',
    'transport/scte35to104.cpp',
    'transport/st2038align.cpp',
    'transport/ts_join.cpp',
    'transport/ts_tap.cpp',
    'video/ancinsert.cpp',
    'video/ancparse.cpp',
    'video/filter_pads.cpp',
    'video/payloadidtag.cpp',
    'video/video_filter.cpp',
  ),
  dependencies: [sdianc_internal, gstreamer_base, threads],
  gnu_symbol_visibility: 'inlineshidden',
  install: true,
  install_dir: get_option('libdir') / 'gstreamer-1.0',
  install_rpath: '$ORIGIN/..',
)
plugin_dir = meson.current_build_dir()
meson.add_devenv({'GST_PLUGIN_PATH': plugin_dir}, method: 'prepend')

subdir('inspect')
alias_target('product', [plugin] + tools)
