// Chooses a legal line and offset for each packet of a frame.
#pragma once

#include <optional>

#include "packet/order.hpp"
#include "space/raster.hpp"

namespace sdianc {

struct SpaceId {
  int line;
  Channel channel;
  bool hanc;

  // Dense, for tables. Lines have eleven bits.
  static constexpr std::size_t kCount = std::size_t{4} << 11U;
  std::size_t index() const {
    return (static_cast<std::size_t>(line) * 4) + (channel == Channel::Chroma ? 2 : 0) +
           (hanc ? 1 : 0);
  }
};

// Something that has room for packets.
class Spaces {
 public:
  virtual ~Spaces() = default;
  // Takes room for the packet and returns its offset, if the space has room.
  virtual std::optional<int> claim(SpaceId space, const Packet& packet) = 0;
};

// Spaces that exist only as numbers: each fills from its start.
class Ledger final : public Spaces {
 public:
  // `vanc_lead` words stay free at the start of each VANC space.
  void reset(const Raster& raster, int vanc_lead = 0);
  void end_vanc_at(int end) { vanc_.end = end; }
  // Records a packet that stays where it is.
  void pin(SpaceId space, const Packet& packet);
  std::optional<int> claim(SpaceId space, const Packet& packet) override;

 private:
  struct Free {
    std::size_t space;
    WordRange words;
  };
  WordRange& free_words(SpaceId space);

  WordRange vanc_;
  WordRange hanc_;
  std::vector<Free> used_;
  std::vector<std::uint16_t> slots_ = std::vector<std::uint16_t>(SpaceId::kCount);  // Into used_.
};

// An EDH packet in SD HANC that has no offset gets the one that ends at SAV (291M 4.4.1).
void give_edh_its_place(Packets& packets, const Raster& raster);

// Sorts packets as Placer::arrange will, unless it has to move one.
std::size_t likely_order(const Packet& packet, const Raster& raster);

struct PlacementRules {
  bool allow_switching_lines = false;
  std::span<const int> row_lines;  // If there are any, VANC packets must go on these.
};

class Placer {
 public:
  // Makes each space contiguous in the order of its packets' offsets, and moves those whose line
  // is illegal or full. Sorts by position. Returns how many it removed for want of room.
  std::size_t arrange(Packets& packets, const Raster& raster, const PlacementRules& rules,
                      Findings& findings, int vanc_lead = 0);
  // The same, into spaces that may already hold packets.
  std::size_t arrange_into(Spaces& spaces, Packets& packets, const Raster& raster,
                           const PlacementRules& rules, Findings& findings);

  // Leaves every real position as it is and finds one for each other packet. Keeps the order.
  std::size_t resolve(Packets& packets, const Raster& raster, Findings& findings);

  // Adds a packet that names its line, after what is in that space. False if it fits nowhere.
  bool append(Packet packet, Packets& packets, const Raster& raster, Findings& findings);

 private:
  void pin_placed(const Packets& packets, const Raster& raster);
  std::size_t place_waiting(Spaces& spaces, Packets& packets, const Raster& raster,
                            const PlacementRules& rules, Findings& findings);
  void list_fallback_lines(const Raster& raster, const PlacementRules& rules, bool hanc);
  bool place_elsewhere(Spaces& spaces, Packet& packet, const Raster& raster,
                       const PlacementRules& rules);

  Ledger ledger_;
  PacketSorter sorter_;
  std::vector<bool> waiting_;
  std::vector<int> fallback_;
  Packets end_markers_;
};

}  // namespace sdianc
