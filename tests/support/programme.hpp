// Generated programmes whose packets say which frame they belong to.
#pragma once

#include <fmt/format.h>

#include "support/pipeline.hpp"

namespace sdianc::test {

inline Packets numbered(int frame, const std::vector<int>& lines = {9, 11}) {
  Packets packets;
  for (const int line : lines) {
    packets.push_back(
        at(build(0x50, 1,
                 {static_cast<std::uint8_t>(frame >> 16), static_cast<std::uint8_t>(frame >> 8),
                  static_cast<std::uint8_t>(frame)}),
           line, 0));
  }
  return packets;
}

inline int number_of(const Packet& packet) {
  const Bytes data = bytes_of(packet);
  return (data.at(0) << 16) | (data.at(1) << 8) | data.at(2);
}

using PacketsOfFrame = std::function<Packets(int)>;
inline Packets two_lines(int frame) { return numbered(frame); }
inline Packets no_packets(int /*frame*/) { return {}; }

inline std::vector<Packets> all_frames(int count, const PacketsOfFrame& of_frame) {
  std::vector<Packets> frames;
  frames.reserve(static_cast<std::size_t>(count));
  for (int frame = 0; frame < count; ++frame) frames.push_back(of_frame(frame));
  return frames;
}

// Small moving pictures from "videotestsrc name=source".
inline std::string small_video(int frames, const std::string& rate = "30000/1001",
                               const std::string& settings = "") {
  return fmt::format(
      "videotestsrc name=source pattern=ball num-buffers={} {} ! "
      "video/x-raw,format=I420,width=96,height=64,framerate={} ",
      frames, settings, rate);
}

// Writes a transport stream of H.264 with B-frames. Returns the error, if any.
inline std::string record(const std::string& path, int frames, const PacketsOfFrame& of_frame,
                          const std::string& rate = "30000/1001") {
  Pipeline pipeline(small_video(frames, rate) + "! st2038mux name=anc remove-meta=true" +
                    into_transport_stream("x264enc key-int-max=30", "filesink location=" + path));
  pipeline.add_packets("source.src", of_frame);
  return pipeline.run();
}

// The packets on each decoded frame of a transport stream. `filter` goes before tsdemux.
inline std::vector<Packets> play_back(const std::string& path, bool decode_first = false,
                                      const std::string& filter = "") {
  Pipeline pipeline(out_of_transport_stream("filesrc location=" + path + filter,
                                            decode_first ? "h264parse ! avdec_h264" : "h264parse") +
                    (decode_first ? "" : "! avdec_h264") + " ! fakesink name=out");
  std::vector<Packets> frames;
  pipeline.collect("out.sink", frames);
  if (const std::string error = pipeline.run(); !error.empty()) throw std::runtime_error(error);
  pipeline.stop();
  return frames;
}

}  // namespace sdianc::test
