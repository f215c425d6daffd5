#include "convert/decode_order.hpp"

#include <algorithm>
#include <utility>

#include "join/tolerance.hpp"

namespace sdianc {
namespace {

void add_to(Tally& tally, const Tally& more) {
  for (const auto count : {&Tally::in, &Tally::added, &Tally::dropped, &Tally::out, &Tally::late})
    tally.*count += more.*count;
}

}  // namespace

void DecodeOrder::make_those_before(FrameConverter& converter, const FrameConverter::Slot& slot,
                                    Findings& findings) {
  const auto& waiting = converter.waiting().entries();
  if (!latest_ && waiting.empty()) return;
  const Time from = latest_ ? *latest_ + slot.period : waiting.front().start;
  const Time jumped = (slot.start - from + (slot.period / 2)) / slot.period;
  for (Time before = std::min<Time>(jumped, kMaxReorderedFrames); before > 0; --before) {
    Made& made = made_.emplace_back(Made{slot.start - (before * slot.period), {}, {}});
    converter.convert({made.start, slot.period, {}}, made.packets, made.tally, findings);
  }
}

void DecodeOrder::convert(FrameConverter& converter, const FrameTimes& times, bool second_field,
                          Packets& packets, Tally& tally, Findings& findings) {
  FrameConverter::Slot slot{times.shown.value_or(expected_), times.period_or_fallback(), {}};
  expected_ = slot.start + slot.period;
  if (times.single_field) slot.only_field = second_field ? Field::Second : Field::First;
  if (!times.compressed && made_.empty()) return converter.convert(slot, packets, tally, findings);

  const auto is_own = [&](const Made& made) {
    return std::abs(made.start - slot.start) <= slot.period / 2;
  };
  Packets own;
  if (const auto made = std::ranges::find_if(made_, is_own); made != made_.end()) {
    own = std::move(made->packets);
    add_to(tally, made->tally);
    made_.erase(made);
  } else {
    if (times.compressed) make_those_before(converter, slot, findings);
    converter.convert(slot, own, tally, findings);
    latest_ = slot.start;
  }

  // Packets made for pictures that can no longer arrive go on this one, and are reported as late.
  packets.clear();
  std::erase_if(made_, [&](const Made& made) {
    if (made.start > times.settled() - (slot.period / 2) && made.start < *latest_) return false;
    for (const Packet& packet : made.packets)
      findings.add(Rule::Late, packet, "its own picture",
                   "one at " + offset_text(slot.start - made.start));
    packets.insert(packets.end(), made.packets.begin(), made.packets.end());
    add_to(tally, made.tally);
    tally.late += made.packets.size() - made.tally.late;
    return true;
  });
  packets.insert(packets.end(), own.begin(), own.end());
}

void DecodeOrder::finish(Tally& tally, Findings& findings) {
  for (Made& made : made_) {
    for (const Packet& packet : made.packets)
      findings.add(Rule::NoFrame, packet, "a frame", "the end of the video");
    made.tally.dropped += std::exchange(made.tally.out, 0);
    add_to(tally, made.tally);
  }
  *this = {};
}

}  // namespace sdianc
