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
  // Before see() of a picture whose timecode is that of its GOP, or counted on from it.
  void expect_gop_timecode(const TimeAddress& timecode, bool has_header);
  // After see() of each form for viewers.
  void end_frame(const AncFrame& frame, Findings& findings);
  // Whether the pictures' timecode looks like what an MPEG-2 encoder counts when it is given none.
  bool timecode_may_be_count() const {
    return forms_.timecode_may_be_count &&
           (gops_start_at_zero_ || forms_.has_unrelated_timecodes());
  }
  void finish(Findings& findings) { forms_.finish(findings); }

  std::uint64_t frames = 0;    // Of which every form has come.
  std::uint64_t pictures = 0;  // In those.
  std::optional<std::uint64_t> first_key_frame;
  Rate rate;
  Time lead_of_cues = 0;  // They count from the first picture to come, not the first to be shown.
  // The services that the PMT lists a PID of, with that as the name of a Stream.
  std::map<Id, std::string> announced;
  std::array<bool, 2> has_form{};

 private:
  static constexpr std::size_t kRecentCues = 64;

  struct RecentCue {
    FormsCheck::Form form;
    SpliceInfo::Insert insert;
    std::int64_t pts;
  };

  FormsCheck::Moment moment_of(std::int64_t pts, std::uint64_t number);

  FormsCheck forms_;
  bool has_had_gop_ = false;
  bool gops_start_at_zero_ = false;
  bool is_counted_on_ = false;
  std::array<Meanings, 2> meanings_;
  std::optional<std::int64_t> ticks_;  // The last PTS, with no wrap.
  std::deque<RecentCue> cues_;
};

}  // namespace sdianc
