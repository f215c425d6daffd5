#include "convert/source_guess.hpp"

#include <algorithm>

#include "packet/registry.hpp"
#include "sdianc/captions.hpp"
#include "sdianc/payload_id.hpp"
#include "service/caption_rates.hpp"
#include "service/payload_id_codes.hpp"

namespace sdianc {
namespace {

Rate rate_named_by(const Packet& packet) {
  const auto words = packet.user_words();
  if (words.size() < 4 || !packet.intact()) return {};
  if (packet.id() == Cdp::kId) return cdp_rate((words[3] >> 4U) & 0x0FU);
  return packet.id() == PayloadId::kId ? rate_of_code(words[1] & 0x0FU) : Rate{};
}

}  // namespace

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
    // videorate has moved the PTS onto the output's frame times. This restores the source's
    // spacing.
    auto& shown = frame.times.shown;
    if (shown && next_ && std::abs(*shown - *next_) < frame.times.period * 3 / 4) shown = next_;
    if (shown) next_ = *shown + frame.times.period;
  }
  if (two_fields_) frame.shape = {1920, 1080, frame.shape.rate, true};
}

}  // namespace sdianc
