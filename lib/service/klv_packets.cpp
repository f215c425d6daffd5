#include "service/klv_packets.hpp"

#include <fmt/chrono.h>

#include <map>

#include "service/service.hpp"
#include "syntax/packet_text.hpp"
#include "wire/klv_item.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kKlvPartSize = kMaxUserWords - 3;

// MISB ST 0603 and ST 0605: a status byte, and microseconds since 1970.
constexpr std::array<std::uint8_t, kKlvKeySize> kTimePackKey{
    0x06, 0x0E, 0x2B, 0x34, 0x02, 0x05, 0x01, 0x01, 0x0E, 0x01, 0x01, 0x03, 0x11, 0x00, 0x00, 0x00};
constexpr std::size_t kTimePackSize = 9;

struct KlvPart {
  explicit KlvPart(ByteView payload) {
    ByteReader reader(payload);
    message = reader.u8();
    sequence = reader.u16();
    data = reader.rest();
    is_whole = !reader.overran();
  }

  std::uint8_t message;
  std::uint16_t sequence;  // From 1.
  ByteView data;
  bool is_whole;
};

// A message that is being described.
struct KlvProgress {
  std::uint16_t sequence = 0;
  Bytes start;             // Of an item, until it can be described.
  std::uint64_t skip = 0;  // Bytes still to come of one that has been.
};

struct SeenItem {
  Bytes key;
  std::uint64_t length;
  Bytes time_pack;
};

// False if the bytes are no items.
bool follow_items(KlvProgress& progress, ByteView data, std::vector<SeenItem>& seen) {
  const std::size_t skipped = std::min<std::uint64_t>(progress.skip, data.size());
  progress.skip -= skipped;
  Bytes& bytes = progress.start;
  append(bytes, data.subspan(skipped));
  while (const std::optional<KlvLengths> lengths = read_klv_lengths(bytes)) {
    const ByteView key = ByteView(bytes).first(kKlvKeySize);
    const ByteView rest = ByteView(bytes).subspan(lengths->header);
    const ByteView value = rest.first(std::min<std::uint64_t>(lengths->value, rest.size()));
    const bool is_time = lengths->value == kTimePackSize && std::ranges::equal(key, kTimePackKey);
    if (is_time && value.size() < kTimePackSize) break;
    seen.push_back({{key.begin(), key.end()}, lengths->value, {}});
    if (is_time) append(seen.back().time_pack, value);
    progress.skip = lengths->value - value.size();
    bytes.erase(bytes.begin(), bytes.begin() + (value.data() + value.size() - bytes.data()));
  }
  return may_begin_klv_item(bytes);
}

void describe_item(const SeenItem& item, FieldWriter& out) {
  out.add("key", to_hex(item.key), item.time_pack.empty() ? "key {}" : "MISB time pack");
  out.add("length", std::min<std::uint64_t>(item.length, INT64_MAX), "{} bytes");
  if (item.time_pack.empty()) return;
  ByteReader reader(item.time_pack);
  const std::uint8_t status = reader.u8();
  const std::uint64_t microseconds = reader.number(8);
  out.add(
      "time",
      fmt::format("{:%F %T}.{:06}", fmt::gmtime(static_cast<std::time_t>(microseconds / 1'000'000)),
                  microseconds % 1'000'000),
      "{}");
  out.add("microseconds", std::min<std::uint64_t>(microseconds, INT64_MAX));
  out.add("unlocked", bit(status, 7), "not locked");
  out.add("jumped", bit(status, 6), "after a jump");
}

}  // namespace

KlvItems klv_items_of(std::span<const Packet> packets) {
  KlvItems result;
  // A frame's packets need not be in the order of their lines.
  std::map<std::pair<Id, int>, std::multimap<int, Bytes>> messages;
  for (const Packet& packet : packets) {
    if (!holds_klv(packet.id())) continue;
    const Payload payload = packet.payload();
    const KlvPart part(payload);
    if (!packet.intact() || !part.is_whole) {
      result.fault = "a damaged packet";
      continue;
    }
    // Each field may number its messages afresh.
    int key = part.message;
    while (messages[{packet.id(), key}].contains(part.sequence)) key += 0x100;
    messages[{packet.id(), key}].emplace(part.sequence, Bytes(part.data.begin(), part.data.end()));
  }
  for (const auto& [name, parts] : messages) {
    Bytes message;
    int next = 1;
    for (const auto& [sequence, data] : parts) {
      if (sequence != next) break;
      append(message, data);
      ++next;
    }
    ByteView rest = message;
    for (ByteView item; !(item = take_klv_item(rest)).empty();)
      result.items.emplace_back(item.begin(), item.end());
    if (next <= std::ssize(parts) || !rest.empty())
      result.fault = "a message that is no whole items";
  }
  return result;
}

void append_klv_packets(std::span<const Bytes> items, Packets& packets) {
  unsigned message = 0;
  for (const Packet& packet : packets) {
    if (packet.id() == kKlvId)
      message = std::max<unsigned>(message, KlvPart(packet.payload()).message);
  }
  unsigned sequence = 0;
  for (const Bytes& item : items) {
    if (message < 0xFF) ++message, sequence = 0;
    for (ByteReader reader(item); !reader.rest().empty();) {
      Bytes payload;
      put(payload, message);
      put(payload, ++sequence, 2);
      append(payload, reader.take(std::min(reader.rest().size(), kKlvPartSize)));
      packets.push_back(*Packet::from_bytes(kKlvId, payload));
    }
  }
}

void decode_klv(const Decoding& decoding) {
  const KlvPart part(decoding.bytes);
  if (!part.is_whole) return decoding.malformed("no message ID and sequence number");
  KlvProgress& progress = decoding.history<std::map<int, KlvProgress>>()[part.message];
  if (part.sequence == 1) progress = {};
  std::vector<SeenItem> seen;
  // A capture may begin within a message.
  if (part.sequence == progress.sequence + 1) {
    progress.sequence = part.sequence;
    if (!follow_items(progress, part.data, seen)) {
      progress = {};
      return decoding.malformed("bytes that are no KLV item");
    }
  }
  if (decoding.fields == nullptr) return;
  decoding.fields->add("message", part.message, "message {}");
  decoding.fields->add("sequence", part.sequence, "part {}");
  decoding.fields->add_list("items", seen, describe_item);
}

}  // namespace sdianc
