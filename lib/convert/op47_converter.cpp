#include "convert/op47_converter.hpp"

#include <algorithm>

#include "service/hamming.hpp"
#include "service/padding.hpp"

namespace sdianc {
namespace {

// EN 300 706 9.3.1: the control bits C4 and C6 are the top data bits of these bytes of a header.
constexpr std::size_t kEraseByte = 5;
constexpr std::size_t kSubtitleByte = 7;
constexpr unsigned kControlBit = 8;

unsigned data_of(std::uint8_t hamming) {
  return static_cast<unsigned>(from_hamming(hamming).value_or(0));
}

unsigned bit_of_magazine(int magazine) { return bit_if(true, static_cast<unsigned>(magazine)); }

// Each row of a packet needs a line of its own in the SD picture that it may become.
bool join(Op47& into, const Op47& next) {
  Op47 joined = into;
  for (const Op47::Line& line : next.lines) {
    const bool taken = std::ranges::any_of(into.lines, [&](const Op47::Line& each) {
      return line.line != 0 && each.line == line.line && each.first_field == line.first_field;
    });
    if (taken || !joined.lines.push_back(line)) return false;
  }
  into = joined;
  return true;
}

}  // namespace

bool Op47Converter::passes(const Op47::Line& line, const TeletextRow& row, std::uint64_t frame) {
  if (row.page) {
    closed_magazines_ &= ~bit_of_magazine(row.magazine);
    if ((*row.page & 0xFF) != 0xFF && (data_of(line.bytes[kSubtitleByte]) & kControlBit) != 0 &&
        subtitle_headers_.size() < kMaxPages)
      subtitle_headers_.try_emplace(*row.page, line);
  }
  // Packets 29 to 31 belong to no page.
  return row.row > 28 || frame >= closed_until_ ||
         (closed_magazines_ & bit_of_magazine(row.magazine)) == 0;
}

// A header with the erase bit empties its page, and one for the page FF ends it.
void Op47Converter::cut(std::uint64_t until) {
  waiting_.clear();
  int line = 7;
  for (auto [page, header] : subtitle_headers_) {
    Op47& packet = waiting_.emplace_back(Waiting{{}, 0, 0, 0}).packet;
    header.first_field = true;
    header.line = line++;
    header.bytes[kEraseByte] = kHammingCodes[data_of(header.bytes[kEraseByte]) | kControlBit];
    packet.lines.push_back(header);
    header.line = line++;
    header.bytes[2] = header.bytes[3] = kHammingCodes[0xF];
    packet.lines.push_back(header);
  }
  closed_magazines_ = ~0U;
  closed_until_ = until;
}

Refusal Op47Converter::take(const Packet& packet, const SourceField& origin,
                            const OutputFormat& /*format*/, Findings& findings) {
  const Payload payload = packet.payload();
  const auto rows = Op47::read(without_padding(payload, 1));
  if (!rows) return rows.error().message;
  if (waiting_.size() == kMaxPackets) {
    findings.add(Rule::Limit, packet, "at most 500 OP-47 packets waiting for the new rate",
                 "more; one is dropped");
    return {};
  }
  Waiting& added = waiting_.emplace_back(Waiting{{.counter = rows->counter}, origin.field, 0, 0});
  for (const Op47::Line& line : rows->lines) {
    const auto row = line.decode();
    if (row && !passes(line, *row, origin.frame)) {
      withheld_ = true;
      continue;
    }
    added.packet.lines.push_back(line);
    if (!row) continue;
    const unsigned magazine = bit_of_magazine(row->magazine);
    if (row->row == 0) added.headers |= magazine;
    if (row->row != 0) added.rows |= magazine & ~added.headers;
  }
  return {};
}

void Op47Converter::emit(const OutputField& out) {
  const bool second_of_hd = out.field == Field::Second && !out.raster.multiplexed();
  const RelativePlace place{kOp47Line + (second_of_hd ? 1 : 0)};
  std::optional<Op47> packet;
  std::uint64_t field = 0;
  unsigned headers = 0;
  for (; !waiting_.empty(); waiting_.pop_front()) {
    const Waiting& next = waiting_.front();
    // A decoder needs a field's time to erase a page.
    if (std::exchange(field, next.field) != next.field && (next.rows & headers) != 0) break;
    headers |= next.headers;
    if (packet && join(*packet, next.packet)) continue;
    if (packet) out.add(Op47::kId, packet->write(), place);
    packet = next.packet;
  }
  if (packet) out.add(Op47::kId, packet->write(), place);
}

}  // namespace sdianc
