origin = configuration_data()
origin.set_quoted('SDIANC_PACKAGE_ORIGIN', get_option('package-origin'))
configure_file(output: 'origin.hpp', configuration: origin)

plugin = shared_module(
  'gstsdianc',
  files(
    'file/ancfileparse.cpp',
    'glue/bin_element.cpp',
    'glue/element.cpp',
    'glue/pad_element.cpp',
    'glue/pads.cpp',
    'glue/properties.cpp',
    'glue/reporter.cpp',
    'overlay/ancoverlay.cpp',
    'overlay/screen.cpp',
    'overlay/text_panel.cpp',
    'overlay/tile.cpp',
    'plugin.cpp',
    'rtp/rtpancdepay.cpp',
    'rtp/rtpancpay.cpp',
    'rtp/surroundings.cpp',
    'st2038/alarm.cpp',
    'st2038/anc_reader.cpp',
    'st2038/branch.cpp',
    'st2038/branch_barrier.cpp',
    'st2038/first_frame.cpp',
    'st2038/joiner.cpp',
    'st2038/output_queue.cpp',
    'st2038/picture_buffers.cpp',
    'st2038/pool_reserve.cpp',
    'st2038/rtp_tap.cpp',
    'st2038/st2038demux.cpp',
    'st2038/st2038mux.cpp',
    'transport/anctsdemux.cpp',
    'transport/anctsmux.cpp',
    'transport/demux_outputs.cpp',
    'transport/mux_probes.cpp',
    'transport/scte104to35.cpp',
    'transport/scte35to104.cpp',
    'transport/st2038align.cpp',
    'transport/ts_join.cpp',
    'transport/ts_tap.cpp',
    'video/ancconvert.cpp',
    'video/ancdetach.cpp',
    'video/ancinsert.cpp',
    'video/ancparse.cpp',
    'video/filter_pads.cpp',
    'video/frame_notice.cpp',
    'video/payloadidtag.cpp',
    'video/typed_packets.cpp',
    'video/video_filter.cpp',
  ),
  dependencies: [sdianc_internal, gstreamer_base, gstreamer_rtp, threads],
  gnu_symbol_visibility: 'inlineshidden',
  install: true,
  install_dir: get_option('libdir') / 'gstreamer-1.0',
  install_rpath: '$ORIGIN/..',
)
plugin_dir = meson.current_build_dir()
meson.add_devenv({'GST_PLUGIN_PATH': plugin_dir}, method: 'prepend')

subdir('inspect')
alias_target('product', [plugin] + tools + introspection)
