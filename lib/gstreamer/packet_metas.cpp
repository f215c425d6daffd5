#include "gstreamer/packet_metas.hpp"

#include <fmt/format.h>
#include <gst/video/video-anc.h>

#include <algorithm>

#include "packet/long_lists.hpp"
#include "sdianc/meta.hpp"
#include "syntax/id_list.hpp"

namespace sdianc {
namespace {

GstAncillaryMeta* next_meta(GstBuffer* buffer, gpointer& state) {
  return gst_buffer_iterate_ancillary_meta(buffer, &state);
}

GstAncillaryMetaField to_meta(Field field) {
  if (field == Field::Progressive) return GST_ANCILLARY_META_FIELD_PROGRESSIVE;
  return field == Field::First ? GST_ANCILLARY_META_FIELD_INTERLACED_FIRST
                               : GST_ANCILLARY_META_FIELD_INTERLACED_SECOND;
}

Location location_of(const GstAncillaryMeta& meta) {
  Location location{meta.line, meta.offset,
                    meta.c_not_y_channel != 0 ? Channel::Chroma : Channel::Luma};
  if (meta.field == GST_ANCILLARY_META_FIELD_INTERLACED_FIRST) location.field = Field::First;
  if (meta.field == GST_ANCILLARY_META_FIELD_INTERLACED_SECOND) location.field = Field::Second;
  return location;
}

std::size_t count_of(const GstAncillaryMeta& meta) { return meta.data_count & 0xFFU; }

// Returns what makes the meta no packet, or null.
const char* read_meta(const GstAncillaryMeta& meta, Packet& packet) {
  const std::size_t count = count_of(meta);
  if (count > 0 && meta.data == nullptr) return "a count without data";
  Word* words = PacketStorage::of(packet);
  words[0] = meta.DID;
  words[1] = meta.SDID_block_number;
  words[2] = meta.data_count;
  words[kHeaderWords + count] = meta.checksum;
  packet.location = location_of(meta);
  // From the meta: reading the copy back would wait for each store to a cold packet.
  Word all_bits = meta.DID | meta.SDID_block_number | meta.data_count | meta.checksum;
  for (std::size_t i = 0; i < count; ++i) all_bits |= words[kHeaderWords + i] = meta.data[i];
  return all_bits > kMaxWord ? "a word above ten bits" : nullptr;
}

bool holds(const GstAncillaryMeta& meta, const Packet& packet) {
  const auto words = packet.words();
  return location_of(meta) == packet.location && meta.DID == words[0] &&
         meta.SDID_block_number == words[1] && meta.data_count == words[2] &&
         meta.checksum == words.back() &&
         (count_of(meta) == 0 ||
          (meta.data != nullptr &&
           std::ranges::equal(packet.user_words(), std::span(meta.data, count_of(meta)))));
}

void write_meta(const Packet& packet, GstAncillaryMeta& meta) {
  const auto user_words = packet.user_words();
  if (meta.data == nullptr || count_of(meta) != user_words.size()) {
    g_free(meta.data);
    meta.data = static_cast<Word*>(g_malloc(user_words.size_bytes()));
  }
  std::ranges::copy(user_words, meta.data);
  meta.field = to_meta(packet.location.field);
  meta.c_not_y_channel = packet.location.channel == Channel::Chroma ? TRUE : FALSE;
  meta.line = packet.location.line;
  meta.offset = packet.location.offset;
  meta.DID = packet.words()[0];
  meta.SDID_block_number = packet.words()[1];
  meta.data_count = packet.words()[2];
  meta.checksum = packet.words().back();
}

bool holds_exactly(GstBuffer* buffer, std::span<const Packet> packets) {
  gpointer state = nullptr;
  return std::ranges::all_of(packets,
                             [&](const Packet& packet) {
                               const GstAncillaryMeta* meta = next_meta(buffer, state);
                               return meta != nullptr && holds(*meta, packet);
                             }) &&
         next_meta(buffer, state) == nullptr;
}

// For gst_buffer_foreach_meta(). It unlocks the meta: the buffer is ours to write, and one that
// stayed would be a packet too many.
void discard(GstMeta** meta) {
  (*meta)->flags = GST_META_FLAG_NONE;
  *meta = nullptr;
}

gboolean discard_if_listed(GstBuffer* /*buffer*/, GstMeta** meta, gpointer ids) {
  if ((*meta)->info->api != GST_ANCILLARY_META_API_TYPE) return TRUE;
  const auto& packet = *reinterpret_cast<GstAncillaryMeta*>(*meta);
  const Id id{static_cast<std::uint8_t>(packet.DID),
              static_cast<std::uint8_t>(packet.SDID_block_number)};
  if (static_cast<const IdList*>(ids)->contains(id)) discard(meta);
  return TRUE;
}

// Gives the next packet to each ancillary meta, and removes the metas left over.
gboolean reuse_meta(GstBuffer* /*buffer*/, GstMeta** meta, gpointer data) {
  auto& packets = *static_cast<std::span<const Packet>*>(data);
  if ((*meta)->info->api != GST_ANCILLARY_META_API_TYPE) return TRUE;
  if (packets.empty()) {
    discard(meta);
  } else {
    look_ahead_of(packets.front(), packets);
    write_meta(packets.front(), *reinterpret_cast<GstAncillaryMeta*>(*meta));
    packets = packets.subspan(1);
  }
  return TRUE;
}

}  // namespace

void read_metas(GstBuffer* buffer, Packets& packets, Tally& tally, Findings& findings) {
  gpointer state = nullptr;
  while (const GstAncillaryMeta* meta = next_meta(buffer, state)) {
    ++tally.in;
    Packet& packet = append_to(packets);
    const char* problem = read_meta(*meta, packet);
    if (problem != nullptr || packets.size() > kMaxPacketsPerFrame) {
      if (problem != nullptr) {
        findings.add(Rule::MalformedMeta, Place(meta->line), "a packet of ten-bit words", problem);
      } else {
        report_packet_limit(packet, findings);
      }
      packets.pop_back();
      ++tally.dropped;
    } else if (meta->line > Location::kAnyLine || meta->offset > Location::kAnyOffset) {
      Location& at = packet.location;
      findings.add(Rule::MalformedMeta, packet.id(), "a line of 11 bits and an offset of 12",
                   fmt::format("line {} and offset {}", at.line, at.offset));
      at.line = std::min(at.line, Location::kAnyLine);
      at.offset = std::min(at.offset, Location::kAnyOffset);
    }
  }
}

void add_metas(GstBuffer* buffer, std::span<const Packet> packets) {
  for (const Packet& packet : packets) {
    look_ahead_of(packet, packets);
    add_packet(buffer, packet);
  }
}

void replace_metas(Buffer& buffer, std::span<const Packet> packets) {
  if (holds_exactly(buffer.get(), packets)) return;
  gst_buffer_foreach_meta(writable(buffer), reuse_meta, &packets);
  add_metas(buffer.get(), packets);
}

std::size_t remove_metas(GstBuffer* buffer, const IdList& ids) {
  const std::size_t before = count_metas(buffer);
  gst_buffer_foreach_meta(buffer, discard_if_listed, const_cast<IdList*>(&ids));
  return before - count_metas(buffer);
}

void move_metas(Buffer& from, Buffer& to) {
  if (count_metas(from.get()) == 0) return;
  const auto move = [](GstBuffer* source, GstMeta** meta, gpointer target) -> gboolean {
    if ((*meta)->info->api != GST_ANCILLARY_META_API_TYPE) return TRUE;
    GstMetaTransformCopy whole{FALSE, 0, G_MAXSIZE};
    (*meta)->info->transform_func(GST_BUFFER_CAST(target), *meta, source,
                                  g_quark_from_static_string("gst-copy"), &whole);
    *meta = nullptr;
    return TRUE;
  };
  gst_buffer_foreach_meta(writable(from), move, writable(to));
}

std::size_t count_metas(GstBuffer* buffer) {
  return gst_buffer_get_n_meta(buffer, GST_ANCILLARY_META_API_TYPE);
}

Packets packets_of(GstBuffer* buffer) {
  Packets packets;
  Tally tally;
  Findings findings;
  read_metas(buffer, packets, tally, findings);
  return packets;
}

void add_packet(GstBuffer* buffer, const Packet& packet) {
  // GStreamer gives no meta, and says why, if the buffer is not writable.
  if (GstAncillaryMeta* meta = gst_buffer_add_ancillary_meta(buffer)) write_meta(packet, *meta);
}

}  // namespace sdianc
