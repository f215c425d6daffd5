// Makes numbered frames of ANC from the RTP packets of an ST 2022-6 flow.
#pragma once

#include "inspect/readers/serial_frame.hpp"
#include "inspect/readers/st2022_6.hpp"
#include "inspect/survey/frame_grouper.hpp"
#include "rtp/rtp_sequencer.hpp"

namespace sdianc {

class SdiDeframer {
 public:
  // The largest frame, of 1125 lines of 2750 samples, has 7.7 MB.
  static constexpr std::size_t kMaxFrameBytes = std::size_t{8} << 20U;

  // There is no raster if the format cannot be read.
  using Emit = std::function<void(AncFrame&, Rate, const std::optional<Raster>&)>;

  explicit SdiDeframer(Emit emit) : emit_(std::move(emit)) {}

  // In their order. `findings` go with the packet's frame.
  void push(const SequencedRtp& packet, const Findings& findings);
  void finish();

 private:
  void end_frame(bool is_cut);

  Emit emit_;
  AncFrame frame_;
  bool open_ = false;
  std::optional<std::uint8_t> frame_count_;
  St2022Format format_;
  Bytes bytes_;  // Each packet's part lies where its sequence number puts it.
  std::size_t size_ = 0;
  std::vector<ByteRange> present_;
};

}  // namespace sdianc
