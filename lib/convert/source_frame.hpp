// A frame's packets apart from its picture.
#pragma once

#include <memory>

#include "space/raster.hpp"

namespace sdianc {

// How a frame follows the one before.
enum class Join : std::uint8_t {
  None,
  Segment,   // Only the segment is new. An input-selector may say no more.
  Appended,  // It begins a stream or a segment that was put after the last, as by concat.
  Switched,  // To a stream that was running already, or by a seek.
};

struct SourceFrame {
  std::uint64_t number = 0;
  FrameTimes times;
  VideoShape shape;
  bool scan_is_known = true;      // The caps of compressed video may not say.
  double aspect = 0;              // Of the picture as shown. 0 if unknown.
  bool second_field = false;      // Only if `times.single_field`.
  bool clipped = false;           // It lies outside its segment.
  bool needs_rebuilding = false;  // Even for the same `shape`, which is only a guess.
  Join join = Join::None;
  std::size_t stream_id = 0;  // A hash. A mixer gives its output another.
  Packets packets;
};

using SharedFrame = std::shared_ptr<const SourceFrame>;

}  // namespace sdianc
