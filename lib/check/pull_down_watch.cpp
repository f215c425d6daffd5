#include "check/pull_down_watch.hpp"

namespace sdianc {

PictureFacts PullDownWatch::see(const FrameTimes& times, const VideoShape& shape,
                                std::span<const Packet> packets, Findings& findings) {
  pulled_down_ = pulled_down_ || times.repeats_field();
  if (pulled_down_) {
    held_.clear();
    return {shape, true, true};
  }
  if (pictures_ == kPicturesToTell - 1) {
    finish(findings);
    return {shape, false};
  }
  ++pictures_;
  Findings as_it_is;
  Findings if_pulled_down;
  check_payload_id_format(packets, {shape, false}, as_it_is);
  check_payload_id_format(packets, {shape, true}, if_pulled_down);
  const bool would_explain = !as_it_is.empty() && if_pulled_down.empty();
  if (would_explain) held_.absorb(as_it_is);
  return {shape, would_explain};
}

void PullDownWatch::finish(Findings& findings) {
  findings.absorb(held_);
  held_.clear();
}

}  // namespace sdianc
