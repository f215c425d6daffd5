#include "convert/stray_packets.hpp"

#include <algorithm>
#include <ranges>

#include "convert/waiting_frames.hpp"
#include "packet/registry.hpp"
#include "sdianc/captions.hpp"
#include "sdianc/payload_id.hpp"
#include "sdianc/scte104.hpp"
#include "service/caption_rates.hpp"
#include "service/payload_id_codes.hpp"
#include "timing/frame_offsets.hpp"

namespace sdianc {
namespace {

// How far from its own time a picture may be, after videorate or an encoder that mixes up metas.
constexpr std::size_t kFramesBehind = 8;
constexpr std::size_t kFramesInReach = kFramesBehind + (std::size_t{2} * kMaxReorderedFrames);

Rate rate_named_by(const Packet& packet) {
  const auto words = packet.user_words();
  if (words.size() < 4 || !packet.intact()) return {};
  if (packet.id() == Cdp::kId) return cdp_rate((words[3] >> 4U) & 0x0FU);
  return packet.id() == PayloadId::kId ? rate_of_code(words[1] & 0x0FU) : Rate{};
}

}  // namespace

void CopyFilter::add(SharedFrame frame, Time offset) {
  packets_ += frame->packets.size();
  frames_.emplace_back(frame->times.shown.value_or(0) + offset, std::move(frame));
  while (frames_.size() > WaitingFrames::kMaxFrames || packets_ > WaitingFrames::kMaxPackets) {
    packets_ -= frames_.front().second->packets.size();
    frames_.pop_front();
  }
}

void CopyFilter::apply(Packets& packets, const FrameTimes& times, Tally& tally,
                       Findings& findings) {
  // A step back in time leaves frames that are later than their successors.
  while (frames_.size() > kFramesBehind &&
         (!times.shown || frames_[kFramesBehind].first <= times.settled() ||
          frames_[kFramesBehind].first + kSecond < frames_.front().first)) {
    packets_ -= frames_.front().second->packets.size();
    frames_.pop_front();
  }
  const auto has_the_same = [&](const auto& each) { return each.second->packets == packets; };
  if (packets.empty() || std::ranges::any_of(frames_, has_the_same)) return packets.clear();

  fingerprints_.clear();
  ids_.clear();
  for (const auto& [time, frame] : frames_ | std::views::take(kFramesInReach)) {
    for (const Packet& packet : frame->packets) {
      fingerprints_.push_back(fingerprint_of(packet, false));
      ids_.push_back(packet.id());
    }
  }
  std::ranges::sort(fingerprints_);
  std::ranges::sort(ids_);
  std::erase_if(packets, [&](const Packet& packet) {
    if (std::ranges::binary_search(fingerprints_, fingerprint_of(packet, false))) return true;
    ++tally.in;
    if (packet.id() == scte104::kId || !std::ranges::binary_search(ids_, packet.id())) return false;
    ++tally.dropped;
    findings.add(Rule::NotConverted, packet, "one sender of each service",
                 "a second after ancdetach; its packet is dropped");
    return true;
  });
  tally.out += packets.size();
}

bool SourceGuess::would_change(const Packets& packets) const {
  return next_ && std::ranges::find(packets, Cdp::kId, &Packet::id) != packets.end();
}

void SourceGuess::correct(SourceFrame& frame) {
  const Raster raster = Raster(frame.shape).as_shown_by(frame.packets);
  for (const Packet& packet : frame.packets) {
    if (const Rate rate = rate_named_by(packet); rate.known()) rate_ = rate;
    const Location& at = packet.location;
    if (!at.has_line() || raster.is_stand_in() || is_audio(packet.id())) continue;
    const bool of_1080i = at.line >= 561 && at.line <= 583;
    if (of_1080i && (raster.lines() != 1125 || !raster.two_fields())) two_fields_ = true;
  }
  const bool other_rate = rate_.known() && frame.shape.rate.known() && rate_ != frame.shape.rate;
  contradicted_ = contradicted_ || other_rate || two_fields_;
  frame.needs_rebuilding = contradicted_;
  if (other_rate) {
    frame.shape.rate = rate_;
    frame.times.period = frame.times.single_field ? rate_.period() / 2 : rate_.period();
    frame.times.duration = 0;
    // videorate has moved it to the nearest time of its own.
    auto& shown = frame.times.shown;
    if (shown && next_ && std::abs(*shown - *next_) < frame.times.period * 3 / 4) shown = next_;
    if (shown) next_ = *shown + frame.times.period;
  }
  if (two_fields_) frame.shape = {1920, 1080, frame.shape.rate, true};
}

}  // namespace sdianc
