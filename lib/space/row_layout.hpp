// Which SDI lines the rows of a video frame hold.
#pragma once

#include <optional>
#include <vector>

#include "space/raster.hpp"
#include "syntax/line_list.hpp"

namespace sdianc {

struct RowLayout {
  Raster raster;
  VideoShape picture;      // Without the rows or the blanking.
  int width = 0;           // Of the frame.
  int height = 0;          // Of the frame.
  std::vector<int> lines;  // Of the top rows. Empty for a whole raster.

  // Every row is a line from its EAV on.
  bool whole() const { return lines.empty(); }
  int rows() const { return whole() ? height : static_cast<int>(lines.size()); }
};

// The layout of a frame that has its rows, or none if it has no rows.
Result<std::optional<RowLayout>> layout_of(const VideoShape& frame, const VancLines& setting);

// The layout of a picture once rows are put above it, or none if it gets none. "auto" makes the
// shortest known tall frame that holds the first safe line.
Result<std::optional<RowLayout>> layout_above(const VideoShape& picture, const VancLines& setting);

// A frame size that "auto" knows, and the picture in it.
struct KnownFrame {
  VideoShape frame;
  VideoShape picture;
};
std::vector<KnownFrame> known_frames();

// A whole raster as its timing references show it: caps can't tell 2048 from 1920, or PsF.
RowLayout whole_layout(const VideoShape& frame, bool two_fields, bool wide);

}  // namespace sdianc
