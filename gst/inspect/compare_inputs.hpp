// Two inputs, read side by side, and how their streams differ.
#pragma once

#include "inspect/compare/stream_pairs.hpp"
#include "inspect/options.hpp"

namespace sdianc {

struct InputComparison {
  bool agrees() const {
    return std::ranges::all_of(pairs, &Comparison::agrees, &StreamPair::comparison);
  }

  std::array<RecordedInput, 2> inputs;
  std::vector<StreamPair> pairs;
};

class Report;
// Gives the report that one side is to be read into, which passes all on to `next`.
using Tap = std::function<Report&(std::size_t side, Report& next)>;

// Throws an error that names the input, if one cannot be read.
InputComparison compare_inputs(const Options& options, const Tap& tap);

}  // namespace sdianc
