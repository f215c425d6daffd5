// What a video stream's caps, segment and coded pictures say, in the library's terms.
#pragma once

#include <optional>

#include "coded/decode_times.hpp"
#include "gstreamer/coded_pictures.hpp"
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
  // For a probe on a pad that may have had its caps and segment already.
  void catch_up_with(GstPad* pad);

  // What a buffer says of itself.
  struct Picture {
    CodedPicture coded;
    std::optional<CodedFormat> format;
    bool lacks_first_field = false;

    bool is_half_of_frame() const {
      return coded.field != Field::Progressive && !(format && format->codes_fields_apart);
    }
  };
  // Takes every buffer, or at least the first of each frame.
  Picture look_into(GstBuffer* buffer);
  // Makes that the frame in hand. Returns whether the shape has changed.
  bool begin_frame(GstBuffer* frame, const Picture& picture);

  // Null until the first caps event.
  GstCaps* caps() const { return caps_.get(); }
  const GstSegment& segment() const { return segment_; }
  // A hash of the stream's ID.
  std::size_t stream_id() const { return stream_id_; }
  // Changes with each new stream and each flush.
  unsigned starts() const { return starts_; }
  const VideoShape& shape() const { return shape_; }
  const Raster& raster() const { return raster_; }
  const std::optional<CodedFormat>& coded_format() const { return picture_.format; }
  const Picture& picture() const { return picture_; }
  // None unless its pictures can be looked into. It has any parameter sets of the caps.
  const std::optional<PictureHead>& parameters() const { return parameters_; }
  std::size_t length_size() const { return length_size_; }
  bool compressed() const { return compressed_; }
  // Parsers leave the scan out of their caps, so it may be unknown until the first picture.
  bool scan_is_known() const { return scan_is_known_; }
  // Each buffer is one field.
  bool alternate() const { return alternate_; }
  bool is_second_field(GstBuffer* buffer) const;
  // Whether a buffer is the frame or the field that a location lies in.
  bool shows(GstBuffer* buffer, const Location& location) const;

  // The running times from and until which a GAP event says that there is no video.
  std::optional<std::pair<Time, Time>> times_of_gap(GstEvent* gap) const;
  // How long before its PTS the frame in hand starts.
  Time lead_of_frame() const { return picture_.lacks_first_field ? shape_.rate.period() / 2 : 0; }
  FrameTimes times_of(GstBuffer* buffer) const;
  // A decoder moves the PTS of a frame that straddles the segment's start. This moves it back.
  FrameTimes unclipped_times_of(GstBuffer* buffer) const;
  // Whether such a frame lies outside the segment.
  bool clips(const FrameTimes& times) const;
  // Whether the decode time of the frame in hand had to be worked out.
  bool lacks_dts() const { return decode_delay_.has_value(); }
  // For a writable buffer of the frame in hand: sets its DTS, if the stream's own is missing or
  // false.
  void mend_decode_time(GstBuffer* buffer);

 protected:
  // From a caps event's codec_data, ahead of follow().
  void read_parameters_of(GstEvent* caps);

 private:
  void follow_caps(GstEvent* event);
  bool describe();
  void check_rate(GstBuffer* frame);
  void find_decode_time(GstBuffer* frame);
  Field first_field_shown(GstBuffer* buffer) const;

  Caps caps_;
  GstSegment segment_{};
  unsigned segments_ = 0;
  unsigned starts_ = 0;
  std::size_t stream_id_ = 0;
  VideoShape shape_;
  Raster raster_;
  int second_field_line_ = 0;
  bool compressed_ = false;
  bool alternate_ = false;
  bool scan_is_known_ = false;
  bool was_h264_ = false;
  bool rate_is_false_ = false;
  std::uint64_t long_frames_ = 0;

  std::optional<PictureHead> head_;
  std::optional<PictureHead> parameters_;
  std::optional<CodedPictures> pictures_;
  std::size_t length_size_ = 0;  // 0 for a byte stream.
  Picture picture_;              // The frame in hand.
  bool has_true_dts_ = false;
  DecodeTimes decode_times_;
  std::optional<Time> decode_delay_;  // Of the frame in hand, if its DTS is not used.
  std::optional<GstClockTime> mended_dts_;
};

}  // namespace sdianc
