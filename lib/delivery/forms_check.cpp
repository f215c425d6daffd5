#include "delivery/forms_check.hpp"

#include <fmt/format.h>

#include <ranges>

namespace sdianc {
namespace {

constexpr Time kSameFrameSkew = 8 * kMillisecond;
constexpr Time kSurrounding = 200 * kMillisecond;

}  // namespace

void FormsCheck::judge(Id id, Forms& forms, bool is_last, Findings& findings) {
  const Time skew = id == Timecode::kId ? kSameFrameSkew : kSkew;
  for (const Form form : {kAnc, kDelivered}) {
    Frames& own = forms.at(form);
    const std::deque<Frame>& other = forms.at(1 - form).all;
    for (; own.judged < own.all.size() && !other.empty(); ++own.judged) {
      const Frame& frame = own.all[own.judged];
      if (!is_last && other.back().time <= frame.time + skew) break;
      const auto at = [&](Time time) {
        return std::ranges::lower_bound(other, time, {}, &Frame::time);
      };
      const std::ranges::subrange near(at(frame.time - skew), at(frame.time + skew));
      // Where the other form begins, ends or pauses, what it lacks is no contradiction.
      const Time around = id == Timecode::kId ? -2 * kMillisecond : kSurrounding;
      if (near.empty() || near.front().time > frame.time - around ||
          near.back().time < frame.time + around)
        continue;
      const auto is_there = [&](std::size_t part) {
        const auto has_it = [&](const Frame& each) {
          return std::ranges::count(each.parts, part) > 0;
        };
        return std::ranges::any_of(near, has_it);
      };
      if (!std::ranges::all_of(frame.parts, is_there))
        findings.add(
            Rule::ServiceDoubled, id, "the same in ST 2038 as in the form for viewers",
            fmt::format(
                "some that {}, about {:.0f} s before this",
                form == kAnc ? "only ST 2038 has" : "ST 2038 does not have",
                static_cast<double>(std::min(own.all.back().time, other.back().time) - frame.time) /
                    kSecond));
    }
  }
}

void FormsCheck::see(Form form, Time time, std::vector<Meanings::Service> services,
                     Findings& findings) {
  for (Meanings::Service& service : services) {
    Forms& forms = services_[service.id];
    Frames& own = forms.at(form);
    // The sender's times have stepped back.
    if (!own.all.empty() && time < own.all.back().time - kSkew) forms = {};
    const auto place = std::ranges::upper_bound(own.all, time, {}, &Frame::time);
    if (std::cmp_less(place - own.all.begin(), own.judged)) ++own.judged;
    own.all.insert(place, {time, std::move(service.parts)});
    if (own.all.size() > kMaxFrames) {
      own.all.pop_front();
      own.judged -= std::min<std::size_t>(own.judged, 1);
    }
    judge(service.id, forms, false, findings);
  }
}

void FormsCheck::finish(Findings& findings) {
  for (auto& [id, forms] : services_) judge(id, forms, true, findings);
}

}  // namespace sdianc
