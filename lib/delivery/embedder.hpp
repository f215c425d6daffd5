// Decides what each coded frame is given of its packets, and what it loses, for ancembed.
#pragma once

#include "coded/frame_numbers.hpp"
#include "coded/service_writer.hpp"
#include "delivery/packet_services.hpp"

namespace sdianc {

class Embedder {
 public:
  struct Choice {
    unsigned services = kPictureServices;
    unsigned strip = 0;
  };
  struct Frame {
    FrameTimes times;
    Rate rate;
    bool is_key = false;
  };

  // Takes every frame, in the order of decoding.
  PictureEdit edit_for(std::span<const Packet> packets, const Frame& frame, Choice choice,
                       Findings& findings);

 private:
  void keep_captions_steady(PictureEdit& edit, std::int64_t number, Rate rate);
  void end_bars(PictureEdit& edit);
  void repeat_hdr(PictureEdit& edit, std::int64_t number, const Frame& frame);

  FrameNumbers numbers_;
  PacketServices packets_;
  std::optional<std::int64_t> captions_in_;  // The last frame that had packets of them.
  std::optional<std::int64_t> hdr_in_;
  PictureServices hdr_;
  bool has_bars_ = false;
};

}  // namespace sdianc
