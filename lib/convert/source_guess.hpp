// Without ancdetach, only the packets can say what format they were made for.
#pragma once

#include "convert/source_frame.hpp"

namespace sdianc {

class SourceGuess {
 public:
  // `frame` has the output's shape and times.
  void correct(SourceFrame& frame);
  // Whether the rate has been converted and the packets include a CDP. A CDP differs in each source
  // frame, so an equal one marks a repeated frame.
  bool would_change(const Packets& packets) const;

 private:
  Rate rate_;
  std::optional<Time> next_;
  bool two_fields_ = false;
  bool contradicted_ = false;
};

}  // namespace sdianc
