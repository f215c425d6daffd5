// Every check on a stream's packets, frame by frame.
#pragma once

#include "check/doubling.hpp"
#include "check/expectations.hpp"
#include "check/frame_rules.hpp"
#include "check/presence.hpp"
#include "cue/cue_reader.hpp"
#include "packet/blocks.hpp"
#include "packet/damage.hpp"
#include "service/service_decoder.hpp"
#include "space/raster.hpp"
#include "syntax/id_list.hpp"

namespace sdianc {

struct FrameFacts {
  Raster raster;
  Rate rate;
  std::uint64_t number = 0;
  bool single_field = false;  // The packets are those of one field only.
  bool may_be_cut = false;    // One of its fields may lie outside the capture.
  PictureFacts picture;
  bool has_made_up_cdps = false;  // They stand for A/53, which has no counter and any count.
  bool all_intact = false;        // As treat() has found, which saves a second look at the words.
};

struct CheckOptions {
  DamagePolicy damaged = DamagePolicy::Mend;
  IdFilter filter;
  bool keep_markers = false;
  Expectations expected;
};

class StreamChecker {
 public:
  // Mends and filters a frame's packets, and checks the rules that need no history. Returns whether
  // all are intact.
  static bool treat(Packets& packets, const FrameFacts& frame, const CheckOptions& options,
                    Tally& tally, Findings& findings);
  // Checks the services of treated frames, which come in the order in which they are shown.
  void follow(const Packets& packets, const FrameFacts& frame, Findings& findings);
  // The services so far may end without a finding.
  void release_services() { presence_ = {}; }

  // The new cues of the last frame.
  const std::vector<Cue>& cues() const { return cues_; }

 private:
  void check_service(const Packet& packet, const FrameFacts& frame, Findings& findings);

  BlockNumbers blocks_;
  ServiceDecoder services_;
  PresenceCheck presence_;
  DoublingCheck doubling_;
  CueReader cue_reader_;
  std::vector<Cue> cues_;
};

}  // namespace sdianc
