// How GStreamer's video and audio go into a transport stream: their entries in the PMT, and their
// PES packets. stream_formats.hpp is the way back.
#pragma once

#include <functional>

#include "gstreamer/owned.hpp"
#include "ts/send_queue.hpp"

namespace sdianc {

// The picture or frame that a buffer holds, as running times.
struct UnitTimes {
  std::optional<Time> shown;
  Time due = 0;
};

struct StreamWrapping {
  StreamType type = StreamType::Unknown;
  Pmt::Stream listing{};  // But for its PID.
  PesFields fields;
  // Appends what goes before a buffer's bytes. May be null.
  std::function<void(GstBuffer*, const UnitTimes&, Bytes&)> write_head;

  // Throws Failure, naming the pad and the codec, if the pad's caps cannot go in.
  static StreamWrapping of(GstPad* pad, GstCaps* caps);

  // Audio that is too long for a PES packet goes on in others.
  void wrap(GstBuffer* buffer, const UnitTimes& times, std::vector<MuxUnit>& units) const;
};

}  // namespace sdianc
