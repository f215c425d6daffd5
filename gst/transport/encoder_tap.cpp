#include "transport/encoder_tap.hpp"

#include <gst/video/video.h>

#include <mutex>

#include "base/recent_times.hpp"
#include "gstreamer/packet_metas.hpp"
#include "gstreamer/pad_links.hpp"
#include "gstreamer/video_stream.hpp"
#include "transport/video_cues.hpp"

namespace sdianc {

// An encoder takes the first frame at or after the time.
Event key_frame_request(Time running_time, Time period) {
  const Time time = std::max<Time>(running_time - (period / 2), 0);
  return Event(
      gst_video_event_new_upstream_force_key_unit(static_cast<GstClockTime>(time), TRUE, 0));
}

struct EncoderTap::Reader {
  void see_frame(GstPad* pad, GstBuffer* frame);
  void see(GstPad* pad, GstPadProbeInfo* info);

  VideoStream video;
  VideoCues cues{nullptr};
  std::uint64_t frames = 0;
  Packets packets;
  std::mutex mutex;
  RecentTimes<CueSender::kMaxWaiting> messages;  // Under the mutex.
};

void EncoderTap::Reader::see_frame(GstPad* pad, GstBuffer* frame) {
  Tally tally;
  Findings findings;
  packets.clear();
  read_metas(frame, packets, tally, findings);
  const FrameTimes times = video.times_of(frame);
  cues.see(pad, frame, {frames++, times, packets, findings}, video.shape().rate);
  while (const std::optional<DueCue> due = cues.sender().take(findings)) {
    if (!splice_info_of(due->cue).is_splice()) continue;
    const auto [start, end] = splice_pictures(*due, video.shape().rate);
    for (const std::optional<Time>& time : {start, end}) {
      if (time)
        gst_pad_send_event(GST_VIDEO_ENCODER_SRC_PAD(GST_PAD_PARENT(pad)),
                           key_frame_request(*time, times.period_or_fallback()).release());
    }
    const std::scoped_lock lock(mutex);
    messages.add(static_cast<std::int64_t>(due->cue.message));
  }
}

void EncoderTap::Reader::see(GstPad* pad, GstPadProbeInfo* info) {
  if (GST_IS_BUFFER(info->data)) {
    video.catch_up_with(pad);
    see_frame(pad, GST_BUFFER_CAST(info->data));
  } else if (has_flag(GST_EVENT_TYPE(info->data), GST_EVENT_TYPE_SERIALIZED)) {
    video.follow(GST_EVENT_CAST(info->data));
    if (GST_EVENT_TYPE(info->data) == GST_EVENT_FLUSH_STOP) cues.forget();
  }
}

void EncoderTap::attach(GstPad* sink, bool reads_cues) {
  Object<GstElement> encoder;
  for (const PadLinks::Link& link : PadLinks(sink).links) {
    if (!encoder && GST_IS_VIDEO_ENCODER(link.owner.get()))
      encoder.reset(GST_ELEMENT(gst_object_ref(link.owner.get())));
  }
  if (encoder == encoder_) return;
  detach();
  encoder_ = std::move(encoder);
  if (!encoder_ || !reads_cues) return;
  reader_ = std::make_shared<Reader>();
  probe_.emplace(GST_VIDEO_ENCODER_SINK_PAD(encoder_.get()), PadProbe::kWholeStream,
                 [reader = reader_](GstPad* pad, GstPadProbeInfo* info) {
                   reader->see(pad, info);
                   return GST_PAD_PROBE_OK;
                 });
}

void EncoderTap::detach() {
  probe_.reset();
  reader_.reset();
  encoder_.reset();
}

bool EncoderTap::encoder_has_latency() const {
  GstClockTime least = 0;
  if (encoder_) gst_video_encoder_get_latency(GST_VIDEO_ENCODER(encoder_.get()), &least, nullptr);
  return least > 0;
}

bool EncoderTap::has_seen(std::size_t message) const {
  if (!reader_) return false;
  const std::scoped_lock lock(reader_->mutex);
  return reader_->messages
      .find([&](std::int64_t each) { return each == static_cast<std::int64_t>(message); })
      .has_value();
}

}  // namespace sdianc
