// Without ancdetach, only the packets can say what format they were made for.
#pragma once

#include "convert/source_frame.hpp"

namespace sdianc {

class SourceGuess {
 public:
  // `frame` has the output's shape and times.
  void correct(SourceFrame& frame);
  // Whether the rate has been changed, and a next frame of the source could not have these packets.
  bool would_change(const Packets& packets) const;

 private:
  Rate rate_;
  std::optional<Time> next_;
  bool two_fields_ = false;
  bool contradicted_ = false;
};

}  // namespace sdianc
