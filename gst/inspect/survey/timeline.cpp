#include "inspect/survey/timeline.hpp"

#include <algorithm>

namespace sdianc {
namespace {

// Shares of the room, in hundredths.
constexpr std::size_t kFramesShare = 30;
constexpr std::size_t kCaptionsShare = 50;
constexpr std::size_t kCuesShare = 10;
constexpr std::size_t kSpansShare = 6;
constexpr std::size_t kMomentsShare = 2;
constexpr std::size_t kBytesOfARun = 24;

std::size_t bytes_of(const Timeline::TimedCue& cue) { return 400 + (2 * cue.text.size()); }
std::size_t bytes_of(const Timeline::TimedCaption& caption) {
  return kBytesOfARun + caption.text.size();
}

// Once one is left out, so are all that follow.
template <class T>
void append_counted(T item, std::vector<T>& items, std::uint64_t& count, std::size_t& bytes) {
  if (count++ != items.size()) return;
  bytes += bytes_of(item);
  items.push_back(std::move(item));
}

template <class T>
void keep_first(std::vector<T>& items, std::size_t& bytes, std::size_t most_bytes) {
  for (; bytes > most_bytes; items.pop_back()) bytes -= bytes_of(items.back());
}

}  // namespace

std::size_t Timeline::most_lanes() const {
  return std::clamp<std::size_t>(room_ / 4096, 1, Survey::kMaxServices);
}

std::size_t Timeline::most_examples() const {
  return std::clamp<std::size_t>(room_ / 65536, 1, 20);
}

void Timeline::add(const AncFrame& frame, const Survey& survey) {
  moments.add(survey.latest, survey.clock, survey.frame_rate);
  for (const Packet& packet : frame.packets) {
    if (services.size() < most_lanes() || services.contains(packet.id())) {
      services[packet.id()].add(frame.number);
    } else {
      has_all_services = false;
    }
  }
  add_findings(frame.findings, survey.latest);
  add_captions(survey);
  kept.add(frame, survey.latest, survey.frame_rate);
  fit(room_);
}

void Timeline::add_findings(const Findings& findings, const Moment& when) {
  for (const Finding& finding : findings.kept()) {
    RuleLane& lane = rules[finding.rule];
    if (lane.examples.size() < most_examples()) lane.examples.emplace_back(when, finding);
    if (lane.frame_count > 0 && when.frame <= lane.frames.spans().back().last) continue;
    lane.frames.add(when.frame);
    kept.note_event(when.frame, ++lane.frame_count);
  }
}

void Timeline::add_cue(const Moment& when, std::string text) {
  append_counted({when, std::move(text)}, cues, cue_count, cue_bytes_);
  kept.note_event(when.frame, cue_count);
}

void Timeline::add_captions(const Survey& survey) {
  for (const Caption& caption : survey.captions.news().cleared) {
    std::string text(caption.new_text());
    std::ranges::replace(text, '\n', ' ');
    text.erase(0, text.find_first_not_of(' '));
    if (text.empty()) continue;
    const std::uint64_t first = moments.frame_at(caption.show);
    const std::uint64_t end = std::max(moments.frame_at(caption.clear), first + 1);
    append_counted({caption.track, first, end - 1, std::move(text)}, captions, caption_count,
                   caption_bytes_);
  }
}

void Timeline::finish(const Survey& survey) {
  add_captions(survey);
  kept.finish();
  fit(room_);
}

void Timeline::fit(std::size_t room) {
  room_ = std::min(room_, room);
  const auto share = [&](std::size_t hundredths) { return room_ / 100 * hundredths; };
  kept.fit(share(kFramesShare));
  keep_first(captions, caption_bytes_, share(kCaptionsShare));
  keep_first(cues, cue_bytes_, share(kCuesShare));
  moments.fit(2 + (share(kMomentsShare) / 2 / kBytesOfARun));
  for (; services.size() > most_lanes(); has_all_services = false) services.erase(--services.end());
  const std::size_t lanes = 1 + services.size() + rules.size();
  const std::size_t most_spans = 1 + (share(kSpansShare) / kBytesOfARun / lanes);
  for (auto& [id, frames] : services) frames.fit(most_spans);
  for (auto& [rule, lane] : rules) {
    lane.frames.fit(most_spans);
    while (lane.examples.size() > most_examples()) lane.examples.pop_back();
  }
}

}  // namespace sdianc
