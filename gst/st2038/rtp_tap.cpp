#include "st2038/rtp_tap.hpp"

#include <algorithm>
#include <deque>

#include "gstreamer/rtp_mark_meta.hpp"

namespace sdianc {
namespace {

// The first packet of each recent RTP time. A depayloader works on the thread that feeds it.
class Starts {
 public:
  void note(GstBuffer* packet) {
    std::array<std::uint8_t, 8> header{};
    if (gst_buffer_extract(packet, 0, header.data(), header.size()) != header.size()) return;
    const std::uint32_t rtp_time = GST_READ_UINT32_BE(&header[4]);
    if (!starts_.empty() && starts_.front().rtp_time == rtp_time) return;
    const GstClockTime time =
        GST_BUFFER_PTS_IS_VALID(packet) ? GST_BUFFER_PTS(packet) : GST_BUFFER_DTS(packet);
    starts_.push_front({rtp_time, time, (header[1] & 0x80U) != 0});
    if (starts_.size() > kKept) starts_.pop_back();
  }

  // A picture has the PTS of its first packet. From a capture it has only the DTS of the packet
  // that ended it, which is the next picture's first if its marker was lost.
  void mark(Buffer& picture) const {
    const GstClockTime pts = GST_BUFFER_PTS(picture.get());
    const GstClockTime dts = GST_BUFFER_DTS(picture.get());
    const bool has_pts = GST_CLOCK_TIME_IS_VALID(pts);
    auto start = has_pts ? std::ranges::find(starts_, pts, &Start::time) : starts_.end();
    if (start == starts_.end()) {
      const GstClockTime time = has_pts ? pts : dts;
      start = std::ranges::find_if(starts_, [&](const Start& each) {
        return each.time < time || (each.time == time && each.marker);
      });
    }
    if (start == starts_.end()) return;
    set_rtp_mark(writable(picture), {start->rtp_time, start->rtp_time});
    if (!has_pts) GST_BUFFER_PTS(picture.get()) = start->time;
  }

 private:
  // A list of packets is seen before any of it is depayloaded.
  static constexpr std::size_t kKept = 256;

  struct Start {
    std::uint32_t rtp_time;
    GstClockTime time;
    bool marker;
  };
  std::deque<Start> starts_;  // Newest first.
};

// Each probe has one, as it may still be running when it is removed.
using SharedStarts = std::shared_ptr<Starts>;

GstPadProbeReturn on_input(GstPad* /*pad*/, GstPadProbeInfo* info, gpointer data) {
  Starts& starts = **static_cast<SharedStarts*>(data);
  if (GST_IS_BUFFER(info->data)) {
    starts.note(GST_BUFFER_CAST(info->data));
  } else {
    GstBufferList* list = GST_BUFFER_LIST_CAST(info->data);
    for (guint i = 0; i < gst_buffer_list_length(list); ++i)
      starts.note(gst_buffer_list_get(list, i));
  }
  return GST_PAD_PROBE_OK;
}

GstPadProbeReturn on_output(GstPad* /*pad*/, GstPadProbeInfo* info, gpointer data) {
  Buffer picture(GST_BUFFER_CAST(info->data));
  (*static_cast<SharedStarts*>(data))->mark(picture);
  info->data = picture.release();
  return GST_PAD_PROBE_OK;
}

gulong add_probe(GstPad* pad, unsigned types, GstPadProbeCallback callback,
                 const SharedStarts& starts) {
  return gst_pad_add_probe(pad, static_cast<GstPadProbeType>(types), callback,
                           new SharedStarts(starts),
                           [](gpointer data) { delete static_cast<SharedStarts*>(data); });
}

}  // namespace

void RtpTap::attach(GstPad* anc, GstPad* video) {
  if (anc == nullptr || !depayloader_before(anc, Carries::Anc).input) return;
  Depayloader found = depayloader_before(video, Carries::Video);
  const std::scoped_lock lock(mutex_);
  if (!found.input || found.input == pads_.input) return;
  remove_probes();
  pads_ = std::move(found);
  const auto starts = std::make_shared<Starts>();
  input_probe_ =
      add_probe(pads_.input.get(), GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_BUFFER_LIST,
                on_input, starts);
  output_probe_ = add_probe(pads_.output.get(), GST_PAD_PROBE_TYPE_BUFFER, on_output, starts);
  attached_ = true;
}

void RtpTap::remove_probes() {
  if (!pads_.input) return;
  gst_pad_remove_probe(pads_.input.get(), input_probe_);
  gst_pad_remove_probe(pads_.output.get(), output_probe_);
  pads_ = {};
}

void RtpTap::detach() {
  const std::scoped_lock lock(mutex_);
  remove_probes();
  attached_ = false;
}

}  // namespace sdianc
