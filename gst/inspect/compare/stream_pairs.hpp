// Which stream of one input is compared with which of the other.
#pragma once

#include <list>

#include "inspect/compare/comparison.hpp"
#include "inspect/input_format.hpp"

namespace sdianc {

// A stream of ANC, or all that one programme has for viewers.
struct RecordedStream {
  std::string name;
  std::string first_stream;  // The name of the first Stream in it.
  FeedRecord record;
};

struct RecordedInput {
  std::string name;
  InputFormat format{};
  bool has_programmes = false;
  std::list<RecordedStream> streams;  // Those that have packets, or else one that has none.
  std::uint64_t findings = 0;
};

struct StreamPair {
  bool is_alone() const { return streams[0] == nullptr || streams[1] == nullptr; }

  std::array<const RecordedStream*, 2> streams;  // Null where the other has no partner.
  Comparison comparison;
};

// Takes out a timecode that may be an encoder's own count, unless the other input has it too.
void forget_encoders_counts(std::array<RecordedInput, 2>& inputs);

std::vector<StreamPair> pair_streams(const std::array<RecordedInput, 2>& inputs);

}  // namespace sdianc
