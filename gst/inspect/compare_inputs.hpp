// Two inputs, read side by side, and how their streams differ.
#pragma once

#include <list>

#include "inspect/compare/comparison.hpp"
#include "inspect/input_format.hpp"
#include "inspect/options.hpp"

namespace sdianc {

struct RecordedStream {
  std::string name;
  FeedRecord record;
};

struct RecordedInput {
  std::string name;
  InputFormat format{};
  std::list<RecordedStream> streams;  // Those that have packets, or else one that has none.
  std::uint64_t findings = 0;
};

struct StreamPair {
  std::array<const RecordedStream*, 2> streams;  // Null where the other has no partner.
  Comparison comparison;
};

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
