#include "delivery/forms_check.hpp"

#include <fmt/format.h>

#include <ranges>

namespace sdianc {
namespace {

constexpr Time kSameFrameSkew = 8 * kMillisecond;
constexpr Time kSurrounding = 200 * kMillisecond;

Time skew_of(Id id) { return id == Timecode::kId ? kSameFrameSkew : FormsCheck::kSkew; }

}  // namespace

bool FormsCheck::is_count(const Frame& one, const Frame& other) {
  constexpr int kNearSeconds = 60;
  if (!timecode_may_be_count) return false;
  has_unrelated_timecodes_ = timecode_may_be_count =
      std::abs(second_in(one.parts[0]) - second_in(other.parts[0])) > kNearSeconds;
  return timecode_may_be_count;
}

void FormsCheck::judge(Id id, Form form, const Frame& frame, const std::deque<Frame>& other,
                       Findings& findings) {
  const auto at = [&](Time time) {
    return std::ranges::lower_bound(other, time, {}, &Frame::time);
  };
  const std::ranges::subrange near(at(frame.time - skew_of(id)), at(frame.time + skew_of(id)));
  // Where the other form begins, ends or pauses, what it lacks is no contradiction.
  const Time around = id == Timecode::kId ? -2 * kMillisecond : kSurrounding;
  if (near.empty() || near.front().time > frame.time - around ||
      near.back().time < frame.time + around ||
      (id == Timecode::kId && is_count(frame, near.front())))
    return;
  const auto is_there = [&](std::size_t part) {
    return std::ranges::any_of(
        near, [&](const Frame& each) { return std::ranges::count(each.parts, part) > 0; });
  };
  if (std::ranges::all_of(frame.parts, is_there)) return;
  std::string seen =
      form == kAnc ? "some that only ST 2038 has" : "some that ST 2038 does not have";
  if (const std::string own = text_of_part(id, frame.parts[0]); !own.empty()) {
    // The other form's frame says the same.
    if (form == kDelivered && id == Timecode::kId) return;
    const Frame& twin = *std::min(at(frame.time - kSameFrameSkew), std::prev(near.end()));
    const std::string others = text_of_part(id, twin.parts[0]);
    seen = fmt::format("{} against {}", form == kAnc ? own : others, form == kAnc ? others : own);
  }
  findings.add(Rule::ServiceDoubled, id, "the same in ST 2038 as in the form for viewers",
               fmt::format("{} in frame {}", seen, frame.number));
}

void FormsCheck::judge(Id id, Forms& forms, bool is_last, Findings& findings) {
  for (const Form form : {kAnc, kDelivered}) {
    Frames& own = forms.at(form);
    const std::deque<Frame>& other = forms.at(1 - form).all;
    for (; own.judged < own.all.size() && !other.empty(); ++own.judged) {
      const Frame& frame = own.all[own.judged];
      if (!is_last && other.back().time <= frame.time + skew_of(id)) break;
      judge(id, form, frame, other, findings);
    }
  }
}

void FormsCheck::see(Form form, Moment when, std::vector<Meanings::Service> services,
                     Findings& findings) {
  const Time time = when.time;
  for (Meanings::Service& service : services) {
    Forms& forms = services_[service.id];
    Frames& own = forms.at(form);
    // The sender's times have stepped back.
    if (!own.all.empty() && time < own.all.back().time - kSkew) forms = {};
    const auto place = std::ranges::upper_bound(own.all, time, {}, &Frame::time);
    if (std::cmp_less(place - own.all.begin(), own.judged)) ++own.judged;
    own.all.insert(place, {time, when.frame, std::move(service.parts)});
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
