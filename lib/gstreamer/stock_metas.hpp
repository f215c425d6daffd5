// Between packets and GStreamer's own caption, timecode and AFD metas.
#pragma once

#include <functional>

#include "base/finding.hpp"
#include "coded/frame_numbers.hpp"
#include "gstreamer/coded_services.hpp"
#include "gstreamer/video_frames.hpp"
#include "timecode/timecode_reader.hpp"

namespace sdianc {

template <class Meta, class Use>
void for_each_meta(GstBuffer* frame, GType api, Use use) {
  gpointer state = nullptr;
  while (const GstMeta* meta = gst_buffer_iterate_meta_filtered(frame, &state, api))
    use(*reinterpret_cast<const Meta*>(meta));
}

// "Kinds" are flags of PictureServices.

// Whether any of the kinds is there, as a meta of the frame or as one of the packets.
bool has_services(unsigned kinds, GstBuffer* frame, std::span<const Packet> packets);

// The flag of an ID's metas, or 0.
unsigned kind_of_metas(Id id);
// Removes the metas that stand for the packets of such IDs. Returns whether there were any.
bool remove_stock_metas(Buffer& frame, const std::function<bool(Id)>& goes);

class MetaDecoder {
 public:
  // Adds metas of the kinds asked for, where the frame has none of that kind.
  void decode(unsigned kinds, std::span<const Packet> packets, const VideoStream& video,
              Buffer& frame);

 private:
  void decode_timecode(std::span<const Packet> packets, const VideoStream& video, Buffer& frame);

  TimecodeReader timecode_;
  FrameNumbers numbers_;
};

// Appends VITC and LTC packets, on the customary lines. Returns how many.
std::size_t encode_timecode(const TimeAddress& address, const VideoStream& video, Packets& packets,
                            Findings& findings);

class MetaEncoder {
 public:
  struct Frame {
    GstBuffer* buffer;
    const VideoFrames& video;
    const PictureReading* reading;  // Of a decoded frame, or null.
    const Raster& raster;
    std::span<const Packet> in_rows;
  };

  // Appends packets for what the frame's coded pictures, metas and caps have, on the customary
  // lines. It leaves out a service that `packets` or `in_rows` has already. Returns how many it
  // added.
  std::size_t encode(unsigned kinds, const Frame& frame, Packets& packets, Findings& findings);

 private:
  PictureServices services_of(const Frame& frame, Findings& findings);

  CodedServices coded_;
  FrameNumbers cdp_numbers_;
};

}  // namespace sdianc
