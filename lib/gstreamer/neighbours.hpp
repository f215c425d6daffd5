// What is known of stock elements' faults, by name. Each was seen on GStreamer 1.28.1.
#pragma once

#include "base/time.hpp"
#include "gstreamer/owned.hpp"

namespace sdianc {

// h264parse gives these two rates where a key frame has a repeated field. Other video may truly
// have them.
constexpr Rate without_h264parse_error(Rate rate) {
  if (rate == Rate{20000, 1001}) return {30000, 1001};
  return rate == Rate{50, 3} ? Rate{25, 1} : rate;
}

// h264parse and h265parse double and move the metas of video that is not yet in whole pictures.
// Returns the one that these caps have yet to pass, or null.
inline const char* missing_parser(const GstCaps* caps) {
  const GstStructure* format = gst_caps_get_structure(caps, 0);
  if (g_strcmp0(gst_structure_get_string(format, "alignment"), "au") == 0) return nullptr;
  if (gst_structure_has_name(format, "video/x-h264") != FALSE) return "h264parse";
  return gst_structure_has_name(format, "video/x-h265") != FALSE ? "h265parse" : nullptr;
}

// tsdemux guesses at gaps of no duration, and buffers for that time may still follow.
constexpr bool is_guess_of_tsdemux(GstClockTime gap_duration) {
  return gap_duration == 0 || gap_duration == GST_CLOCK_TIME_NONE;
}

// Whether an element names its pads as tsdemux does, by their PIDs.
bool is_like_tsdemux(GstElement* element);
bool is_video_of_tsdemux(GstPad* pad);
// None for its audio and subtitles.
std::optional<int> pid_of_tsdemux_pad(GstPad* pad);

inline bool is_like_mpegtsmux(GstObject* element) {
  return g_object_class_find_property(G_OBJECT_GET_CLASS(element), "scte-35-null-interval") !=
         nullptr;
}

// mpegtsmux sorts a frame by its DTS, or by its PTS if it is decoded before the segment.
inline bool mpegtsmux_sorts_by_pts(GstBuffer* frame, const GstSegment& segment) {
  return GST_BUFFER_DTS(frame) < segment.start && GST_BUFFER_PTS_IS_VALID(frame) &&
         GST_BUFFER_PTS(frame) > segment.start;
}

// Before 1.28.3, mxfmux and mxfdemux cannot carry two packets in a frame.
bool mxf_plugin_is_sound(const std::string& version);
// Each is an error if the neighbour is there and not sound.
// mxfmux ignores times, and takes one buffer for each frame. For a gap it writes an element of no
// length, after which FFmpeg puts every packet a frame late.
Result<bool> feeds_mxfmux(GstPad* src);
Result<bool> is_fed_by_mxfdemux(GstPad* sink);

}  // namespace sdianc
