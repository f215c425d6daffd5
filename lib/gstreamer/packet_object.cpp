// SdiancPacket, and the reading half of sdianc.h.
#include <gst/video/video.h>

#include "gstreamer/packet_message.hpp"
#include "sdianc/meta.hpp"
#include "sdianc/sdianc.h"
#include "service/scte104_stream.hpp"

namespace sdianc {

struct DescribedPacket {
  std::string id;
  Location location;
  Payload payload;
  Description description;
};

namespace {

// 0 if the buffer does not show it.
int nominal_rate_of(GstBuffer* frame) {
  const GstClockTime duration = GST_BUFFER_DURATION(frame);
  if (duration < GST_MSECOND || duration > GST_SECOND) return 0;
  const GstClockTime period =
      GST_BUFFER_FLAG_IS_SET(frame, GST_VIDEO_BUFFER_FLAG_ONEFIELD) ? 2 * duration : duration;
  return static_cast<int>((GST_SECOND + (period / 2)) / period);
}

}  // namespace
}  // namespace sdianc

// NOLINTNEXTLINE(bugprone-reserved-identifier,readability-identifier-naming): GLib's name for it.
struct _SdiancPacket {
  GObject parent;
  sdianc::DescribedPacket* described;
};

G_DEFINE_FINAL_TYPE(SdiancPacket, sdianc_packet, G_TYPE_OBJECT)

static void sdianc_packet_init(SdiancPacket* self) {
  self->described = new sdianc::DescribedPacket{};
}

static void sdianc_packet_class_init(SdiancPacketClass* klass) {
  G_OBJECT_CLASS(klass)->finalize = [](GObject* object) {
    delete SDIANC_PACKET(object)->described;
    G_OBJECT_CLASS(sdianc_packet_parent_class)->finalize(object);
  };
}

const gchar* sdianc_packet_get_id(SdiancPacket* packet) {
  g_return_val_if_fail(SDIANC_IS_PACKET(packet), nullptr);
  return packet->described->id.c_str();
}

guint sdianc_packet_get_line(SdiancPacket* packet) {
  g_return_val_if_fail(SDIANC_IS_PACKET(packet), 0);
  return packet->described->location.line;
}

guint sdianc_packet_get_offset(SdiancPacket* packet) {
  g_return_val_if_fail(SDIANC_IS_PACKET(packet), 0);
  return packet->described->location.offset;
}

gboolean sdianc_packet_is_chroma(SdiancPacket* packet) {
  g_return_val_if_fail(SDIANC_IS_PACKET(packet), FALSE);
  return packet->described->location.channel == sdianc::Channel::Chroma ? TRUE : FALSE;
}

guint sdianc_packet_get_field(SdiancPacket* packet) {
  g_return_val_if_fail(SDIANC_IS_PACKET(packet), 0);
  return static_cast<guint>(packet->described->location.field);
}

const guint8* sdianc_packet_get_bytes(SdiancPacket* packet, gsize* size) {
  g_return_val_if_fail(SDIANC_IS_PACKET(packet) && size != nullptr, nullptr);
  *size = packet->described->payload.size();
  return packet->described->payload.data();
}

const gchar* sdianc_packet_get_service(SdiancPacket* packet) {
  g_return_val_if_fail(SDIANC_IS_PACKET(packet), nullptr);
  return packet->described->description.service.c_str();
}

const gchar* sdianc_packet_get_text(SdiancPacket* packet) {
  g_return_val_if_fail(SDIANC_IS_PACKET(packet), nullptr);
  return packet->described->description.text.c_str();
}

GstStructure* sdianc_packet_get_fields(SdiancPacket* packet) {
  g_return_val_if_fail(SDIANC_IS_PACKET(packet), nullptr);
  return sdianc::fields_structure(packet->described->description.fields).release();
}

const gchar* sdianc_packet_get_problem(SdiancPacket* packet) {
  g_return_val_if_fail(SDIANC_IS_PACKET(packet), nullptr);
  const std::string& problem = packet->described->description.problem;
  return problem.empty() ? nullptr : problem.c_str();
}

GList* sdianc_buffer_get_packets(GstBuffer* buffer) {
  g_return_val_if_fail(GST_IS_BUFFER(buffer), nullptr);
  const int rate = sdianc::nominal_rate_of(buffer);
  sdianc::Describer describer;
  bool cue_began = false;
  GList* list = nullptr;
  for (const sdianc::Packet& packet : sdianc::packets_of(buffer)) {
    auto* object = static_cast<SdiancPacket*>(g_object_new(SDIANC_TYPE_PACKET, nullptr));
    *object->described = {to_string(packet.id()), packet.location, packet.payload(),
                          describer.describe(packet, rate)};
    if (packet.id() == sdianc::scte104::kId && packet.intact() && !cue_began) {
      cue_began = !sdianc::continues_a_message(packet.payload());
      if (!cue_began)
        object->described->description = {object->described->description.service,
                                          "part of a message that began on an earlier frame"};
    }
    list = g_list_prepend(list, object);
  }
  return g_list_reverse(list);
}
