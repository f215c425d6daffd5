// Finds a service that says one thing in ANC and another in the form that viewers get.
#pragma once

#include <deque>
#include <map>

#include "delivery/meanings.hpp"

namespace sdianc {

class FormsCheck {
 public:
  enum Form : std::uint8_t { kAnc, kDelivered };
  // An encoder may shift or pace captions and data. Only a timecode has to be on its own frame.
  static constexpr Time kSkew = kSecond;
  // For each service and form.
  static constexpr std::size_t kMaxFrames = 1024;

  struct Moment {
    Time time;
    std::uint64_t frame;
  };
  // A frame is judged once both forms have come a little further.
  void see(Form form, Moment when, std::vector<Meanings::Service> services, Findings& findings);
  void finish(Findings& findings);
  bool has_unrelated_timecodes() const { return has_unrelated_timecodes_; }

  // The delivered timecode may be an encoder's own count, until it has been near ST 2038's.
  bool timecode_may_be_count = false;

 private:
  struct Frame {
    Time time;
    std::uint64_t number;
    std::vector<std::size_t> parts;
  };
  struct Frames {
    std::deque<Frame> all;
    std::size_t judged = 0;
  };
  using Forms = std::array<Frames, 2>;

  bool is_count(const Frame& one, const Frame& other);
  void judge(Id id, Form form, const Frame& frame, const std::deque<Frame>& other,
             Findings& findings);
  void judge(Id id, Forms& forms, bool is_last, Findings& findings);

  std::map<Id, Forms> services_;
  bool has_unrelated_timecodes_ = false;
};

}  // namespace sdianc
