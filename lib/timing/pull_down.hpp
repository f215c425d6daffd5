// Under 3:2 pull-down a picture's fields lie in more than one SDI frame. ST 2038 4.2 gives each
// packet the time of its own frame's field 1, whether or not a picture starts there.
#pragma once

#include <array>

#include "base/recent_times.hpp"
#include "timing/frame_offsets.hpp"

namespace sdianc {

class SDIANC_INTERNAL PullDown {
 public:
  // The packets of one SDI frame.
  struct Part {
    Packets packets;
    Time offset = 0;  // From the picture's time.
  };

  // Takes every picture, in any order of decoding, and may take the contents of `packets`.
  // Returns the parts in order of time: one, of no offset, unless the video is pulled down.
  // A packet that `received` names keeps its frame. For the others it is inferred.
  std::span<Part> split(const FrameTimes& picture, Packets& packets,
                        std::span<const FrameOffset> received);

 private:
  // What is known of a run of pictures whose times are whole fields apart.
  struct Run {
    std::optional<Time> last_shown;
    Time last_long = 0;   // Or the start of the run.
    bool proven = false;  // A long duration alone may be a step in the timestamps.
    bool starts_on_second = false;
    RecentTimes<8> long_pictures;
  };

  void follow(const FrameTimes& picture);
  bool keeps_a_cadence(const FrameTimes& picture) const;
  // Whether the picture's packets belong to other times than its own. Fills `showings_` if so.
  bool weigh(const FrameTimes& picture, int fields, const Packets& packets);
  // Numbers each showing of a field in `showings_`, and returns how many there are.
  int find_showings(const Packets& packets, int second_field_line, bool second);
  Time shared(Time time);

  Run run_;
  std::size_t ordinary_packets_ = 0;  // On the last picture of two fields.
  std::array<Part, 3> parts_;
  OffsetFinder finder_;
  std::vector<int> showings_;
  std::vector<std::pair<std::uint64_t, std::size_t>> keys_;
  std::vector<std::size_t> earlier_;
  RecentTimes<kMaxReorderedFrames> inferred_;
};

}  // namespace sdianc
