#include "convert/service_set.hpp"

#include <fmt/format.h>

#include "join/tolerance.hpp"
#include "packet/registry.hpp"
#include "timecode/timecode_reader.hpp"

namespace sdianc {
namespace {

// Embedded audio, EDH and marker packets apply only to the source's SDI link, and are dropped.
bool ends_with_its_link(Id id) { return is_audio(id) || id == kEdhId || is_marker(id); }

// ST 12-3 and RP 196.
bool is_other_timecode(Id id) {
  return id == Id{0x60, 0x61} || id == Id{0x64, 0x64} || id == Id{0x64, 0x7F};
}

bool is_time_address(const Packet& timecode) {
  const auto read = Timecode::read(timecode.payload());
  return !read || holds_time(read->kind);
}

}  // namespace

ServiceConverter* ServiceSet::converter_of(const Packet& packet) {
  const Id id = packet.id();
  if (id == Cdp::kId) return &cdp_;
  if (id == Cea608::kId) return &cea608_;
  if (id == Timecode::kId && is_time_address(packet)) return &timecode_;
  if (id == PayloadId::kId) return &payload_id_;
  if (id == Afd::kId) return &afd_;
  if (id == scte104::kId) return &cues_;
  if (id == Op47::kId) return &op47_;
  return StateConverter::knows(id) ? &states_ : nullptr;
}

void ServiceSet::take(const Packet& packet, const SourceField& origin, const OutputFormat& format,
                      Findings& findings) {
  if (ends_with_its_link(packet.id())) return;
  Refusal refusal;
  if (ServiceConverter* converter = converter_of(packet)) {
    refusal = converter->take_mended(packet, origin, format, findings);
    if (refusal.empty()) return;
  } else if (is_other_timecode(packet.id()) && origin.shape.rate != format.shape.rate) {
    refusal = "a kind of timecode other than 60/60";
  }
  if (!refusal.empty())
    findings.add(Rule::NotConverted, packet, "a packet that can be rebuilt",
                 refusal + "; it passes unchanged");
  if (others_.size() == kMaxPacketsPerFrame) return report_packet_limit(packet, findings);
  others_.push_back({packet, RelativePlace::of(packet, origin.raster), origin, origin.field});
}

std::size_t ServiceSet::emit(const OutputField& out) {
  for (ServiceConverter* converter : std::to_array<ServiceConverter*>(
           {&timecode_, &payload_id_, &cdp_, &afd_, &cea608_, &cues_, &op47_, &states_}))
    converter->emit(out);

  // A field's packets are sent in line order. Where several source fields share an output field, a
  // later field's packets get no lower line number than an earlier one's.
  int lowest = 0;
  int lowest_so_far = 0;
  std::uint64_t field = 0;
  for (auto& [packet, place, times, its_field] : others_) {
    if (std::exchange(field, its_field) != its_field) lowest = lowest_so_far;
    if (place.line) place.line = std::max(*place.line, lowest);
    lowest_so_far = std::max(lowest_so_far, place.line.value_or(0));
    if (const Time late = out.frame_start - times.frame_start;
        late > times.frame_period + (out.frame_period / 2))
      out.findings.add(Rule::Late, packet, "its own picture", "one at " + offset_text(late));
    out.add(packet, place);
  }
  const std::size_t count = others_.size();
  others_.clear();
  return count;
}

bool ServiceSet::cut() {
  const bool had_backlog = cdp_.backlog() + cea608_.backlog() + op47_.backlog() > 0;
  cdp_ = {};
  cea608_ = {};
  op47_ = {};
  return had_backlog;
}

bool ServiceSet::is_idle() const {
  return cdp_.backlog() + cea608_.backlog() + cues_.backlog() + op47_.backlog() == 0;
}

void ServiceSet::abandon(Findings& findings) const {
  const auto report = [&](const Place& place, std::size_t count, const char* of) {
    if (count > 0)
      findings.add(Rule::NoFrame, place, fmt::format("a frame for {} more {}", count, of),
                   "the end of the video");
  };
  report(Cdp::kId, cdp_.backlog(), "of the captions' byte pairs");
  report(Cea608::kId, cea608_.backlog(), "of the captions' byte pairs");
  report(scte104::kId, cues_.backlog(), "of its messages");
  report(Op47::kId, op47_.backlog(), "of its packets");
  for (const Unconverted& other : others_) report(other.packet, 1, "of its packets");
}

}  // namespace sdianc
