#include "gstreamer/video_stream.hpp"

#include <gst/video/video.h>

#include <cmath>
#include <string_view>
#include <utility>

#include "base/log.hpp"
#include "gstreamer/neighbours.hpp"
#include "gstreamer/picture_bytes.hpp"

namespace sdianc {
namespace {

// 73 years. It keeps sums and differences of times from overflowing.
constexpr guint64 kMaxSegmentTime = guint64{1} << 61U;

std::string_view interlace_mode(const GstStructure* caps) {
  const char* mode = gst_structure_get_string(caps, "interlace-mode");
  return mode != nullptr ? mode : "progressive";
}

std::optional<VideoCodec> codec_of(const GstStructure* caps) {
  if (gst_structure_has_name(caps, "video/x-h264") != FALSE) return VideoCodec::H264;
  if (gst_structure_has_name(caps, "video/x-h265") != FALSE) return VideoCodec::H265;
  int version = 0;
  gst_structure_get_int(caps, "mpegversion", &version);
  return version == 1 || version == 2 ? std::optional(VideoCodec::Mpeg2) : std::nullopt;
}

bool names_h264(GstEvent* tag) {
  GstTagList* tags = nullptr;
  gst_event_parse_tag(tag, &tags);
  const gchar* codec = nullptr;
  return gst_tag_list_peek_string_index(tags, GST_TAG_VIDEO_CODEC, 0, &codec) != FALSE &&
         std::string_view(codec).starts_with("H.264");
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
  if (GST_EVENT_TYPE(event) == GST_EVENT_CAPS) follow_caps(event);
  if (GST_EVENT_TYPE(event) == GST_EVENT_TAG) was_h264_ = was_h264_ || names_h264(event);
  if (GST_EVENT_TYPE(event) == GST_EVENT_STREAM_START) {
    const gchar* id = nullptr;
    gst_event_parse_stream_start(event, &id);
    stream_id_ = std::hash<std::string_view>()(id != nullptr ? id : "");
    ++starts_;
  }
  if (GST_EVENT_TYPE(event) != GST_EVENT_FLUSH_STOP) return;
  ++starts_;
  gst_segment_init(&segment_, GST_FORMAT_TIME);
  decode_times_ = {};
  if (pictures_) pictures_->forget_field();
}

void VideoStream::catch_up_with(GstPad* pad) {
  if (caps_) return;
  for (const GstEventType type : {GST_EVENT_CAPS, GST_EVENT_SEGMENT}) {
    if (const Event event{gst_pad_get_sticky_event(pad, type, 0)}) follow(event.get());
  }
}

void VideoStream::read_parameters_of(GstEvent* caps) {
  GstCaps* parsed = nullptr;
  gst_event_parse_caps(caps, &parsed);
  const GstStructure* structure = gst_caps_get_structure(parsed, 0);
  const std::optional<VideoCodec> codec = codec_of(structure);
  if (!codec || !head_ || head_->codec() != codec) {
    head_ = codec ? std::optional(PictureHead(*codec)) : std::nullopt;
    pictures_ = codec ? std::optional(CodedPictures(*codec)) : std::nullopt;
    has_true_dts_ = false;
  }
  length_size_ = 0;
  parameters_ = codec ? std::optional(PictureHead(*codec)) : std::nullopt;
  const GValue* record = gst_structure_get_value(structure, "codec_data");
  if (!parameters_ || !pictures_ || codec == VideoCodec::Mpeg2 || record == nullptr ||
      !GST_VALUE_HOLDS_BUFFER(record))
    return;
  length_size_ = parameters_->read_configuration(bytes_of(gst_value_get_buffer(record)));
  pictures_->read_parameters(*parameters_);
}

void VideoStream::follow_caps(GstEvent* event) {
  GstCaps* caps = nullptr;
  gst_event_parse_caps(event, &caps);
  caps_.reset(gst_caps_ref(caps));
  read_parameters_of(event);
  picture_.format = pictures_ ? pictures_->format() : std::nullopt;
  describe();
}

// Caps that give the scan are believed. Returns whether anything has changed.
bool VideoStream::describe() {
  const GstStructure* structure = gst_caps_get_structure(caps_.get(), 0);
  const std::optional<CodedFormat>& coded = picture_.format;
  const auto before = std::tuple(shape_.height, shape_.rate, shape_.interlaced, scan_is_known_);
  compressed_ = gst_structure_has_name(structure, "video/x-raw") == FALSE;
  alternate_ = interlace_mode(structure) == "alternate";
  scan_is_known_ = !compressed_ || gst_structure_has_field(structure, "interlace-mode") != FALSE;
  shape_ = shape_of(structure);
  if (coded && !std::exchange(scan_is_known_, true)) shape_.interlaced = coded->shape.interlaced;
  if (coded && coded->codes_fields_apart) {
    alternate_ = true;
    shape_ = {coded->shape.width, coded->shape.height,
              coded->shape.rate.known() ? coded->shape.rate : shape_.rate, true};
  }
  const bool states_other_rate = coded && coded->states_rate && !coded->shape.rate.known();
  if (compressed_ ? head_ && head_->codec() == VideoCodec::H264 && !states_other_rate
                  : rate_is_false_)
    shape_.rate = without_h264parse_error(shape_.rate);
  raster_ = Raster(shape_);
  // Decoders call pulled-down video progressive.
  second_field_line_ = raster_.segmented().second_field_line();
  SDIANC_LOG(Stream, "{} video of {}x{} at {} fps has a raster of {} lines, {}{}",
             compressed_ ? "coded" : "raw", shape_.width, shape_.height, to_string(shape_.rate),
             raster_.lines(), raster_.two_fields() ? "interlaced" : "progressive",
             raster_.is_stand_in() ? ", as it has no SDI size" : "");
  return before != std::tuple(shape_.height, shape_.rate, shape_.interlaced, scan_is_known_);
}

VideoStream::Picture VideoStream::look_into(GstBuffer* buffer) {
  if (!head_ || !pictures_) return {};
  read_head(buffer, 0, length_size_, *head_);
  const CodedPicture coded = pictures_->read(*head_);
  return {coded, pictures_->format()};
}

// A decoder passes on the rate of h264parse, which is false if the frames last three fields and two
// by turns. The first frame cannot show that, so the codec's tag stands in.
void VideoStream::check_rate(GstBuffer* frame) {
  const Rate stated = shape_of(gst_caps_get_structure(caps_.get(), 0)).rate;
  if (without_h264parse_error(stated) == stated) return;
  const auto lasts = [&](Time time) {
    return GST_BUFFER_DURATION(frame) - (time - kMillisecond) < 2 * kMillisecond;
  };
  long_frames_ = lasts(stated.period()) ? long_frames_ + 1 : 0;
  if (std::exchange(was_h264_, false) || GST_BUFFER_FLAG_IS_SET(frame, GST_VIDEO_BUFFER_FLAG_RFF) ||
      (lasts(stated.period() * 2 / 3) && GST_BUFFER_PTS(frame) != segment_.start))
    rate_is_false_ = true;
  if (long_frames_ > 1) rate_is_false_ = false;
}

bool VideoStream::begin_frame(GstBuffer* frame, const Picture& picture) {
  picture_ = picture;
  const bool was_false = rate_is_false_;
  if (caps_ && !compressed_) check_rate(frame);
  const bool has_new_shape =
      caps_ && (picture.coded.has_new_format || rate_is_false_ != was_false) && describe();
  find_decode_time(frame);
  return has_new_shape;
}

// A stream with no DTS may also come with its PTS in that place.
void VideoStream::find_decode_time(GstBuffer* frame) {
  // Where an H.264 stream does not say how far it reorders.
  constexpr int kUsualDepth = 4;
  decode_delay_.reset();
  mended_dts_.reset();
  const GstClockTime pts = GST_BUFFER_PTS(frame);
  if (!picture_.format || pts > kMaxSegmentTime) return;
  has_true_dts_ = has_true_dts_ || GST_BUFFER_DTS(frame) < pts;
  const bool has_dts = GST_BUFFER_DTS_IS_VALID(frame);
  const int depth = picture_.format->reorder_depth.value_or(has_dts ? 0 : kUsualDepth);
  if (has_true_dts_ || (has_dts && depth == 0)) return;
  const auto shown = static_cast<Time>(pts);
  const Time period = shape_.rate.period_or_fallback() / (alternate_ ? 2 : 1);
  decode_delay_ = shown - decode_times_.of(shown, period, {depth, picture_.coded.is_closed});
}

void VideoStream::mend_decode_time(GstBuffer* buffer) {
  if (!decode_delay_) return;
  const GstClockTime pts = GST_BUFFER_PTS(buffer);
  // The second call is for the second field.
  mended_dts_ = mended_dts_ ? *mended_dts_ + (shape_.rate.period_or_fallback() / 2)
                            : pts - std::min<GstClockTime>(pts, *decode_delay_);
  GST_BUFFER_DTS(buffer) = *mended_dts_;
}

bool VideoStream::is_second_field(GstBuffer* buffer) const {
  if (picture_.format && picture_.format->codes_fields_apart)
    return picture_.coded.field == Field::Second;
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
  if (decode_delay_ && times.shown)
    times.decoded =
        *times.shown - std::llround(static_cast<double>(*decode_delay_) / std::abs(segment_.rate));
  if (times.shown) times.move_to(*times.shown - lead_of_frame());
  if (alternate_) times.period /= 2;
  if (GST_BUFFER_DURATION(buffer) < 60 * GST_SECOND)
    times.duration = static_cast<Time>(GST_BUFFER_DURATION(buffer));
  if (picture_.is_half_of_frame() && (times.period == 0 || times.duration < times.period * 3 / 4))
    times.duration *= 2;
  // h265parse gives a field the duration of a frame.
  if (compressed_ && alternate_ && times.period > 0) times.duration = times.period;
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

bool VideoStream::clips(const FrameTimes& times) const {
  const auto [start, stop] = running_span(segment_);
  return times.shown && (*times.shown + times.period_or_fallback() <= start + 1000 ||
                         (stop && *times.shown >= *stop));
}

FrameTimes VideoStream::unclipped_times_of(GstBuffer* buffer) const {
  FrameTimes times = times_of(buffer);
  const GstClockTime duration = GST_BUFFER_DURATION(buffer);
  // A decoder gives a frame of two field pictures the duration of one. Nothing is clipped until a
  // seek.
  const bool lasts_a_field = shape_.interlaced && starts_ == 1 &&
                             std::abs(static_cast<Time>(duration) - (times.period / 2)) < 1000;
  if (times.shown && !compressed_ && !lasts_a_field && segment_.rate == 1.0 && segment_.start > 0 &&
      GST_BUFFER_PTS(buffer) == segment_.start &&
      duration < static_cast<GstClockTime>(times.period))
    *times.shown -= times.period - static_cast<Time>(duration);
  return times;
}

}  // namespace sdianc
