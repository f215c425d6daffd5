// Places packets as the sink of an SDI card needs them. What AJA's needs is from its source code.
#pragma once

#include "space/placer.hpp"

namespace sdianc {

enum class Card : std::uint8_t {
  None,
  DeckLink,  // Writes every packet into the luma VANC of its line.
  Aja,       // With a hardware inserter, which knows the space only by the code in the offset.
  AjaRows,   // Without: it draws VANC into a tall frame, each packet from the start of its row.
};

class CardPlacer final : private Spaces {
 public:
  // As Placer::arrange. `picture` is the shape that `raster` came from.
  std::size_t arrange(Card card, Packets& packets, const VideoShape& picture, const Raster& raster,
                      bool allow_switching_lines, Findings& findings);

 private:
  std::optional<int> claim(SpaceId space, const Packet& packet) override;
  void move_to_a_space_it_has(Packet& packet, const Raster& raster, Findings& findings) const;
  void find_rows(const VideoShape& picture);

  Card card_ = Card::None;
  Placer placer_;
  Ledger ledger_;
  std::optional<VideoShape> rows_of_;
  std::vector<int> rows_;
};

}  // namespace sdianc
