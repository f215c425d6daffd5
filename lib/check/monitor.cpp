#include "check/monitor.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "sdianc/payload_id.hpp"
#include "timecode/timecode_reader.hpp"

namespace sdianc {
namespace {

constexpr Time kLampHold = 500 * kMillisecond;
constexpr Time kStateHold = 200 * kMillisecond;
constexpr Time kFindingHold = 10 * kSecond;

constexpr auto kLamps =
    std::to_array<std::pair<const char*, const char*>>({{"CC", "captions"},
                                                        {"SUB", "teletext,41/08"},
                                                        {"TC", "timecode"},
                                                        {"AFD", "afd"},
                                                        {"CUE", "cues"},
                                                        {"ID", "payload-id"},
                                                        {"HDR", "hdr"},
                                                        {"AUD", "audio"}});

// ST 2016-1. Code 4 is anything wider than 16:9, for which only the bars can be exact.
std::optional<double> shape_of_picture(const Afd& afd) {
  switch (afd.code) {
    case 8: return afd.frame_16_9 ? 16 / 9.0 : 4 / 3.0;
    case 9:
    case 13: return 4 / 3.0;
    case 3:
    case 11: return 14 / 9.0;
    case 2:
    case 10:
    case 14:
    case 15: return 16 / 9.0;
    case 4: return 2.35;
    default: return std::nullopt;
  }
}

}  // namespace

std::optional<Area> active_picture(const Afd& afd, const VideoShape& shape) {
  const bool at_sides = afd.bars == Afd::Bars::LeftAndRight;
  const double size = at_sides ? shape.width : shape.height;
  if ((afd.code == 0 || afd.code == 4) && afd.bars != Afd::Bars::None &&
      afd.first_bar_end + 1 < afd.second_bar_start && afd.second_bar_start <= size) {
    const double from = (afd.first_bar_end + 1) / size;
    const double to = afd.second_bar_start / size;
    return at_sides ? Area{from, 0, to, 1} : Area{0, from, 1, to};
  }
  const std::optional<double> picture = shape_of_picture(afd);
  if (!picture) return std::nullopt;
  const double ratio = *picture / (afd.frame_16_9 ? 16 / 9.0 : 4 / 3.0);
  if (ratio <= 1) return Area{(1 - ratio) / 2, 0, (1 + ratio) / 2, 1};
  const double top = afd.code <= 3 ? 0 : (1 - (1 / ratio)) / 2;
  return Area{0, top, 1, top + (1 / ratio)};
}

Monitor::Monitor() {
  for (const auto& [name, ids] : kLamps) add_lamp(name, ids);
}

void Monitor::add_lamp(std::string name, std::string_view ids) {
  const auto list = IdList::parse(ids);
  if (!list) return;
  lamps_.push_back({std::move(name)});
  watches_.push_back({*list, list->contains(scte104::kId)});
}

void Monitor::light(Id id) {
  const auto covers = [&](const Watch& each) { return each.ids.contains(id); };
  if (std::ranges::none_of(watches_, covers) && lamps_.size() < kLamps.size() + kMaxOtherLamps)
    add_lamp(to_string(id), to_string(id));
  const auto watch = std::ranges::find_if(watches_, covers);
  if (watch == watches_.end()) return;
  if (const Time step = now_ - watch->seen.value_or(now_); step < 3 * kLampHold)
    watch->longest_step = std::max(watch->longest_step, step);
  watch->seen = now_;
}

void Monitor::see(Packets& packets, const FrameFacts& frame, Time now, Findings& findings) {
  now_ = now;
  Tally tally;
  FrameFacts treated = frame;
  treated.all_intact = StreamChecker::treat(packets, frame, {}, tally, findings);
  checker_.follow(packets, treated, findings);
  captions_.decode(packets, now, findings);
  if (!first_to_speak_) {
    for (const auto& [id, track] : captions_.tracks()) {
      if (!first_to_speak_ && track.has_spoken()) first_to_speak_ = id;
    }
  }
  for (const Packet& packet : packets) light(packet.id());
  for (std::size_t i = 0; i < lamps_.size(); ++i) {
    const Watch& watch = watches_[i];
    if (!watch.seen) continue;
    const bool on = std::abs(now - *watch.seen) <= kLampHold + (2 * watch.longest_step);
    const Lamp::State off = watch.comes_and_goes ? Lamp::State::Idle : Lamp::State::Stopped;
    lamps_[i].state = on ? Lamp::State::On : off;
  }
  read_states(packets, frame.rate.nominal());
  follow_cues(packets, frame);
  remember(findings);
}

void Monitor::read_states(const Packets& packets, int fps) {
  for (const Packet& packet : packets) {
    if ((packet.id() != PayloadId::kId && packet.id() != Afd::kId) || !packet.intact()) continue;
    Latest& latest = packet.id() == Afd::kId ? afd_text_ : payload_id_;
    latest.at = now_;
    if (!latest.text.empty() && std::ranges::equal(latest.packet.words(), packet.words())) continue;
    latest.packet = packet;
    latest.text = describer_.describe(packet).text;
    if (packet.id() != Afd::kId) continue;
    const auto afd = Afd::read(packet.payload());
    afd_ = afd ? std::optional(*afd) : std::nullopt;
  }
  // Unlike the others, a timecode is not held for frames that have none.
  timecode_.text = to_string(timecode_reader_.read(timecode_of(packets), fps, frames_++));
  for (Latest* latest : {&payload_id_, &afd_text_}) {
    if (std::abs(now_ - latest->at) > kStateHold) latest->text.clear();
  }
}

void Monitor::follow_cues(Packets& packets, const FrameFacts& frame) {
  for (const Cue& cue : checker_.cues()) {
    cue_ = to_string(cue);
    splice_.reset();
  }
  Findings of_sending;
  sender_.see(frame.number, {{.shown = now_, .period = frame.rate.period()}, frame.rate}, packets,
              of_sending);
  while (const std::optional<DueCue> due = sender_.take(of_sending)) {
    cue_ = to_string(due->cue);
    splice_ = due->splice_time.value_or(now_);
  }
}

std::string Monitor::cue() const {
  if (cue_.empty() || !splice_) return cue_;
  const Time ahead = *splice_ - now_;
  const Time tenths = (ahead + (100 * kMillisecond) - kMillisecond) / (100 * kMillisecond);
  if (tenths > 0) return fmt::format("{} in {}.{} s", cue_, tenths / 10, tenths % 10);
  const Time seconds = -ahead / kSecond;
  if (seconds == 0) return cue_ + " now";
  return seconds < 120 ? fmt::format("{}, {} s ago", cue_, seconds)
                       : fmt::format("{}, {} min ago", cue_, seconds / 60);
}

void Monitor::remember(const Findings& findings) {
  std::erase_if(recent_,
                [&](const Recent& each) { return std::abs(now_ - each.at) > kFindingHold; });
  for (const Finding& finding : findings.kept()) {
    if (const auto known = std::ranges::find(recent_, finding.rule, &Recent::rule);
        known != recent_.end()) {
      known->at = now_;
      continue;
    }
    if (recent_.size() == kMaxFindings)
      recent_.erase(std::ranges::min_element(recent_, {}, &Recent::at));
    recent_.push_back({finding.rule, to_string(finding), now_});
  }
}

std::vector<std::string> Monitor::findings() const {
  std::vector<std::string> texts(recent_.size());
  std::ranges::transform(recent_, texts.begin(), &Recent::text);
  return texts;
}

std::string_view Monitor::caption(std::optional<TrackId> track) const {
  if (!track) track = first_to_speak_;
  const auto& tracks = captions_.tracks();
  const auto found = track ? tracks.find(*track) : tracks.end();
  return found != tracks.end() ? std::string_view(found->second.screen()) : "";
}

}  // namespace sdianc
