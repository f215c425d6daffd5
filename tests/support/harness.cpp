#include "support/harness.hpp"

#include <fmt/format.h>

namespace sdianc::test {

std::string raw_caps(int width, int height, const std::string& more, const std::string& format) {
  const bool has_rate = more.find("framerate") != std::string::npos;
  return fmt::format("video/x-raw,format={},width={},height={}{}{}{}", format, width, height,
                     has_rate ? "" : ",framerate=25/1", more.empty() ? "" : ",", more);
}

Harness::Harness(const std::string& element, const std::string& caps, bool live)
    : bus_(gst_bus_new()) {
  const Object<GstElement> made(
      GST_ELEMENT(gst_object_ref_sink(gst_parse_launch(element.c_str(), nullptr))));
  messages.watch(bus_.get());
  gst_element_set_bus(made.get(), bus_.get());
  harness_ = gst_harness_new_with_element(made.get(), "sink", "src");
  gst_harness_set_live(harness_, live ? TRUE : FALSE);
  if (!caps.empty()) set_caps(caps);
}

Harness::Harness(Harness& main, const char* sink_pad, const char* src_pad)
    : harness_(gst_harness_new_with_element(main.element(), sink_pad, src_pad)) {}

Harness::~Harness() {
  if (bus_) {
    gst_element_set_bus(element(), nullptr);
    gst_bus_set_flushing(bus_.get(), TRUE);
  }
  gst_harness_teardown(harness_);
}

void Harness::set(const char* property, const std::string& value) const {
  gst_util_set_object_arg(G_OBJECT(element()), property, value.c_str());
}

void Harness::set_caps(const std::string& caps) const {
  push(gst_event_new_caps(Caps(gst_caps_from_string(caps.c_str())).get()));
  push_segment();
}

void Harness::push_segment(GstClockTime start) const {
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  segment.start = start;
  push(gst_event_new_segment(&segment));
}

void Harness::flush() const {
  push(gst_event_new_flush_start());
  push(gst_event_new_flush_stop(TRUE));
  push_segment();
}

std::vector<Packets> Harness::frames() const {
  std::vector<Packets> all;
  while (const Buffer frame = try_pull()) all.push_back(attached(frame.get()));
  return all;
}

Buffer Harness::pass_buffer(const Packets& packets, const Bytes& content) {
  EXPECT_EQ(push(buffer_of(content, std::exchange(next_pts_, next_pts_ + kFrame), packets)),
            GST_FLOW_OK)
      << messages.errors();
  Buffer frame = try_pull();
  if (!frame) throw std::runtime_error("no frame came out");
  return frame;
}

Packets Harness::pass(const Packets& packets, const Bytes& content) {
  return attached(pass_buffer(packets, content).get());
}

std::string Harness::output(const char* field) const {
  const Caps caps(gst_pad_get_current_caps(harness_->sinkpad));
  return caps ? text_of(gst_caps_get_structure(caps.get(), 0), field) : "(no caps)";
}

}  // namespace sdianc::test
