// Makes one frame's packets of services that came in another form, on the customary lines.
#pragma once

#include "coded/picture_services.hpp"
#include "sdianc/hdr.hpp"
#include "space/raster.hpp"

namespace sdianc {

struct ServicePackets {
  // `line` counts from the field's first safe line. What does not fit is reported.
  void add(Id id, const Result<Bytes>& bytes, int line, bool second_field = false) const;

  void add_cdp(Bytes cc_data, Rate rate, std::uint16_t counter) const;
  // VITC for each field, and LTC.
  void add_timecodes(const TimeAddress& address, int fps) const;
  // Each field has one. Either stands in for the other.
  void add_afd(const std::optional<Afd>& first, const std::optional<Afd>& second) const;
  void add_hdr(const HdrMetadata& hdr) const;

  const Raster& raster;
  Packets& packets;
  Findings& findings;
};

// A picture does not say whether its frame is 16:9.
std::optional<Afd> afd_of(const PictureServices& services, bool frame_16_9);

}  // namespace sdianc
