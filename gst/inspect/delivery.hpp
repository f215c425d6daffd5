// A programme's services in the forms that viewers get, beside its ANC.
#pragma once

#include <deque>

#include "cue/cue.hpp"
#include "delivery/forms_check.hpp"
#include "inspect/survey/frame_grouper.hpp"

namespace sdianc {

// Its streams for viewers all number their frames alike.
class Delivery {
 public:
  // These two report what the two forms disagree on. A frame has had its treatment.
  void see(FormsCheck::Form form, const AncFrame& frame, Rate frame_rate, Findings& findings);
  // `pts` is that of its splice.
  void see_cue(FormsCheck::Form form, const SpliceInfo& cue, std::int64_t pts, Findings& findings);
  void finish(Findings& findings) { forms_.finish(findings); }

  std::uint64_t frames = 0;  // Of which every form has come.
  Rate rate;
  Time lead_of_cues = 0;   // They count from the first picture to come, not the first to be shown.
  std::string splice_pid;  // As the name of a Stream, if the PMT lists one.
  std::array<bool, 2> has_form{};

 private:
  static constexpr std::size_t kRecentCues = 64;

  struct RecentCue {
    FormsCheck::Form form;
    SpliceInfo::Insert insert;
    std::int64_t pts;
  };

  FormsCheck forms_;
  std::array<Meanings, 2> meanings_;
  std::optional<std::int64_t> ticks_;  // The last PTS, with no wrap.
  std::deque<RecentCue> cues_;
};

}  // namespace sdianc
