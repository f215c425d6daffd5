#include "gstreamer/video_stream.hpp"

#include <gst/video/video.h>

#include <cmath>
#include <string_view>

#include "base/log.hpp"
#include "gstreamer/neighbours.hpp"

namespace sdianc {
namespace {

// 73 years. It keeps sums and differences of times from overflowing.
constexpr guint64 kMaxSegmentTime = guint64{1} << 61U;

std::string_view interlace_mode(const GstStructure* caps) {
  const char* mode = gst_structure_get_string(caps, "interlace-mode");
  return mode != nullptr ? mode : "progressive";
}

}  // namespace

std::optional<Time> running_time(const GstSegment& segment, GstClockTime timestamp) {
  if (segment.format != GST_FORMAT_TIME || !GST_CLOCK_TIME_IS_VALID(timestamp)) return std::nullopt;
  guint64 magnitude = 0;
  const int sign =
      gst_segment_to_running_time_full(&segment, GST_FORMAT_TIME, timestamp, &magnitude);
  if (sign == 0 || magnitude > kMaxSegmentTime) return std::nullopt;
  return sign * static_cast<Time>(magnitude);
}

std::pair<Time, std::optional<Time>> running_span(const GstSegment& segment) {
  return {static_cast<Time>(std::min(segment.base, kMaxSegmentTime)),
          running_time(segment, segment.rate > 0 ? segment.stop : segment.start)};
}

VideoShape shape_of(const GstStructure* caps) {
  VideoShape shape;
  gst_structure_get_int(caps, "width", &shape.width);
  gst_structure_get_int(caps, "height", &shape.height);
  gst_structure_get_fraction(caps, "framerate", &shape.rate.num, &shape.rate.den);
  shape.interlaced = interlace_mode(caps) != "progressive";
  return shape;
}

void VideoStream::follow(GstEvent* event) {
  if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT) gst_event_copy_segment(event, &segment_);
  if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT) ++segments_;
  if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP) gst_segment_init(&segment_, GST_FORMAT_TIME);
  if (GST_EVENT_TYPE(event) != GST_EVENT_CAPS) return;
  GstCaps* caps = nullptr;
  gst_event_parse_caps(event, &caps);
  caps_.reset(gst_caps_ref(caps));
  const GstStructure* structure = gst_caps_get_structure(caps, 0);
  shape_ = shape_of(structure);
  shape_.rate = without_h264parse_error(shape_.rate);
  raster_ = Raster(shape_);
  // Decoders call pulled-down video progressive.
  second_field_line_ = raster_.segmented().second_field_line();
  compressed_ = gst_structure_has_name(structure, "video/x-raw") == FALSE;
  alternate_ = interlace_mode(structure) == "alternate";
  SDIANC_LOG(Stream, "{} video of {}x{} at {} fps has a raster of {} lines, {}{}",
             compressed_ ? "coded" : "raw", shape_.width, shape_.height, to_string(shape_.rate),
             raster_.lines(), raster_.two_fields() ? "interlaced" : "progressive",
             raster_.is_stand_in() ? ", as it has no SDI size" : "");
}

bool VideoStream::is_second_field(GstBuffer* buffer) const {
  // In 486 lines the second field is the top one.
  return alternate_ && (raster_.lines() == 525 ? GST_VIDEO_BUFFER_IS_TOP_FIELD(buffer)
                                               : GST_VIDEO_BUFFER_IS_BOTTOM_FIELD(buffer));
}

bool VideoStream::shows(GstBuffer* buffer, const Location& location) const {
  return !alternate_ || is_second_field(buffer) == raster_.is_in_second_field(location);
}

std::optional<std::pair<Time, Time>> VideoStream::times_of_gap(GstEvent* gap) const {
  GstClockTime start = 0;
  GstClockTime duration = 0;
  gst_event_parse_gap(gap, &start, &duration);
  const std::optional<Time> from = running_time(segment_, start);
  if (!from) return std::nullopt;
  return std::pair(*from, *from + (duration < kMaxSegmentTime ? static_cast<Time>(duration)
                                                              : shape_.rate.period()));
}

FrameTimes VideoStream::times_of(GstBuffer* buffer) const {
  FrameTimes times{.shown = running_time(segment_, GST_BUFFER_PTS(buffer)),
                   .period = shape_.rate.period(),
                   .compressed = compressed_,
                   .single_field = alternate_,
                   .fixed_rate = shape_.rate.known() && segment_.rate == 1.0 &&
                                 (segment_.flags & GST_SEGMENT_FLAG_TRICKMODE) == 0,
                   .segment = segments_,
                   .second_field_line = second_field_line_};
  if (compressed_) times.decoded = running_time(segment_, GST_BUFFER_DTS(buffer));
  if (alternate_) times.period /= 2;
  if (GST_BUFFER_DURATION(buffer) < 60 * GST_SECOND)
    times.duration = static_cast<Time>(GST_BUFFER_DURATION(buffer));
  if (times.period == 0) times.period = times.duration;
  if (!compressed_ && !alternate_ && GST_BUFFER_FLAG_IS_SET(buffer, GST_VIDEO_BUFFER_FLAG_RFF)) {
    if (times.duration <= times.period + kMillisecond) times.duration = times.period * 3 / 2;
    times.first_shown = first_field_shown(buffer);
  }
  if (segment_.rate == 1.0) return times;
  const double speed = std::max(std::abs(segment_.rate), 1e-3);
  times.period = std::llround(static_cast<double>(times.period) / speed);
  times.duration = 0;
  return times;
}

Field VideoStream::first_field_shown(GstBuffer* buffer) const {
  // 480 rows may start on either field of the 525 lines, so the TFF flag does not name the field.
  if (raster_.lines() == 525 && shape_.height != 486) return Field::Progressive;
  const bool top = GST_BUFFER_FLAG_IS_SET(buffer, GST_VIDEO_BUFFER_FLAG_TFF);
  return top == (raster_.lines() == 525) ? Field::Second : Field::First;
}

FrameTimes VideoStream::unclipped_times_of(GstBuffer* buffer) const {
  FrameTimes times = times_of(buffer);
  const GstClockTime duration = GST_BUFFER_DURATION(buffer);
  if (times.shown && !compressed_ && segment_.rate == 1.0 && segment_.start > 0 &&
      GST_BUFFER_PTS(buffer) == segment_.start &&
      duration < static_cast<GstClockTime>(times.period))
    *times.shown -= times.period - static_cast<Time>(duration);
  return times;
}

}  // namespace sdianc
