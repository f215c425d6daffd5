#include "st2038/rtp_tap.hpp"

#include <array>
#include <utility>

#include "join/rtp_mark_meta.hpp"

namespace sdianc {
namespace {

// Which RTP time a depayloader is working on. It does so on the thread that feeds it.
class Progress {
 public:
  void note(GstBuffer* packet) {
    std::array<std::uint8_t, 8> header{};
    if (gst_buffer_extract(packet, 0, header.data(), header.size()) != header.size()) return;
    const std::uint32_t rtp_time = GST_READ_UINT32_BE(&header[4]);
    unfinished_ = rtp_time != current_ && !has_ended_ ? current_ : std::nullopt;
    if (std::exchange(current_, rtp_time) != rtp_time) has_ended_ = false;
    has_ended_ = has_ended_ || (header[1] & 0x80U) != 0;
  }

  void mark(Buffer& picture) {
    // A picture whose marker was lost comes out with the first packet of the next.
    const std::optional<std::uint32_t> earlier = std::exchange(unfinished_, std::nullopt);
    const std::optional<std::uint32_t> rtp_time = earlier ? earlier : current_;
    if (!rtp_time) return;
    has_ended_ = has_ended_ || !earlier;
    GstBuffer* own = writable(picture);
    set_rtp_mark(own, {*rtp_time, *rtp_time});
    // A picture from a capture file has only a DTS.
    if (!GST_BUFFER_PTS_IS_VALID(own)) GST_BUFFER_PTS(own) = GST_BUFFER_DTS(own);
  }

 private:
  std::optional<std::uint32_t> current_;
  bool has_ended_ = false;  // It has had its marker, or given a picture.
  std::optional<std::uint32_t> unfinished_;
};

// Each probe owns a reference, as its callback may still be running when the probe is removed.
using SharedProgress = std::shared_ptr<Progress>;

GstPadProbeReturn on_input(GstPad* pad, GstPadProbeInfo* info, gpointer data) {
  if (GST_IS_BUFFER(info->data)) {
    (*static_cast<SharedProgress*>(data))->note(GST_BUFFER_CAST(info->data));
    return GST_PAD_PROBE_OK;
  }
  // One by one, so that each picture comes out between the right two packets.
  const Mini<GstBufferList> list(GST_BUFFER_LIST_CAST(info->data));
  GstFlowReturn flow = GST_FLOW_OK;
  for (guint i = 0; flow == GST_FLOW_OK && i < gst_buffer_list_length(list.get()); ++i)
    flow = gst_pad_chain(pad, gst_buffer_ref(gst_buffer_list_get(list.get(), i)));
  GST_PAD_PROBE_INFO_FLOW_RETURN(info) = flow;
  return GST_PAD_PROBE_HANDLED;
}

GstPadProbeReturn on_output(GstPad* /*pad*/, GstPadProbeInfo* info, gpointer data) {
  Buffer picture(GST_BUFFER_CAST(info->data));
  (*static_cast<SharedProgress*>(data))->mark(picture);
  info->data = picture.release();
  return GST_PAD_PROBE_OK;
}

gulong add_probe(GstPad* pad, unsigned types, GstPadProbeCallback callback,
                 const SharedProgress& progress) {
  return gst_pad_add_probe(pad, static_cast<GstPadProbeType>(types), callback,
                           new SharedProgress(progress),
                           [](gpointer data) { delete static_cast<SharedProgress*>(data); });
}

}  // namespace

void RtpTap::attach(GstPad* anc, GstPad* video) {
  if (anc == nullptr || !depayloader_before(anc, Carries::Anc).input) return;
  Depayloader found = depayloader_before(video, Carries::Video);
  const std::scoped_lock lock(mutex_);
  if (!found.input || found.input == pads_.input) return;
  remove_probes();
  pads_ = std::move(found);
  const auto progress = std::make_shared<Progress>();
  input_probe_ =
      add_probe(pads_.input.get(), GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_BUFFER_LIST,
                on_input, progress);
  output_probe_ = add_probe(pads_.output.get(), GST_PAD_PROBE_TYPE_BUFFER, on_output, progress);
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
