#include "ts/multiplexer.hpp"

#include <algorithm>
#include <utility>

#include "base/log.hpp"

namespace sdianc {
namespace {

// Live, audio and data have this long to leave in, at the least.
constexpr Time kLeastLead = 40 * kMillisecond;
// Otherwise they have their usual lead, and a stretch.
constexpr Time kUsualLead = 130 * kMillisecond;
constexpr Time kLongestReorderDelay = kSecond / 2;
constexpr Time kLatenessWindow = 2 * kSecond;

}  // namespace

void Multiplexer::set_video_timing(const VideoTiming& timing) {
  SDIANC_LOG(Stream, "pictures leave {} before their decode time", log_text(timing.buffers.lead));
  // The PCR cannot step, so a longer delay can only come from a later output.
  const Time more = timing.buffers.lead - delay_;
  if (has_started_ && more <= 0) return;
  if (has_started_) own_latency_ = std::min(own_latency_ + more, kMaxOwnLatency);
  delay_ = timing.buffers.lead;
  look_ahead_ = timing.look_ahead;
}

void Multiplexer::remove(Input input) {
  inputs_.erase(input);
  schedule_.close_input(input);
}

void Multiplexer::flush(Input input) {
  schedule_.clear(input);
  inputs_[input] = {.has_begun = inputs_[input].has_begun};
  if (input != kVideo) return;
  first_picture_.reset();
  lateness_.reset();
  has_started_ = has_closed_ = has_stepped_back_ = false;
}

// How late a picture may come without a pause in the output.
Time Multiplexer::grace() const { return std::max(kLeastLead, delay_ / 4); }

// When the rate is too low, the clock runs ahead of the content.
Time Multiplexer::position() const { return std::min(schedule_.clock(), schedule_.backlog().due); }

void Multiplexer::watch_lateness(Time lateness, Time now) {
  if (lateness <= grace() / 2 || is_full(kVideo)) return lateness_.reset();
  lateness_ = {lateness_ ? lateness_->since : now,
               lateness_ ? std::min(lateness_->least, lateness) : lateness};
  if (now - lateness_->since < kLatenessWindow) return;
  SDIANC_LOG(Stream, "the video is {} later than its source says", log_text(lateness_->least));
  own_latency_ = std::min(own_latency_ + lateness_->least, kMaxOwnLatency);
  lateness_.reset();
}

void Multiplexer::add(Input input, MuxUnit unit) {
  bool& drops = inputs_[input].drops_pes;
  if (!unit.continues) drops = input != kVideo && unit.is_timed && unit.due < live_start();
  if (!drops) schedule_.add(std::move(unit));
}

// Earlier sound has no picture, and would hold back the rest.
Time Multiplexer::live_start() const {
  return is_live() && first_picture_ && !has_stepped_back_ ? first_picture_->decoded : -kNever;
}

void Multiplexer::advance(Input input, const Progress& progress, Now now) {
  State& state = inputs_[input];
  if (input == kVideo && !first_picture_) {
    if (progress.is_gap) return;
    first_picture_ = {progress.from, std::clamp<Time>(progress.reorder, 0, kLongestReorderDelay)};
    stamp_offset_ = delay_ + first_picture_->reorder;
  }
  if (input == kVideo && !progress.is_gap && progress.from < live_start()) has_stepped_back_ = true;
  state.until = progress.until;
  state.has_begun = true;
  if (input != kVideo) held_since_.reset();
  if (is_live() && progress.is_gap) {
    state.is_away = true;
  } else if (input == kVideo || !has_started_ || progress.until - kLeastLead >= position()) {
    state.is_away = false;
  }
  if (input != kVideo || !is_live() || !now || progress.is_gap) return;
  video_heard_at_ = *now;
  watch_lateness(*now - (progress.from - delay_ + lag()), *now);
}

bool Multiplexer::is_full(Input input) const {
  const auto state = inputs_.find(input);
  const MultiplexSchedule::Backlog backlog = schedule_.backlog(input);
  if (state == inputs_.end() || backlog.bytes == 0) return false;
  const Time span = state->second.until.value_or(backlog.due) - backlog.due;
  return backlog.bytes >= kMaxBytes ||
         span > (input == kVideo ? delay_ + look_ahead_ + kMaxVideo : kMaxAudio);
}

bool Multiplexer::make_room(Input input) {
  while (!has_started_ && is_full(input)) {
    const std::size_t before = schedule_.backlog(input).bytes;
    schedule_.drop_before(input, schedule_.backlog(input).due + kSecond);
    if (schedule_.backlog(input).bytes == before) break;
  }
  return !is_full(input);
}

void Multiplexer::go_without(Input input, State& state) {
  SDIANC_LOG(Stream, "going on without input {}, which has been silent since {}", input,
             log_text(state.until));
  state.is_away = true;
}

// Up to this time of the PCR, nothing that the input has yet to bring would be sent.
Time Multiplexer::known_until(Input input, const State& state) const {
  if (state.has_ended || (state.is_away && !is_live()) || is_full(input)) return kNever;
  if (!state.until) return -kNever;
  return *state.until - std::max(delay_, kUsualLead) - (input == kVideo ? look_ahead_ : 0);
}

Time Multiplexer::known_until() const {
  Time until = kNever;
  for (const auto& [input, state] : inputs_) until = std::min(until, known_until(input, state));
  return until;
}

// Beyond this time of the PCR, what the input has yet to bring might be late.
Time Multiplexer::live_limit(Input input, const State& state) const {
  if (!has_started_ && !state.until) return position() - 1;
  const Time until = state.until.value_or(first_picture_ ? first_picture_->decoded : 0);
  return input == kVideo ? until - delay_ + grace() : until - kLeastLead;
}

Multiplexer::Step Multiplexer::wait_live(Time now) {
  // The time of the PCR that should be leaving now.
  Time due = now - lag();
  State& video = inputs_[kVideo];
  const Time video_limit = live_limit(kVideo, video);
  const Time video_deadline = std::max(video_heard_at_, video_limit + lag()) + kPause;
  if (video.is_awaited() && video_limit < position()) {
    if (now < video_deadline) return {Step::Wait, video_deadline};
    // What has stopped with it has had its pause too.
    for (auto& [input, state] : inputs_) {
      if (state.is_awaited() && live_limit(input, state) < due) go_without(input, state);
    }
  }
  if (video.is_awaited()) due = std::min(due, video_limit);
  for (auto& [input, state] : inputs_) {
    const Time limit = live_limit(input, state);
    if (input == kVideo || !state.is_awaited() || limit >= position()) continue;
    if (due < limit + kPause && !is_stalling()) {
      const Time deadline = limit + kPause + lag();
      return {Step::Wait, deadline > now ? deadline : std::max(video_deadline, now + kPause)};
    }
    go_without(input, state);
  }
  if (schedule_.clock() + lag() > now && !is_stalling())
    return {Step::Wait, schedule_.clock() + lag()};
  return {Step::Wrote};
}

// No clock says that an input is late. But once the video can do no more, it is soon given up.
Multiplexer::Step Multiplexer::wait_in_file(Now now) {
  if (!now || (!is_full(kVideo) && !inputs_[kVideo].has_ended)) {
    held_since_.reset();
    return {};
  }
  const Time deadline = held_since_.value_or(*now) + kFilePause;
  held_since_ = deadline - kFilePause;
  if (*now < deadline) return {Step::Wait, deadline};
  held_since_.reset();
  for (auto& [input, state] : inputs_) {
    if (known_until(input, state) < position()) go_without(input, state);
  }
  return {Step::Wrote};
}

Multiplexer::Step Multiplexer::wait(Now now) {
  // A sink prerolls on the first datagram, and may hold up the inputs until then.
  const auto is_heard = [](const auto& each) {
    return each.second.until || !each.second.is_awaited();
  };
  const bool is_known =
      has_started_ ? known_until() >= position() : std::ranges::all_of(inputs_, is_heard);
  if (!is_live()) return is_known ? Step{Step::Wrote} : wait_in_file(now);
  // At a constant rate, datagrams leave evenly even if the sink does not pace them.
  const bool may_hurry = !is_constant_ || !now || is_stalling() || has_ended();
  if (is_known && may_hurry) return {Step::Wrote};
  return now ? wait_live(*now) : Step{};
}

// Sets the clock for the first stretch, as far as the inputs have told.
void Multiplexer::start() {
  Time clock = kNever;
  if (first_picture_) clock = first_picture_->decoded - delay_;
  for (const auto& [input, state] : inputs_) {
    if (input != kVideo) schedule_.drop_before(input, live_start());
  }
  clock = std::min(clock, schedule_.backlog().released);
  if (clock == kNever || clock == -kNever) clock = first_picture_ ? first_picture_->decoded : 0;
  // The first stretch does not wait for the look-ahead, so it leaves room for what that may find.
  if (!is_live()) clock -= std::min(look_ahead_ / 2, kSecond);
  if (!is_live()) stamp_offset_ = std::max(stamp_offset_, -clock);
  schedule_.set_clock(clock);
}

// An input that is linked to nothing that runs will never end.
bool Multiplexer::has_ended() const {
  return std::ranges::all_of(inputs_, [](const auto& each) {
    return each.second.has_ended || (each.second.is_away && !each.second.has_begun);
  });
}

Multiplexer::Step Multiplexer::step(Now now, Stretch& stretch, Findings& findings) {
  if (!first_picture_ && !inputs_[kVideo].has_ended) return {};
  const MultiplexSchedule::Backlog backlog = schedule_.backlog();
  // Only a last PCR tells when the last packets arrive.
  if (backlog.bytes == 0 && has_ended() && (!has_started_ || std::exchange(has_closed_, true)))
    return {Step::End};
  if (backlog.bytes == 0 && !has_ended() && known_until() == kNever && !is_live()) return {};
  if (!has_started_) start();
  if (const Step step = wait(now); step.kind == Step::Wait) return step;
  if (backlog.bytes == 0 && known_until() == kNever && !has_closed_ && !is_live())
    return this->step(now, stretch, findings);

  if (const Time next = std::min(backlog.released, known_until());
      has_started_ && next != kNever && next > schedule_.clock() + kLongestPadding)
    schedule_.set_clock(next);
  has_started_ = true;
  if (has_closed_) schedule_.start_with_pcr();
  schedule_.write(stretch, findings);
  for (Stretch::Datagram& datagram : stretch.datagrams)
    datagram.at = std::max<Time>(datagram.at + stamp_offset_, 0);
  return {Step::Wrote};
}

}  // namespace sdianc
