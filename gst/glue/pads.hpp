// Questions about any element's pads.
#pragma once

#include <optional>

#include "base/time.hpp"
#include "gstreamer/owned.hpp"

namespace sdianc {

// Null if there is no such element or pad. The element keeps it.
GstPad* pad_of(GstElement* element, const char* name);
inline GstPad* pad_of(const Object<GstElement>& element, const char* name) {
  return pad_of(element.get(), name);
}

bool has_task(GstPad* pad);

// The last that passed the pad.
std::optional<GstSegment> segment_at(GstPad* pad);

inline bool is_about_caps(const GstQuery* query) {
  return query->type == GST_QUERY_CAPS || query->type == GST_QUERY_ACCEPT_CAPS;
}

inline bool has_seek_flag(GstEvent* seek, GstSeekFlags flag) {
  GstSeekFlags flags{};
  gst_event_parse_seek(seek, nullptr, nullptr, &flags, nullptr, nullptr, nullptr, nullptr);
  return (flags & flag) != 0;
}

class StreamLock {
 public:
  explicit StreamLock(GstPad* pad) : pad_(pad) { GST_PAD_STREAM_LOCK(pad); }
  StreamLock(const StreamLock&) = delete;
  StreamLock& operator=(const StreamLock&) = delete;
  ~StreamLock() { GST_PAD_STREAM_UNLOCK(pad_); }

 private:
  GstPad* pad_;
};

// The latency of a sink pad's source, if it says that it is live.
std::optional<Time> live_latency(GstPad* sink);

// To the least and the most of an answered latency query.
void add_latency(GstQuery* query, Time latency);

// At most an hour, so that sums with it cannot overflow.
Time bounded_latency(GstClockTime latency);

}  // namespace sdianc
