#include "join/inserter.hpp"

#include <algorithm>

#include "base/log.hpp"

namespace sdianc {
namespace {

// Line 21 carries one pair for each frame of 525-line video.
constexpr int kSeriesPerSecond = 30;

bool is_series(const Insertion& insertion) { return insertion.wording.payloads.size() > 1; }

}  // namespace

void Inserter::set(std::vector<Insertion> insertions) {
  if (insertions == standing_) return;
  std::vector<const Insertion*> gone;
  for (const Insertion& each : standing_) {
    if (each.once()) gone.push_back(&each);
  }
  for (const Insertion& each : insertions) {
    if (!each.once()) continue;
    const auto same = std::ranges::find_if(gone, [&](const auto* old) { return *old == each; });
    if (same != gone.end()) {
      gone.erase(same);
    } else {
      schedule_.add(each.at, each);
    }
  }
  for (const Insertion* each : gone) withdraw(*each);
  std::erase_if(series_, [](const Series& each) { return each.repeats && each.sent == 0; });
  standing_ = std::move(insertions);
}

void Inserter::withdraw(const Insertion& insertion) {
  const auto same =
      std::ranges::find(schedule_.waiting, insertion, &Schedule<Insertion>::Entry::item);
  if (same != schedule_.waiting.end()) schedule_.waiting.erase(same);
}

void Inserter::restart() {
  for (const Insertion& each : standing_) {
    if (each.once()) withdraw(each);
  }
  for (const Insertion& each : standing_) {
    if (each.once()) schedule_.add(each.at, each);
  }
}

bool Inserter::add(std::vector<Insertion> insertions, std::optional<Time> time) {
  if (schedule_.waiting.size() + series_.size() + insertions.size() > kMaxPackets) return false;
  for (Insertion& each : insertions) {
    if (time && each.at.index() == 0) each.at = *time;
    each.requested = true;
    schedule_.add(each.at, each);
  }
  return true;
}

TypedPacket Inserter::packet_of(const Insertion& insertion, std::size_t index) {
  if (insertion.wording.set_number != nullptr) ++number_;
  return {insertion.packet_of(index, number_), insertion.needs_block_number};
}

void Inserter::take_from_schedule(const Frame& frame, Tally& tally, Findings& findings) {
  once_.clear();
  auto due = schedule_.take(frame);
  std::ranges::stable_sort(due, std::greater(), [](const auto& each) { return each.verdict.ago; });
  for (auto& [when, insertion, verdict] : due) {
    SDIANC_LOG(Stream, "{} is due on the frame at {}", log_text(insertion.packet),
               log_text(frame.times.shown));
    const bool past = verdict.timing == Timing::Past;
    if (verdict.timing != Timing::OnTime) {
      findings.add(past ? Rule::NoFrame : Rule::Late, insertion.packet, "a time still to come",
                   to_string(when, verdict));
      ++(past ? tally.dropped : tally.late);
    }
    if (past) {
      ++tally.added;
    } else {
      once_.push_back(std::move(insertion));
    }
  }
}

void Inserter::take(const Frame& frame, std::vector<TypedPacket>& due, Tally& tally,
                    Findings& findings) {
  take_from_schedule(frame, tally, findings);
  const bool idle = series_.empty() && std::ranges::none_of(once_, is_series);
  for (const Insertion& each : standing_) {
    if (each.once() || !frame.shows(each.packet.location)) continue;
    if (!is_series(each)) {
      due.push_back(packet_of(each, 0));
    } else if (idle) {
      series_.push_back({each, true});
    }
  }
  for (Insertion& each : once_) {
    if (!is_series(each)) {
      due.push_back(packet_of(each, 0));
    } else if (series_.size() < kMaxPackets) {
      series_.push_back({std::move(each)});
    } else {
      findings.add(Rule::Limit, each.packet, "at most 4096 captions in line", "more");
      ++tally.added;
      ++tally.dropped;
    }
  }
  continue_series(frame, due, tally, findings);
}

void Inserter::continue_series(const Frame& frame, std::vector<TypedPacket>& due, Tally& tally,
                               Findings& findings) {
  if (frame.times.compressed) {
    for (const Series& each : series_) {
      findings.add(Rule::Unencodable, each.insertion.packet,
                   "raw video, whose frames come in the order of the text", "compressed video");
      ++tally.added;
      ++tally.dropped;
    }
    series_.clear();
  }
  if (!series_.empty() && !frame.shows(series_.front().insertion.packet.location)) return;
  if (frames_to_rest_ > 0) {
    --frames_to_rest_;
  } else if (!series_.empty()) {
    Series& series = series_.front();
    due.push_back(packet_of(series.insertion, series.sent++));
    if (series.sent == series.insertion.wording.payloads.size()) series_.pop_front();
    frames_to_rest_ = (frame.rate.nominal() - 1) / kSeriesPerSecond;
  }
}

void Inserter::abandon(Tally& tally, Findings& findings) {
  const std::optional<TimeAddress>& last = schedule_.clock.timecode();
  for (const auto& each : schedule_.waiting) {
    if (const auto* timecode = std::get_if<TimeAddress>(&each.when)) {
      findings.add(Rule::NoFrame, each.item.packet,
                   "a frame with the timecode " + to_string(*timecode),
                   last ? "the video end at " + to_string(last) : "no timecode");
    } else {
      findings.add(Rule::NoFrame, each.item.packet, "a frame to insert it on",
                   "the end of the video");
    }
    ++tally.added;
    ++tally.dropped;
  }
  schedule_ = {};
  for (const Series& each : series_) {
    if (each.repeats) continue;
    findings.add(Rule::NoFrame, each.insertion.packet, "frames for the rest of its text",
                 "the end of the video");
    ++tally.added;
    ++tally.dropped;
  }
  series_.clear();
  frames_to_rest_ = 0;
}

}  // namespace sdianc
