// Between packets and GStreamer's own caption, timecode and AFD metas.
#pragma once

#include <functional>

#include "base/finding.hpp"
#include "gstreamer/video_frames.hpp"
#include "timecode/timecode_reader.hpp"

namespace sdianc {

// Flags.
inline constexpr unsigned kCaptionMetas = 1;
inline constexpr unsigned kTimecodeMetas = 2;
inline constexpr unsigned kAfdMetas = 4;

// Whether any of the kinds is there, as a meta of the frame or as one of the packets.
bool has_services(unsigned kinds, GstBuffer* frame, std::span<const Packet> packets);

// The flag of an ID's metas, or 0.
unsigned kind_of_metas(Id id);
// Removes the metas that stand for the packets of such IDs. Returns whether there were any.
bool remove_stock_metas(Buffer& frame, const std::function<bool(Id)>& goes);

class MetaDecoder {
 public:
  // Adds metas of the kinds asked for, where the frame has none of that kind.
  void decode(unsigned kinds, std::span<const Packet> packets, const VideoShape& shape,
              Buffer& frame);

 private:
  void decode_timecode(std::span<const Packet> packets, const VideoShape& shape, Buffer& frame);

  TimecodeReader timecode_;
  std::uint64_t frames_ = 0;
};

// Appends VITC and LTC packets, on the customary lines. Returns how many.
std::size_t encode_timecode(const TimeAddress& address, const VideoStream& video, Packets& packets,
                            Findings& findings);

class MetaEncoder {
 public:
  // Appends packets for the frame's metas, on the customary lines. It leaves out a service that
  // `packets` or `in_rows` has already. Returns how many it added.
  std::size_t encode(unsigned kinds, GstBuffer* frame, const VideoFrames& video,
                     const Raster& raster, std::span<const Packet> in_rows, Packets& packets,
                     Findings& findings);

 private:
  std::uint16_t next_cdp_counter(const FrameTimes& frame);

  std::uint16_t cdp_counter_ = 0xFFFF;
  std::optional<FrameTimes> last_with_cdp_;
  bool has_repeats_ = false;
};

}  // namespace sdianc
