#include "video/encoder_captions.hpp"

#include <gst/video/video.h>

#include <atomic>

#include "delivery/packet_services.hpp"
#include "gstreamer/pad_links.hpp"
#include "gstreamer/stock_metas.hpp"
#include "sdianc/captions.hpp"

namespace sdianc {
namespace {

struct CaptionMetas {
  explicit CaptionMetas(GstBuffer* frame) {
    for_each_meta<GstVideoCaptionMeta>(
        frame, GST_VIDEO_CAPTION_META_API_TYPE, [this](const GstVideoCaptionMeta& meta) {
          const GstVideoCaptionType type = meta.caption_type;
          if (type == GST_VIDEO_CAPTION_TYPE_CEA708_RAW) raw = &meta.meta;
          if (type != GST_VIDEO_CAPTION_TYPE_CEA708_CDP &&
              type != GST_VIDEO_CAPTION_TYPE_CEA608_S334_1A)
            return;
          const Id id = type == GST_VIDEO_CAPTION_TYPE_CEA708_CDP ? Cdp::kId : Cea608::kId;
          if (const auto packet = Packet::from_bytes(id, {meta.data, meta.size}))
            others.push_back(*packet);
        });
  }

  const GstMeta* raw = nullptr;
  Packets others;
};

class RawCaptions {
 public:
  void add(GstPad* pad, Buffer& frame) {
    const CaptionMetas metas(frame.get());
    const Caps caps(gst_pad_get_current_caps(pad));
    ++frames_;
    if (metas.raw != nullptr || !caps) return;
    Findings unheeded;
    const Rate rate = shape_of(gst_caps_get_structure(caps.get(), 0)).rate;
    const auto cc_data =
        services_.of(metas.others, kCaptionService, rate, frames_, unheeded).cc_data;
    if (!cc_data || cc_data->empty()) return;
    has_added_ = true;
    gst_buffer_add_video_caption_meta(writable(frame), GST_VIDEO_CAPTION_TYPE_CEA708_RAW,
                                      cc_data->data(), cc_data->size());
  }

  // Perhaps on another thread.
  void remove(Buffer& picture) const {
    if (!has_added_) return;
    const CaptionMetas metas(writable(picture));
    if (metas.raw != nullptr && !metas.others.empty())
      gst_buffer_remove_meta(picture.get(), const_cast<GstMeta*>(metas.raw));
  }

 private:
  PacketServices services_;
  std::int64_t frames_ = 0;
  std::atomic<bool> has_added_ = false;
};

}  // namespace

void EncoderCaptions::attach(GstPad* src) {
  const PadLinks downstream(
      src, [](GstPad* peer, GstPad*) { return !GST_IS_VIDEO_ENCODER(GST_PAD_PARENT(peer)); });
  probes_.remove_if([&](const PadProbe& probe) {
    return std::ranges::none_of(downstream.links, [&](const PadLinks::Link& link) {
      return link.owner.get() == GST_OBJECT_PARENT(probe.pad());
    });
  });
  for (const PadLinks::Link& link : downstream.links) {
    if (!GST_IS_VIDEO_ENCODER(link.owner.get()) ||
        std::ranges::count(probes_, link.peer.get(), &PadProbe::pad) > 0)
      continue;
    const auto captions = std::make_shared<RawCaptions>();
    for (GstPad* pad : {link.peer.get(), GST_VIDEO_ENCODER_SRC_PAD(link.owner.get())}) {
      probes_.emplace_back(
          pad, GST_PAD_PROBE_TYPE_BUFFER, [captions](GstPad* own, GstPadProbeInfo* info) {
            PadProbe::change_buffer(info, [&](Buffer& buffer) {
              GST_PAD_IS_SINK(own) ? captions->add(own, buffer) : captions->remove(buffer);
            });
            return GST_PAD_PROBE_OK;
          });
    }
  }
}

}  // namespace sdianc
