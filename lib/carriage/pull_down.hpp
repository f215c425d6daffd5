// Under 3:2 pull-down a picture's fields lie in more than one SDI frame. ST 2038 4.2 gives each
// packet the time of its own frame's field 1, whether or not a picture starts there.
#pragma once

#include <array>

#include "packet/time.hpp"
#include "packet/words.hpp"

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
  std::span<Part> split(const FrameTimes& picture, Packets& packets);

 private:
  // What is known of the run of pictures so far.
  struct Cadence {
    std::optional<Time> last_shown;
    Time last_repeat = 0;  // Or the start of the run.
    int repeats = 0;       // Up to two, which rule out a stray duration.
    bool starts_on_second = false;
  };

  void follow(const FrameTimes& picture, int fields);
  // Numbers each showing of a field in `showings_`, and returns how many there are.
  int find_showings(const Packets& packets, int second_field_line, bool second);
  Time shared(Time time);

  Cadence cadence_;
  std::array<Part, 3> parts_;
  std::vector<int> showings_;
  std::vector<std::pair<std::uint64_t, std::size_t>> keys_;
  std::vector<std::size_t> earlier_;
  std::array<std::optional<Time>, kMaxReorderedFrames> inferred_;
  std::size_t inferred_count_ = 0;
};

}  // namespace sdianc
