// One element in a GstHarness.
#pragma once

#include <gmock/gmock.h>
#include <gst/check/gstharness.h>

#include "support/pipeline.hpp"

// Tests that need a newer neighbour than the plugin itself does.
#define SKIP_BEFORE_GSTREAMER(minor, what) \
  if (!GST_CHECK_VERSION(1, minor, 0)) GTEST_SKIP() << (what) << " needs GStreamer 1." #minor
#define SKIP_WITHOUT_ELEMENT(name)                                \
  if (!Object<GstElementFactory>(gst_element_factory_find(name))) \
  GTEST_SKIP() << "there is no " name
#define SKIP_WITHOUT_PROGRAM(name) \
  if (!GlibText(g_find_program_in_path(name))) GTEST_SKIP() << "there is no " name
#define SKIP_WITHOUT_ST2038_IN_TS() SKIP_BEFORE_GSTREAMER(26, "ST 2038 in mpegtsmux and tsdemux")

namespace sdianc::test {

using testing::HasSubstr;

inline constexpr GstClockTime kFrame = 40 * GST_MSECOND;

inline long lines_in(const std::string& text) { return std::ranges::count(text, '\n'); }

std::string raw_caps(int width, int height, const std::string& more = "",
                     const std::string& format = "v210");
inline std::string hd_interlaced() {
  return raw_caps(1920, 1080, "interlace-mode=interleaved,framerate=30000/1001");
}

class Harness {
 public:
  // `element` is as for gst-launch. Caps are not sent if empty.
  Harness(const std::string& element, const std::string& caps, bool live = false);
  // Another pad of the same element. One of the names is null.
  Harness(Harness& main, const char* sink_pad, const char* src_pad);
  Harness(const Harness&) = delete;
  Harness& operator=(const Harness&) = delete;
  ~Harness();

  GstHarness* get() const { return harness_; }
  GstElement* element() const { return harness_->element; }
  void set(const char* property, const std::string& value) const;

  void set_caps(const std::string& caps) const;
  GstFlowReturn push(Buffer buffer) const { return gst_harness_push(harness_, buffer.release()); }
  bool push(GstEvent* event) const { return gst_harness_push_event(harness_, event) != FALSE; }
  void push_segment(GstClockTime start = 0) const;
  void flush() const;
  void end() const { push(gst_event_new_eos()); }

  // Null if there is none yet.
  Buffer try_pull() const { return Buffer(gst_harness_try_pull(harness_)); }
  // Waits for a buffer from another thread.
  Buffer pull() const { return Buffer(gst_harness_pull(harness_)); }
  // The packets of each frame that has come out.
  std::vector<Packets> frames() const;
  // Pushes the next frame, and returns the packets that come out on it.
  Packets pass(const Packets& packets = {}, const Bytes& content = {});
  Buffer pass_buffer(const Packets& packets, const Bytes& content);
  std::string output(const char* field) const;

  guint64 stat(const char* name) const { return test::stat(element(), name); }
  guint64 found(const char* rule) const { return test::found(element(), rule); }
  std::string findings() const { return messages.findings(); }

  Messages messages;

 private:
  GstHarness* harness_;
  Object<GstBus> bus_;
  GstClockTime next_pts_ = 0;
};

}  // namespace sdianc::test
