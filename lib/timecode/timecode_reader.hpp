// The timecode that a stream's packets give each frame.
#pragma once

#include <optional>
#include <span>
#include <utility>

#include "sdianc/scte104.hpp"
#include "sdianc/timecode.hpp"
#include "timecode/time_address.hpp"

namespace sdianc {

// The other kinds are user, film and production data.
constexpr bool holds_time(Timecode::Kind kind) { return kind <= Timecode::Kind::Vitc2; }

// ST 12-1: above 30 frames a second, the digits count pairs of frames.
constexpr bool counts_pairs(int fps) { return fps > 30; }

// As far as one packet tells: LTC gives the first frame of a pair.
inline TimeAddress address_of(const Timecode& timecode, int fps) {
  return {timecode.hours, timecode.minutes, timecode.seconds, timecode.frame(fps),
          timecode.drop_frame};
}

// SCTE 104 does not say whether a timestamp counts pairs, so a frame number that can be such a
// count is taken for one. None if it is no time of day at this rate.
inline std::optional<TimeAddress> address_of(const scte104::VitcTime& time, int fps) {
  const int frame = counts_pairs(fps) && time.frames < fps / 2 ? 2 * time.frames : time.frames;
  if (time.hours > 23 || time.minutes > 59 || time.seconds > 59 || frame >= fps)
    return std::nullopt;
  return TimeAddress{time.hours, time.minutes, time.seconds, frame};
}

// None unless the packet is intact LTC or VITC.
inline std::optional<Timecode> timecode_in(const Packet& packet) {
  if (packet.id() != Timecode::kId || !packet.intact()) return std::nullopt;
  const auto timecode = Timecode::read(packet.payload());
  return timecode && holds_time(timecode->kind) ? std::optional(*timecode) : std::nullopt;
}

// The first of each kind in one frame.
struct Timecodes {
  void see(std::span<const Packet> packets) {
    for (const Packet& packet : packets) {
      const std::optional<Timecode> timecode = timecode_in(packet);
      if (!timecode) continue;
      std::optional<Timecode>& first = timecode->kind == Timecode::Kind::Ltc ? ltc : vitc;
      if (!first) first = timecode;
    }
  }
  const std::optional<Timecode>& best() const { return vitc ? vitc : ltc; }

  std::optional<Timecode> vitc;
  std::optional<Timecode> ltc;
};

inline std::optional<Timecode> timecode_of(std::span<const Packet> packets) {
  Timecodes timecodes;
  timecodes.see(packets);
  return timecodes.best();
}

// Tells the frames of a pair apart: the second has VITC's field mark, or VITC2, or the same digits
// as the frame before it.
class TimecodeReader {
 public:
  // `frame` numbers the frames in the order in which they are shown. They may come in another.
  std::optional<TimeAddress> read(const std::optional<Timecode>& timecode, int fps,
                                  std::int64_t frame) {
    if (!timecode) return std::nullopt;
    TimeAddress address = address_of(*timecode, fps);
    if (!counts_pairs(fps)) return address;
    if (timecode->kind == Timecode::Kind::Vitc2) address.frames |= 1;
    has_marks_ = has_marks_ || address.frames % 2 == 1;
    if (last_ && (!has_marks_ || timecode->kind == Timecode::Kind::Ltc)) {
      // Where the last frame puts this one, counted from the start of its pair. That is 2 if the
      // last was the first of its own pair after all.
      const std::int64_t place =
          frame - last_frame_ -
          TimecodeCounter{fps, address.drop_frame}.frames_between(*last_, address);
      if (place == 1 || place == 2) address.frames |= 1;
    }
    last_ = address;
    last_frame_ = frame;
    return address;
  }

 private:
  std::optional<TimeAddress> last_;
  std::int64_t last_frame_ = 0;
  bool has_marks_ = false;
};

}  // namespace sdianc
