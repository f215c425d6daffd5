#include "join/sender_mark.hpp"

#include "gstreamer/plain_meta.hpp"

namespace sdianc {
namespace {

constexpr const char* kFrameTime = "sdianc-frame-time";
constexpr const char* kFieldTime = "sdianc-field-time";
constexpr const char* kMarkField = "sdianc-field";

constexpr const char* kMarkMetaName = "SdiancSenderMarkMeta";
using MarkMeta = PlainMeta<SenderMark, kMarkMetaName, true>;

}  // namespace

void set_mark(GstBuffer* buffer, const SenderMark& mark) { MarkMeta::set(buffer, mark); }

void set_mark(GstEvent* gap, const RtpMark& mark) {
  gst_structure_set(gst_event_writable_structure(gap), kFrameTime, G_TYPE_UINT, mark.frame_time,
                    kFieldTime, G_TYPE_UINT, mark.field_time, kMarkField, G_TYPE_UINT,
                    static_cast<guint>(mark.field), nullptr);
}

std::optional<SenderMark> mark_of(GstBuffer* buffer) {
  const SenderMark* mark = MarkMeta::first(buffer);
  return mark != nullptr ? std::optional(*mark) : std::nullopt;
}

std::optional<RtpMark> rtp_mark_of(GstEvent* gap) {
  RtpMark mark;
  guint field = 0;
  if (gst_structure_get(gst_event_get_structure(gap), kFrameTime, G_TYPE_UINT, &mark.frame_time,
                        kFieldTime, G_TYPE_UINT, &mark.field_time, kMarkField, G_TYPE_UINT, &field,
                        nullptr) == FALSE)
    return std::nullopt;
  mark.field = static_cast<Field>(field);
  return mark;
}

std::optional<SenderMark> take_mark(Buffer& buffer) {
  const std::optional<SenderMark> mark = mark_of(buffer.get());
  if (mark) MarkMeta::remove(writable(buffer));
  return mark;
}

}  // namespace sdianc
