#include "rtp/frame_shift.hpp"

namespace sdianc {

const char* move_to_rtp_time(FrameTimes& times, std::optional<std::uint32_t> rtp_time,
                             SharedTimeline& timeline, Findings& findings) {
  if (!times.shown) return nullptr;
  times.move_to(*times.shown + timeline.shift_of_frame(rtp_time, *times.shown));
  if (times.period == 0) times.period = timeline.period();
  if (!timeline.just_parted()) return nullptr;
  const char* fault = rtp_time
                          ? "RTP times that have nothing to do with the video's. Give both senders "
                            "the same timestamp-offset, or the same clock"
                          : "video that has lost its RTP time. Put this element before the filters";
  findings.add(Rule::PtsOffset, {}, "the RTP time of a frame", fault);
  return fault;
}

}  // namespace sdianc
