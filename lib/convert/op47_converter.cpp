#include "convert/op47_converter.hpp"

#include <algorithm>

#include "service/padding.hpp"

namespace sdianc {
namespace {

// Each row of a packet needs a line of its own in the SD picture that it may become.
bool join(Op47& into, const Op47& next) {
  Op47 joined = into;
  for (const Op47::Line& line : next.lines) {
    const bool taken = std::ranges::any_of(into.lines, [&](const Op47::Line& each) {
      return each.line == line.line && each.first_field == line.first_field;
    });
    if (taken || !joined.lines.push_back(line)) return false;
  }
  into = joined;
  return true;
}

}  // namespace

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
  Waiting& added = waiting_.emplace_back(Waiting{*rows, origin.field, 0, 0});
  added.packet.byte_sum = 0;
  for (const Op47::Line& line : rows->lines) {
    const auto row = line.decode();
    if (!row) continue;
    const unsigned magazine = bit_if(true, static_cast<unsigned>(row->magazine));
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
