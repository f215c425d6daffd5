#include "ts/arrival_check.hpp"

#include <fmt/format.h>

#include <utility>

#include "wire/pes.hpp"

namespace sdianc {
namespace {

// PCRs that are further apart say too little of what lies between them.
constexpr std::int64_t kLongestPcrStep = kTicksPerSecond / 2;
// A time that is further off is on another clock, and tells nothing.
constexpr Time kLongestLateness = 600 * kSecond;

}  // namespace

void report_late_pes(int pid, Time lateness, Findings& findings) {
  findings.add(Rule::PesLate, {},
               fmt::format("a whole PES packet on PID {} by its decode time", pid),
               fmt::format("one {:.1f} ms late", static_cast<double>(lateness) / kMillisecond));
}

void ArrivalCheck::judge(Pes& pes, Findings& findings) const {
  if (!pes.decode_time || !before_ || !last_ || pes.place < before_->place) return;
  const auto share = static_cast<double>(pes.place - before_->place) /
                     static_cast<double>(last_->place - before_->place);
  const auto since = static_cast<std::int64_t>(
      share * static_cast<double>(ticks_between(before_->ticks, last_->ticks)));
  const Time lateness = from_ticks(ticks_between(*pes.decode_time, before_->ticks + since));
  if (lateness <= 0 || lateness > kLongestLateness) return;
  report_late_pes(pes.pid, lateness, findings);
  pes.decode_time.reset();
}

void ArrivalCheck::add(const Pes& pes) {
  if (pes.decode_time && last_ && waiting_.size() < kMaxWaiting) waiting_.push_back(pes);
}

void ArrivalCheck::add_pcr(std::int64_t pcr, bool is_discontinuity, std::uint64_t place,
                           Findings& findings) {
  before_ = std::exchange(last_, Pcr{pcr, place});
  const std::int64_t step = before_ ? ticks_between(before_->ticks, pcr) : 0;
  if (is_discontinuity || step < 0 || step > kLongestPcrStep) before_.reset();
  for (Pes& pes : waiting_) judge(pes, findings);
  waiting_.clear();
}

}  // namespace sdianc
