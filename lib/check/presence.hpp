// Notices a regular service that stops, and its return.
#pragma once

#include <vector>

#include "base/finding.hpp"

namespace sdianc {

class PresenceCheck {
 public:
  static constexpr std::size_t kMaxServices = 256;

  void note(Id id, std::uint64_t frame, Findings& findings);
  // After the frame's packets. Frames may be skipped, and count as empty.
  void end_frame(std::uint64_t frame, Findings& findings);

 private:
  struct Service {
    Id id;
    std::uint64_t last_frame = 0;
    std::uint64_t sightings = 1;  // Since it was last away for long.
    std::uint64_t longest_step = 1;
    bool stopped = false;
  };
  static void check_stopped(Service& service, std::uint64_t absent_through, Findings& findings);

  std::vector<Service> services_;
};

}  // namespace sdianc
