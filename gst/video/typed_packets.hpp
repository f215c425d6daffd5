// The packets that a user has given to ancinsert, by its property or its signal.
#pragma once

#include <mutex>
#include <optional>
#include <utility>
#include <vector>

#include "join/inserter.hpp"
#include "packet/blocks.hpp"
#include "service/service_decoder.hpp"
#include "space/raster.hpp"

namespace sdianc {

// add() is for any thread, and the rest for the streaming thread.
class TypedPackets {
 public:
  void set(std::vector<Insertion> standing);
  // Sends each packet once. Returns why not, if it takes none.
  std::optional<Error> add(const char* text, std::optional<Time> running_time);

  // Appends those that are due. Throws Failure if a standing one has no place in the raster.
  void take(const Inserter::Frame& now, const Raster& raster, Packets& packets, Tally& tally,
            Findings& findings);

  // After take(): those that were due, and those that are on every frame.
  const Packets& in_force() const { return in_force_; }
  // For any thread: why the last frame's raster has no place for one of them.
  std::optional<Error> objection_to(const std::vector<Insertion>& insertions);

  // With `anew`, what the standing list sends once goes again.
  void flush(bool anew);
  void finish(Tally& tally, Findings& findings);

 private:
  void number_blocks(const Raster& raster);

  std::mutex mutex_;  // For the next two.
  Inserter inserter_;
  std::optional<Raster> raster_;  // Of the last frame.

  ServiceDecoder services_;
  BlockNumbers blocks_;
  std::vector<TypedPacket> due_;
  Packets in_force_;
  std::vector<std::pair<std::size_t, std::size_t>> unnumbered_;
};

}  // namespace sdianc
