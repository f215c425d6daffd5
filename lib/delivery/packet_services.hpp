// What a frame's packets say, as a coded picture carries it.
#pragma once

#include "base/finding.hpp"
#include "base/time.hpp"
#include "coded/picture_services.hpp"
#include "sdianc/hdr.hpp"
#include "timecode/timecode_reader.hpp"

namespace sdianc {

class PacketServices {
 public:
  // For the services of the flags. `frame` counts in the order of showing, and frames may come in
  // any. A packet that cannot be read is reported.
  PictureServices of(std::span<const Packet> packets, unsigned flags, Rate rate, std::int64_t frame,
                     Findings& findings);

 private:
  std::optional<Bytes> cc_data_of(std::span<const Packet> packets, Rate rate, std::int64_t frame,
                                  Findings& findings);

  TimecodeReader timecode_;
  // For each field of line 21: the last frame in which a CDP had more than padding.
  std::array<std::optional<std::int64_t>, 2> cdp_spoke_in_;
};

// For a picture that has no captions of its own to carry.
Bytes padding_cc_data(Rate rate);

HdrMetadata hdr_of(const PictureServices& services);
void set_hdr(PictureServices& services, const HdrMetadata& hdr);

}  // namespace sdianc
