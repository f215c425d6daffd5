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

  // A frame is judged once both forms have come a little further.
  void see(Form form, Time time, std::vector<Meanings::Service> services, Findings& findings);
  void finish(Findings& findings);

 private:
  struct Frame {
    Time time;
    std::vector<std::size_t> parts;
  };
  struct Frames {
    std::deque<Frame> all;
    std::size_t judged = 0;
  };
  using Forms = std::array<Frames, 2>;

  static void judge(Id id, Forms& forms, bool is_last, Findings& findings);

  std::map<Id, Forms> services_;
};

}  // namespace sdianc
