// Gives a picture's packets their PTS. ST 2038 4.2 makes it the time of field 1 of the packet's SDI
// frame, which under 3:2 pull-down is not always the picture's own.
#pragma once

#include <array>

#include "base/recent_times.hpp"
#include "join/cadence.hpp"
#include "join/frame_offsets.hpp"

namespace sdianc {

class Stamper {
 public:
  struct Picture {
    FrameTimes times;
    std::optional<Time> pts;
    Time earliest_pts = 0;      // A muxer would drop a time before the segment.
    bool second_field = false;  // The buffer is that field alone.
    std::span<const FrameOffset> received;
  };
  // The packets of one SDI frame.
  struct Part {
    Packets packets;
    std::optional<Time> pts;
  };

  // Takes every picture, in any order of decoding, and may take the contents of `packets`.
  // Returns the parts in order of time. Some may be empty.
  std::span<Part> stamp(const Picture& picture, Packets& packets, Findings& findings);

 private:
  // Parts lie from one field before the picture to two frames after it.
  static constexpr int kFirstOffset = -1;
  static constexpr int kLastOffset = 4;

  std::optional<Time> own_pts(const Picture& picture);
  void weigh_repeats(const FrameTimes& picture, const Packets& packets);
  // Under pull-down a field is shown more than once. For the packets of one field, stores in
  // `showings_` which showing each is from, and returns the number of showings.
  int find_showings(const Packets& packets, int second_field_line, bool second);
  bool counts_frames_as_fields(const FrameTimes& picture) const;
  int inferred_offset(const FrameTimes& picture, const Packet& packet, int showing,
                      Findings& findings) const;
  Time shared(Time time);

  Cadence cadence_;
  std::optional<Time> first_field_pts_;
  std::size_t ordinary_packets_ = 0;  // On the last picture of two fields.
  std::array<Part, kLastOffset - kFirstOffset + 1> parts_;
  OffsetFinder finder_;
  std::vector<int> showings_;
  std::array<int, 2> showings_of_field_{};
  std::vector<std::pair<std::uint64_t, std::size_t>> keys_;
  std::vector<std::size_t> earlier_;
  RecentTimes<kMaxReorderedFrames> inferred_;
};

}  // namespace sdianc
