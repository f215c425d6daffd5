// Real pipelines, and what their buffers and buses carry.
#pragma once

#include <atomic>
#include <functional>
#include <mutex>
#include <string>

#include "gstreamer/owned.hpp"
#include "support/reference.hpp"

namespace sdianc::test {

// These two go through the stock meta alone, not through the library.
void attach(GstBuffer* buffer, const Packet& packet);
Packets attached(GstBuffer* buffer);

Buffer buffer_of(const Bytes& content, GstClockTime pts = GST_CLOCK_TIME_NONE,
                 const Packets& packets = {});
Bytes content_of(GstBuffer* buffer);
Structure stats_of(GstElement* element);
guint64 stat(GstElement* element, const char* name);
// How often the element has found a rule broken.
guint64 found(GstElement* element, const char* rule);
std::string text_of(const GstStructure* structure, const char* field);

// Collects a bus's messages as they are posted.
class Messages {
 public:
  void watch(GstBus* bus);
  std::vector<Structure> named(const char* name) const;
  // "checksum parity"
  std::string findings() const;
  std::string errors() const { return texts(GST_MESSAGE_ERROR); }
  // The warnings that tell of findings are alarms.
  std::string warnings() const { return texts(GST_MESSAGE_WARNING); }
  std::string alarms() const;
  // Whether an element has asked for the latency to be worked out again, since the last call.
  bool take_latency_change() { return latency_changed_.exchange(false); }

 private:
  std::string texts(GstMessageType type) const;

  mutable std::mutex mutex_;
  std::vector<std::pair<GstMessageType, Structure>> messages_;
  std::atomic<bool> latency_changed_ = false;
};

class Pipeline {
 public:
  explicit Pipeline(const std::string& description);
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;
  ~Pipeline();

  GstElement* get() const { return pipeline_.get(); }
  GstElement* operator[](const char* name) const;

  // Calls `see` with each buffer that passes a pad, named as "element.pad". It may replace it.
  void on_buffer(const std::string& pad, std::function<void(Buffer&)> see) const;
  // The same for downstream events. It may reset them, which drops them.
  void on_event(const std::string& pad, std::function<void(Event&)> see) const;
  // Gives frame n at the pad the packets `of_frame(n)`.
  void add_packets(const std::string& pad, std::function<Packets(int)> of_frame);
  // Fills `frames` with the packets of each frame at the pad.
  void collect(const std::string& pad, std::vector<Packets>& frames);

  // For an appsrc.
  void feed(const char* source, Buffer buffer) const;
  void end(const char* source) const;

  void play() const;
  // Waits for the end of the stream or of a segment seek. Returns the error, if any.
  std::string finish() const;
  std::string run() const {
    play();
    return finish();
  }
  void stop() const;

  Messages messages;

 private:
  template <class T>
  void probe(const std::string& pad, GstPadProbeType type, std::function<void(Mini<T>&)> see) const;

  Object<GstElement> pipeline_;
};

// "! x264enc" goes on from the video and "anc.st2038" from the ANC, to `sink`.
std::string into_transport_stream(const std::string& encoder, const std::string& sink);
// From a transport stream's source to "st2038demux name=demux", with the elements of `video` first.
std::string out_of_transport_stream(const std::string& source,
                                    const std::string& video = "h264parse");

}  // namespace sdianc::test
