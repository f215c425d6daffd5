#include "wire/metadata_cells.hpp"

#include <fmt/format.h>

#include <utility>

#include "wire/klv_item.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kCellHeaderSize = 5;
constexpr std::uint8_t kWholeCell = 0xDF;

}  // namespace

// 2.6.60 and 2.6.62: service 0 in the format "KLVA", at up to 2 Mb/s into 64 KiB.
Bytes synchronous_klv_descriptors() {
  Bytes descriptors{kMetadataTag, 9, 0x01, 0x00, 0xFF, 'K', 'L', 'V', 'A', 0x00, 0x0F, 0x27, 9};
  for (const unsigned value : {2'000'000U / 400, 64U, 0U}) put(descriptors, 0xC00000U | value, 3);
  return descriptors;
}

Bytes metadata_cell(ByteView item, std::uint8_t sequence) {
  Bytes cell{0, sequence, kWholeCell};
  put(cell, item.size(), 2);
  append(cell, item);
  return cell;
}

bool KlvPesReader::add(ByteView bytes, std::vector<Bytes>& items, Findings& findings) {
  const std::size_t skipped = std::min<std::uint64_t>(skip_, bytes.size());
  skip_ -= skipped;
  append(partial_, bytes.subspan(skipped));
  ByteView rest = partial_;
  while (const std::optional<KlvLengths> lengths = read_klv_lengths(rest)) {
    is_in_step_ = true;
    if (lengths->value > kMaxKlvItem - lengths->header) {
      findings.add(Rule::Limit, {}, "a KLV item of at most 65000 bytes", "a longer one");
      const std::size_t here =
          std::min<std::uint64_t>(lengths->value, rest.size() - lengths->header);
      skip_ = lengths->value - here;
      rest = rest.subspan(lengths->header + here);
      continue;
    }
    const ByteView item = take_klv_item(rest);
    if (item.empty()) break;
    items.emplace_back(item.begin(), item.end());
  }
  const bool is_sound = may_begin_klv_item(rest);
  partial_ = is_sound ? Bytes(rest.begin(), rest.end()) : Bytes();
  return is_sound;
}

// The stream type does not tell the two apart: FFmpeg writes bare items as synchronous KLV.
std::vector<Bytes> KlvPesReader::read(ByteView payload, int pid, Findings& findings) {
  const auto begins_item = [](ByteView bytes) {
    return bytes.size() >= kKlvPrefix.size() && may_begin_klv_item(bytes.first(kKlvPrefix.size()));
  };
  std::vector<Bytes> items;
  bool is_sound = true;
  // An item that was cut short must not swallow the next.
  const auto take = [&](ByteView bytes, bool is_start) {
    if (is_start && (!partial_.empty() || skip_ > 0)) is_sound = false, partial_.clear(), skip_ = 0;
    is_sound = add(bytes, items, findings) && is_sound;
  };
  if (begins_item(payload)) has_cells_ = false;
  if (begins_item(payload.subspan(std::min(payload.size(), kCellHeaderSize)))) has_cells_ = true;
  if (!has_cells_) take(payload, begins_item(payload));
  for (ByteReader reader(payload); has_cells_ && !reader.rest().empty();) {
    const bool is_first = bit(reader.number(3), 7);
    const ByteView data = reader.take(reader.u16());
    is_sound = is_sound && !reader.overran();
    take(data, is_first);
  }
  // The first bytes may be the end of an item.
  if (!is_sound && std::exchange(is_in_step_, true))
    findings.add(Rule::DataSyntax, {}, fmt::format("whole KLV items on PID {}", pid),
                 "other bytes");
  return items;
}

}  // namespace sdianc
