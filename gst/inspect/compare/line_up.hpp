// Finds which frame of one column is which frame of another, by the frames where they change.
#pragma once

#include <optional>

#include "inspect/compare/frame_column.hpp"

namespace sdianc {

// What to add to a frame's number, which may change where frames were dropped or repeated.
struct Offsets {
  struct Stretch {
    std::int64_t first;
    std::int64_t offset;
  };

  explicit Offsets(std::int64_t offset = 0) : stretches{{0, offset}} {}
  std::int64_t at(std::int64_t frame) const;

  std::vector<Stretch> stretches;  // The first starts at frame 0.
};

struct ColumnMatch {
  Offsets offsets;
  std::int64_t usual_offset = 0;
  std::int64_t changes = 0;  // That agree.
};

// None if too few of their changes agree for it to be more than chance.
std::optional<ColumnMatch> line_up(const FrameColumn& a, const FrameColumn& b);

// How many frames later than `feed` says the column's values come in `b`.
Offsets delays_of(const FrameColumn& a, const FrameColumn& b, const Offsets& feed);

}  // namespace sdianc
