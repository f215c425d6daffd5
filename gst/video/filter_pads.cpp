#include "video/filter_pads.hpp"

#include <gst/video/video.h>

#include <algorithm>

#include "ts/ts_packet.hpp"

namespace sdianc {
namespace {

GstPadLinkReturn refuse_audio(GstPad* /*sink*/, GstObject* /*parent*/, GstPad* peer) {
  const Caps offered(gst_pad_query_caps(peer, nullptr));
  const bool only_audio = gst_caps_is_empty(offered.get()) == FALSE &&
                          gst_caps_is_empty(without_audio(offered.get()).get()) != FALSE;
  return only_audio ? GST_PAD_LINK_NOFORMAT : GST_PAD_LINK_OK;
}

}  // namespace

void open_to_all_but_audio(GstPad* sink, GstPad* src) {
  const Caps any(gst_caps_new_any());
  for (GstPad* pad : {sink, src}) {
    const Object<GstPadTemplate> open(
        static_cast<GstPadTemplate*>(gst_object_ref_sink(gst_pad_template_new(
            GST_PAD_NAME(pad), GST_PAD_DIRECTION(pad), GST_PAD_ALWAYS, any.get()))));
    g_object_set(pad, "template", open.get(), nullptr);
  }
  gst_pad_set_link_function(sink, refuse_audio);
}

Caps without_audio(GstCaps* caps) {
  Caps rest(gst_caps_ref(caps));
  for (guint i = gst_caps_get_size(caps); i-- > 0;) {
    if (!std::string_view(gst_structure_get_name(gst_caps_get_structure(caps, i)))
             .starts_with("audio/"))
      continue;
    rest.reset(gst_caps_make_writable(rest.release()));
    gst_caps_remove_structure(rest.get(), i);
  }
  return rest;
}

const char* advice_on_input(std::string_view media_type) {
  if (media_type == "video/mpegts")
    return "Put tsdemux, the video's parser and st2038demux before it";
  if (media_type == "meta/x-st-2038")
    return "Link that to the st2038 pad of st2038demux, and this element after its src pad";
  return nullptr;
}

bool is_transport_stream(GstBuffer* buffer) {
  return std::ranges::all_of(std::array<gsize, 3>{0, 1, 2}, [&](gsize packet) {
    std::uint8_t first = 0;
    return packet * kTsPacketSize < gst_buffer_get_size(buffer) &&
           gst_buffer_extract(buffer, packet * kTsPacketSize, &first, 1) == 1 &&
           first == kTsSyncByte;
  });
}

void prefer(GstQuery* answered, const Caps& preferred) {
  if (!preferred) return;
  GstCaps* caps = nullptr;
  gst_query_parse_caps_result(answered, &caps);
  const Caps both(gst_caps_intersect_full(caps, preferred.get(), GST_CAPS_INTERSECT_FIRST));
  if (gst_caps_is_empty(both.get()) == FALSE) gst_query_set_caps_result(answered, both.get());
}

bool upstream_has_a_choice(GstPad* sink) {
  const Caps taken(gst_pad_query_caps(sink, nullptr));
  return gst_caps_is_empty(Caps(gst_pad_peer_query_caps(sink, taken.get())).get()) == FALSE;
}

void ask_for_whole_frames(GstQuery* answered) {
  GstCaps* caps = nullptr;
  gst_query_parse_allocation(answered, &caps, nullptr);
  GstVideoInfo info;
  if (gst_video_info_from_caps(&info, caps) == FALSE) return;
  if (gst_query_get_n_allocation_pools(answered) == 0)
    gst_query_add_allocation_pool(answered, nullptr, 0, 0, 0);
  GstBufferPool* offered = nullptr;
  guint size = 0;
  guint least = 0;
  guint most = 0;
  gst_query_parse_nth_allocation_pool(answered, 0, &offered, &size, &least, &most);
  const Object<GstBufferPool> pool(offered);
  size = std::max(size, static_cast<guint>(info.size));
  gst_query_set_nth_allocation_pool(answered, 0, offered, size, least, most);
  if (!pool || gst_query_find_allocation_meta(answered, GST_VIDEO_META_API_TYPE, nullptr) == FALSE)
    return;
  // The pool may then pad its rows.
  GstStructure* config = gst_buffer_pool_get_config(offered);
  gst_buffer_pool_config_set_params(config, caps, size, least, most);
  gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META);
  gst_buffer_pool_set_config(offered, config);
}

}  // namespace sdianc
