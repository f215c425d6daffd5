#include "convert/cut.hpp"

#include <ranges>

#include "sdianc/captions.hpp"
#include "service/mended_cdp.hpp"
#include "timecode/timecode_reader.hpp"

namespace sdianc {
namespace {

// That of the first CDP.
template <class Range>
std::optional<std::uint16_t> counter_in(const Range& packets) {
  for (const Packet& packet : packets) {
    if (packet.id() != Cdp::kId) continue;
    if (const auto cdp = Cdp::read(MendedCdp(packet.payload()).bytes())) return cdp->counter;
  }
  return std::nullopt;
}

// By one frame, or within a pair of frames that LTC cannot tell apart.
bool timecode_runs_on(const SourceFrame& last, const SourceFrame& next) {
  const int fps = next.shape.rate.nominal();
  const std::optional<Timecode> from = timecode_of(last.packets);
  const std::optional<Timecode> to = timecode_of(next.packets);
  if (!from || !to || fps == 0) return false;
  const std::int64_t step = TimecodeCounter{fps, to->drop_frame}.frames_between(
      address_of(*from, fps), address_of(*to, fps));
  return counts_pairs(fps) ? step >= 0 && step <= 2 : step == 1;
}

}  // namespace

// The pieces of one recording are no cut, and nor are a feed and its backup. Two sources that were
// started together may count alike, so for a switch the counter alone is no proof.
bool is_cut(const SourceFrame& last, Join join, const SourceFrame& next) {
  if (join == Join::None) return false;
  const auto from = counter_in(std::views::reverse(last.packets));
  const auto to = counter_in(next.packets);
  if (!from && !to) return join != Join::Segment && !timecode_runs_on(last, next);
  if (!from || !to || static_cast<std::uint16_t>(*from + 1) != *to) return true;
  return join == Join::Switched && !timecode_runs_on(last, next);
}

void report_caption_cut(const Place& place, Findings& findings) {
  findings.add(Rule::CaptionCut, place, "a whole caption",
               "a cut in the middle of one, whose rest is left out");
}

}  // namespace sdianc
