// Judges whether the PES packets of a programme arrive by their decode times. A packet's arrival
// lies between the PCRs around it: ISO/IEC 13818-1 2.4.2.2.
#pragma once

#include <vector>

#include "base/finding.hpp"
#include "base/time.hpp"

namespace sdianc {

void report_late_pes(int pid, Time lateness, Findings& findings);

// Places count transport packets. Assign {} when the next bytes do not follow on.
class ArrivalCheck {
 public:
  // Of those that wait for the next PCR. No more are judged.
  static constexpr std::size_t kMaxWaiting = 4096;

  struct Pes {
    int pid = 0;
    std::optional<std::int64_t> decode_time;  // None once it has been reported.
    std::uint64_t place = 0;                  // Of its last transport packet so far.
  };

  // One that has ended.
  void add(const Pes& pes);
  void add_pcr(std::int64_t pcr, bool is_discontinuity, std::uint64_t place, Findings& findings);
  // After a PCR, for one that may go on.
  void judge(Pes& pes, Findings& findings) const;

 private:
  struct Pcr {
    std::int64_t ticks;
    std::uint64_t place;
  };

  std::optional<Pcr> before_;
  std::optional<Pcr> last_;
  std::vector<Pes> waiting_;
};

}  // namespace sdianc
