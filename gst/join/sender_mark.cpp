#include "join/sender_mark.hpp"

#include <array>

namespace sdianc {
namespace {

constexpr const char* kFrameTime = "sdianc-frame-time";
constexpr const char* kFieldTime = "sdianc-field-time";
constexpr const char* kMarkField = "sdianc-field";

struct MarkMeta {
  GstMeta meta;
  SenderMark mark;
};

SenderMark& mark_in(GstMeta* meta) { return reinterpret_cast<MarkMeta*>(meta)->mark; }

gboolean initialize_mark(GstMeta* meta, gpointer /*params*/, GstBuffer* /*buffer*/) {
  std::construct_at(&mark_in(meta));
  return TRUE;
}

gboolean copy_mark(GstBuffer* to, GstMeta* meta, GstBuffer* /*from*/, GQuark /*type*/,
                   gpointer /*data*/) {
  if (!mark_of(to)) set_mark(to, mark_in(meta));
  return TRUE;
}

const GstMetaInfo* mark_info() {
  // Codecs and filters pass on a meta that has no tags.
  static std::array<const gchar*, 1> no_tags{};
  static const GstMetaInfo* const info = gst_meta_register(
      gst_meta_api_type_register("SdiancSenderMarkMetaAPI", no_tags.data()), "SdiancSenderMarkMeta",
      sizeof(MarkMeta), initialize_mark, nullptr, copy_mark);
  return info;
}

GstMeta* meta_of(GstBuffer* buffer) { return gst_buffer_get_meta(buffer, mark_info()->api); }

}  // namespace

void set_mark(GstBuffer* buffer, const SenderMark& mark) {
  GstMeta* meta = meta_of(buffer);
  if (meta == nullptr) meta = gst_buffer_add_meta(buffer, mark_info(), nullptr);
  if (meta != nullptr) mark_in(meta) = mark;
}

void set_mark(GstEvent* gap, const RtpMark& mark) {
  gst_structure_set(gst_event_writable_structure(gap), kFrameTime, G_TYPE_UINT, mark.frame_time,
                    kFieldTime, G_TYPE_UINT, mark.field_time, kMarkField, G_TYPE_UINT,
                    static_cast<guint>(mark.field), nullptr);
}

std::optional<SenderMark> mark_of(GstBuffer* buffer) {
  GstMeta* meta = meta_of(buffer);
  return meta != nullptr ? std::optional(mark_in(meta)) : std::nullopt;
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
  if (!mark) return mark;
  GstBuffer* own = writable(buffer);
  if (GstMeta* meta = meta_of(own)) gst_buffer_remove_meta(own, meta);
  return mark;
}

}  // namespace sdianc
