#include "gstreamer/frame_clocks.hpp"

namespace sdianc {
namespace {

constexpr Time kNtpTo1970 = 2'208'988'800 * kSecond;
constexpr GstClockTime kMaxTime = GstClockTime{1} << 62U;

std::optional<Time> utc_of(GstBuffer* frame) {
  gpointer state = nullptr;
  while (const GstMeta* each = gst_buffer_iterate_meta_filtered(
             frame, &state, GST_REFERENCE_TIMESTAMP_META_API_TYPE)) {
    const auto& meta = *reinterpret_cast<const GstReferenceTimestampMeta*>(each);
    if (meta.timestamp >= kMaxTime || gst_caps_get_size(meta.reference) == 0) continue;
    const std::string_view name = gst_structure_get_name(gst_caps_get_structure(meta.reference, 0));
    if (name == "timestamp/x-unix") return static_cast<Time>(meta.timestamp);
    if (name == "timestamp/x-ntp") return static_cast<Time>(meta.timestamp) - kNtpTo1970;
  }
  return std::nullopt;
}

bool runs_in_real_time(GstClock* clock) {
  if (g_object_class_find_property(G_OBJECT_GET_CLASS(clock), "clock-type") == nullptr)
    return false;
  GstClockType type = GST_CLOCK_TYPE_OTHER;
  g_object_get(clock, "clock-type", &type, nullptr);
  return type == GST_CLOCK_TYPE_REALTIME;
}

}  // namespace

TimeAddress address_of(const GstVideoTimeCode& code) {
  return {static_cast<int>(code.hours), static_cast<int>(code.minutes),
          static_cast<int>(code.seconds), static_cast<int>(code.frames),
          (code.config.flags & GST_VIDEO_TIME_CODE_FLAGS_DROP_FRAME) != 0};
}

std::optional<TimeAddress> timecode_meta_of(GstBuffer* frame) {
  const GstVideoTimeCodeMeta* meta = gst_buffer_get_video_time_code_meta(frame);
  if (meta == nullptr) return std::nullopt;
  const GstVideoTimeCode& code = meta->tc;
  if (code.hours > 23 || code.minutes > 59 || code.seconds > 59 || code.frames > 999)
    return std::nullopt;
  return address_of(code);
}

void FrameClocks::see(GstBuffer* frame, const FrameTimes& times) {
  recent_[frames_++ % recent_.size()] = {times.shown, timecode_meta_of(frame)};
  if (const auto utc = utc_of(frame); utc && times.shown) utc_of_time_zero_ = *utc - *times.shown;
}

std::optional<TimeAddress> FrameClocks::timecode_at(std::optional<Time> shown) const {
  for (std::size_t age = 1; age <= std::min(frames_, recent_.size()); ++age) {
    const Frame& each = recent_[(frames_ - age) % recent_.size()];
    if (each.shown == shown) return each.timecode;
  }
  return std::nullopt;
}

std::optional<Time> FrameClocks::utc_at(Time shown, GstElement* element, bool live) const {
  if (utc_of_time_zero_) return *utc_of_time_zero_ + shown;
  const Object<GstClock> clock(gst_element_get_clock(element));
  const GstClockTime base = gst_element_get_base_time(element);
  if (!clock || base >= kMaxTime) return std::nullopt;
  const Time on_clock = static_cast<Time>(base) + shown;
  if (runs_in_real_time(clock.get())) return on_clock;
  if (!live) return std::nullopt;
  return on_clock - static_cast<Time>(gst_clock_get_time(clock.get())) + (g_get_real_time() * 1000);
}

}  // namespace sdianc
