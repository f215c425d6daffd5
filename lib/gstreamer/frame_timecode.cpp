#include "gstreamer/frame_timecode.hpp"

#include <gst/video/video.h>

#include <utility>

#include "sdianc/timecode.hpp"

namespace sdianc {

void FrameTimecode::begin_frame(Rate rate) {
  fps_ = rate.nominal();
  vitc_.reset();
  ltc_.reset();
}

void FrameTimecode::see(std::span<const Packet> packets) {
  for (const Packet& packet : packets) {
    if (packet.id() != Timecode::kId || !packet.intact()) continue;
    const auto code = Timecode::read(packet.payload());
    if (!code || code->kind > Timecode::Kind::Vitc2) continue;
    auto& slot = code->kind == Timecode::Kind::Ltc ? ltc_ : vitc_;
    if (!slot) slot = TimecodeLabel{code->hours, code->minutes, code->seconds, code->frame(fps_)};
  }
}

std::optional<TimecodeLabel> FrameTimecode::label(GstBuffer* frame) {
  std::optional<TimecodeLabel> label = vitc_ ? vitc_ : ltc_;
  // Above 30 frames a second, both frames of a pair have the same LTC.
  if (std::exchange(last_, label) == label && label && fps_ > 30) label->frames |= 1;
  if (label) return label;
  const GstVideoTimeCodeMeta* meta = gst_buffer_get_video_time_code_meta(frame);
  if (meta == nullptr || gst_video_time_code_is_valid(&meta->tc) == FALSE) return std::nullopt;
  return TimecodeLabel{static_cast<int>(meta->tc.hours), static_cast<int>(meta->tc.minutes),
                       static_cast<int>(meta->tc.seconds), static_cast<int>(meta->tc.frames)};
}

}  // namespace sdianc
