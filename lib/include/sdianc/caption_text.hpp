// The text of CEA-608 and CEA-708 captions, and of teletext subtitles.
#pragma once

#include <chrono>
#include <memory>
#include <string>
#include <vector>

#include "sdianc/reading.hpp"

namespace sdianc {

/// Follows every track of one stream.
class SDIANC_API CaptionReader {
 public:
  struct Caption {
    std::string track;  ///< "CC1" to "CC4", "S1" to "S63", or a teletext page such as "801".
    std::string text;   ///< UTF-8 with no controls, but for a newline between rows.
    std::chrono::nanoseconds show{};
    std::chrono::nanoseconds clear{};
  };

  struct Output {
    std::vector<Caption> captions;           ///< Those that have now left the screen.
    std::vector<Reading::Finding> findings;  ///< Of caption packets, whose text may then be lost.
    std::uint64_t suppressed = 0;            ///< How many there were beyond ten of a rule.
  };

  CaptionReader();
  CaptionReader(CaptionReader&& other) noexcept;
  CaptionReader& operator=(CaptionReader&& other) noexcept;
  ~CaptionReader();

  /// Takes the packets of each frame in the order of showing, and passes over other services. It
  /// may be called several times for one frame. A step back in time clears the screen.
  Output read(std::span<const Packet> packets, std::chrono::nanoseconds time);

  /// Gives what is still on the screen when the stream ends.
  Output finish(std::chrono::nanoseconds end);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace sdianc
