// What a video stream's caps and segment say, in the library's terms.
#pragma once

#include <optional>

#include "gstreamer/owned.hpp"
#include "space/raster.hpp"

namespace sdianc {

// Signed, and none without a time segment or a timestamp.
std::optional<Time> running_time(const GstSegment& segment, GstClockTime timestamp);

// The running times at which a segment starts and, if it says, ends.
std::pair<Time, std::optional<Time>> running_span(const GstSegment& segment);

VideoShape shape_of(const GstStructure* caps);

class VideoStream {
 public:
  VideoStream() { gst_segment_init(&segment_, GST_FORMAT_TIME); }

  // Takes note of caps, segments and flushes.
  void follow(GstEvent* event);

  // Null until the first caps event.
  GstCaps* caps() const { return caps_.get(); }
  const GstSegment& segment() const { return segment_; }
  const VideoShape& shape() const { return shape_; }
  const Raster& raster() const { return raster_; }
  bool compressed() const { return compressed_; }
  // Each buffer is one field.
  bool alternate() const { return alternate_; }
  bool is_second_field(GstBuffer* buffer) const;
  // Whether a buffer is the frame or the field that a location lies in.
  bool shows(GstBuffer* buffer, const Location& location) const;

  // The running times from and until which a GAP event says that there is no video.
  std::optional<std::pair<Time, Time>> times_of_gap(GstEvent* gap) const;
  FrameTimes times_of(GstBuffer* buffer) const;
  // A decoder moves the PTS of a frame that straddles the segment's start. This moves it back.
  FrameTimes unclipped_times_of(GstBuffer* buffer) const;

 private:
  Field first_field_shown(GstBuffer* buffer) const;

  Caps caps_;
  GstSegment segment_{};
  unsigned segments_ = 0;
  VideoShape shape_;
  Raster raster_;
  int second_field_line_ = 0;
  bool compressed_ = false;
  bool alternate_ = false;
};

}  // namespace sdianc
