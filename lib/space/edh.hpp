// The check words of EDH, SMPTE RP 165, in whole SD rasters.
#pragma once

#include <optional>

#include "packet/words.hpp"

namespace sdianc {

// Of the field before an EDH packet.
struct EdhCrcs {
  std::uint16_t picture = 0;
  std::uint16_t full_field = 0;
  bool is_whole = false;  // The field's start was seen.
};

// Follows a raster's lines, from frame to frame.
class EdhCounter {
 public:
  // `words` start with the line's EAV. `lines` is 525 or 625.
  void add_line(int lines, int line, std::span<const Word> words);
  // For the packet on that line of the last frame. None if EDH has no place there.
  std::optional<EdhCrcs> crcs_for(int lines, int line) const;

 private:
  EdhCrcs running_;
  std::array<EdhCrcs, 2> ended_{};
};

// The packet for a field that was edited, or none if it can stay. If its own check words did not
// fit the field before the edit, the new one's flags say that an error was found.
std::optional<Packet> renewed_edh(const Packet& packet, EdhCrcs before, EdhCrcs after);

}  // namespace sdianc
