#include "delivery/service_packets.hpp"

#include <fmt/format.h>

#include "sdianc/captions.hpp"
#include "sdianc/timecode.hpp"
#include "service/caption_rates.hpp"
#include "space/customary_lines.hpp"

namespace sdianc {
namespace {

Result<Bytes> cdp_of(Bytes cc_data, Rate rate, std::uint16_t counter) {
  Cdp cdp{.rate_code = cdp_rate_code(rate), .counter = counter};
  if (cdp.rate_code == 0)
    return Error{fmt::format("a CDP has no code for the frame rate {}", to_string(rate))};
  const std::size_t size = cc_data.size();
  trim_triplets(cc_data, triplets_a_frame(rate));
  if (size % kTripletSize != 0 || cc_data.size() > kMostTriplets * kTripletSize)
    return Error{fmt::format("{} bytes of cc_data, which is not up to 31 triplets", size)};
  pad_triplets(cc_data, triplets_a_frame(rate));
  auto& triplets = cdp.triplets.emplace();
  for (std::size_t i = 0; i < cc_data.size(); i += kTripletSize) {
    triplets.push_back({bit(cc_data[i], 2),
                        static_cast<Cdp::Triplet::Type>(cc_data[i] & 3U),
                        {cc_data[i + 1], cc_data[i + 2]}});
  }
  return cdp.write();
}

}  // namespace

void ServicePackets::add(Id id, const Result<Bytes>& bytes, int line, bool second_field) const {
  const int first_safe = raster.safe_lines(second_field ? Field::Second : Field::First).first;
  const auto packet =
      bytes ? Packet::from_bytes(id, *bytes, {static_cast<std::uint16_t>(first_safe + line)})
            : bytes.error();
  if (packet) {
    packets.push_back(*packet);
  } else {
    findings.add(Rule::Unencodable, id, "data that fits its packet", packet.error().message);
  }
}

void ServicePackets::add_cdp(Bytes cc_data, Rate rate, std::uint16_t counter) const {
  add(Cdp::kId, cdp_of(std::move(cc_data), rate, counter), kCdpLine);
}

void ServicePackets::add_timecodes(const TimeAddress& address, int fps) const {
  if (fps > 60)
    return add(Timecode::kId,
               Error{fmt::format("timecode at {} fps, which ST 12-2 cannot count", fps)},
               kVitcLine);
  Timecode ltc{.hours = address.hours,
               .minutes = address.minutes,
               .seconds = address.seconds,
               .drop_frame = address.drop_frame};
  Timecode vitc = ltc;
  vitc.kind = Timecode::Kind::Vitc1;
  ltc.set_frame(address.frames, fps);
  vitc.set_frame(address.frames, fps);
  add(Timecode::kId, vitc.write(), kVitcLine);
  add(Timecode::kId, ltc.write(), kLtcLine);
  if (!raster.two_fields()) return;
  vitc.kind = Timecode::Kind::Vitc2;
  vitc.set_field_mark(true, fps);
  add(Timecode::kId, vitc.write(), kVitcLine, true);
}

void ServicePackets::add_afd(const std::optional<Afd>& first,
                             const std::optional<Afd>& second) const {
  if (!first && !second) return;
  add(Afd::kId, (first ? first : second)->write(), kAfdLine);
  if (raster.two_fields()) add(Afd::kId, (second ? second : first)->write(), kAfdLine, true);
}

void ServicePackets::add_hdr(const HdrMetadata& hdr) const {
  if (hdr.display || hdr.light) add(HdrMetadata::kId, hdr.write(), kHdrLine);
}

std::optional<Afd> afd_of(const PictureServices& services, bool frame_16_9) {
  const BarData data = services.bar_data.value_or(BarData{});
  if (!services.afd && data.bars == Afd::Bars::None) return std::nullopt;
  return Afd{services.afd.value_or(0), frame_16_9, data.bars, data.first_bar_end,
             data.second_bar_start};
}

}  // namespace sdianc
