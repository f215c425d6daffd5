#include "video/frame_notice.hpp"

#include <utility>

#include "gstreamer/audit.hpp"
#include "gstreamer/plain_meta.hpp"

namespace sdianc {
namespace {

constexpr const char* kDetachedMetaName = "SdiancDetachedMeta";
using DetachedMeta = PlainMeta<DetachedTimes, kDetachedMetaName>;

constexpr const char* kField = "frame";

GType notice_type() {
  static const GType type = g_boxed_type_register_static(
      "SdiancFrameNotice",
      [](gpointer notice) -> gpointer {
        return new FrameNotice(*static_cast<FrameNotice*>(notice));
      },
      [](gpointer notice) { delete static_cast<FrameNotice*>(notice); });
  return type;
}

const GstStructure* format_of(const VideoStream& video) {
  return video.caps() != nullptr ? gst_caps_get_structure(video.caps(), 0) : nullptr;
}

}  // namespace

double display_aspect(const VideoStream& video) {
  int across = 0;
  int down = 0;
  if (const GstStructure* format = format_of(video))
    gst_structure_get_fraction(format, "pixel-aspect-ratio", &across, &down);
  const VideoShape& shape = video.shape();
  return down > 0 && shape.height > 0 ? 1.0 * shape.width * across / shape.height / down : 0;
}

Join join_at(const VideoStream& video) {
  return video.segment().base > 0 ? Join::Appended : Join::Switched;
}

// A new segment alone may only change the rate or the offset.
SourceFrame FrameDescriber::describe(const VideoStream& video, GstBuffer* frame) {
  const FrameTimes times = video.unclipped_times_of(frame);
  const GstSegment& segment = video.segment();
  const Last own{video.starts(), times.segment,
                 GST_BUFFER_PTS(frame) - segment.start + segment.time};
  const Last last = std::exchange(last_, own).value_or(own);
  const auto reach = static_cast<std::uint64_t>(times.period_or_fallback()) *
                     (times.compressed ? kMaxReorderedFrames : 2);
  const bool jumps = own.stream_time - last.stream_time + reach > 2 * reach;
  Join join = own.segment != last.segment ? Join::Segment : Join::None;
  if (own.start != last.start || (join == Join::Segment && jumps)) join = join_at(video);
  return {.times = times,
          .shape = video.shape(),
          .scan_is_known = video.scan_is_known(),
          .second_field = video.is_second_field(frame),
          .clipped = video.clips(times),
          .join = join,
          .stream_id = video.stream_id()};
}

void mark_picture(Buffer& picture, const FrameLog& log, const FrameTimes& times) {
  if (times.shown) DetachedMeta::set(writable(picture), {log.id(), *times.shown, times.period});
}

std::optional<DetachedTimes> detached_times_of(GstBuffer* picture, const FrameLog& log) {
  gpointer state = nullptr;
  while (const DetachedTimes* times = DetachedMeta::next(picture, state)) {
    if (times->log == log.id()) return *times;
  }
  return std::nullopt;
}

Event event_of(FrameNotice notice) {
  GValue value = G_VALUE_INIT;
  g_value_init(&value, notice_type());
  g_value_take_boxed(&value, new FrameNotice(std::move(notice)));
  GstStructure* structure = gst_structure_new_empty(kDetachedName);
  gst_structure_take_value(structure, kField, &value);
  return Event(gst_event_new_custom(GST_EVENT_CUSTOM_DOWNSTREAM, structure));
}

const FrameNotice* notice_in(GstEvent* event) {
  if (gst_event_has_name(event, kDetachedName) == FALSE) return nullptr;
  // An event that has been serialized keeps its name but loses the notice.
  const GValue* value = gst_structure_get_value(gst_event_get_structure(event), kField);
  return value != nullptr && G_VALUE_TYPE(value) == notice_type()
             ? static_cast<const FrameNotice*>(g_value_get_boxed(value))
             : nullptr;
}

}  // namespace sdianc
