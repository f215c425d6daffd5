// Every check on a stream's packets, frame by frame.
#pragma once

#include "packet/blocks.hpp"
#include "packet/damage.hpp"
#include "packet/id_list.hpp"
#include "space/raster.hpp"

namespace sdianc {

struct FrameFacts {
  Raster raster;
  Rate rate;
  std::uint64_t number = 0;
  bool single_field = false;  // The packets are those of one field only.
};

struct CheckOptions {
  DamagePolicy damaged = DamagePolicy::Mend;
  IdFilter filter;
  bool keep_markers = false;
};

class SDIANC_INTERNAL StreamChecker {
 public:
  // Mends, filters and checks a frame's packets.
  void process(Packets& packets, const FrameFacts& frame, const CheckOptions& options, Tally& tally,
               Findings& findings);

 private:
  BlockNumbers blocks_;
};

}  // namespace sdianc
