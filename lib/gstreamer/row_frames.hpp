// Raw video buffers as rows: mapping them, and making buffers with fewer or more rows.
#pragma once

#include <gst/video/video.h>

#include <optional>

#include "gstreamer/owned.hpp"
#include "space/row_layout.hpp"
#include "space/row_words.hpp"

namespace sdianc {

struct RowFormat {
  GstVideoInfo info;
  Packing packing;

  // Refuses caps whose rows cannot be read, naming their format.
  static Result<RowFormat> of(const GstCaps* caps);
};

// The formats that RowFormat takes.
Caps row_formats();

// Raw video in ordinary memory.
bool may_have_rows(const GstCaps* caps);

// The same as RowFormat::of, for frames that are drawn in or change their size. It also refuses
// caps that promise another kind of memory.
Result<RowFormat> format_to_change(const GstCaps* caps);

Caps with_size(const GstCaps* caps, int width, int height);

// For caps queries: what the caps can become once rows are added, or else taken away.
Caps across_rows(const GstCaps* caps, const VancLines& setting, bool adding);

class MappedFrame {
 public:
  // If the buffer doesn't hold a frame of the format, adds a finding and tests false.
  MappedFrame(const RowFormat& format, GstBuffer* buffer, GstMapFlags flags, Findings& findings);
  MappedFrame(const MappedFrame&) = delete;
  MappedFrame& operator=(const MappedFrame&) = delete;
  ~MappedFrame();

  explicit operator bool() const { return usable_; }
  // From row `first_row` down.
  Pixels pixels(int first_row = 0) const;
  // Copies another frame of the same width in, starting at a row.
  void paste(const MappedFrame& picture, int first_row) const;

 private:
  GstVideoFrame frame_;
  bool usable_ = false;
};

// The frame without its top rows, sharing the frame's memory.
Buffer without_rows(GstBuffer* frame, const RowFormat& format, int rows);

}  // namespace sdianc
