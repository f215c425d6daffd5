#include <algorithm>
#include <array>

#include "elements.hpp"
#include "origin.hpp"
#include "sdianc/version.hpp"

namespace sdianc {
namespace {

gboolean register_elements(GstPlugin* plugin) {
  const std::array definitions{define_ancparse,    define_ancinsert,    define_payloadidtag,
                               define_ancdetach,   define_ancconvert,   define_ancoverlay,
                               define_st2038mux,   define_st2038demux,  define_st2038align,
                               define_scte104to35, define_scte35to104,  define_anctsmux,
                               define_anctsdemux,  define_ancfileparse, define_rtpancpay,
                               define_rtpancdepay, define_ancembed};
  return std::ranges::all_of(definitions,
                             [&](auto define) { return register_element(plugin, define()); })
             ? TRUE
             : FALSE;
}

}  // namespace
}  // namespace sdianc

#define PACKAGE "sdianc"
GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, sdianc,
                  "SDI ancillary data (captions, timecode, AFD, cues) in SDI, transport streams, "
                  "ST 2110-40 and files",
                  sdianc::register_elements, SDIANC_VERSION, "LGPL", "sdianc",
                  SDIANC_PACKAGE_ORIGIN)
