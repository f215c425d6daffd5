#include "delivery/packet_services.hpp"

#include "coded/sei.hpp"
#include "sdianc/captions.hpp"
#include "service/caption_rates.hpp"
#include "service/hdr_primaries.hpp"
#include "service/mended_cdp.hpp"

namespace sdianc {
namespace {

// An ST 2108-1 frame is a type and a length, and then an SEI message with its own.
constexpr std::size_t kHdrFrameHead = 4;

// Calls `use` with what `read` makes of each packet of the ID.
template <class Read, class Use>
void read_each(std::span<const Packet> packets, Id id, Findings& findings, Read read, Use use) {
  for (const Packet& packet : packets) {
    if (packet.id() != id) continue;
    const auto value = packet.intact() ? read(packet.payload()) : Error{"a damaged one"};
    if (value) {
      use(*value);
    } else {
      findings.add(Rule::ServiceUnsent, packet, "a packet that can be read", value.error().message);
    }
  }
}

void put_triplet(Bytes& cc_data, const Cdp::Triplet& triplet) {
  put(cc_data, 0xF8U | bit_if(triplet.valid, 2) | static_cast<unsigned>(triplet.type));
  append(cc_data, triplet.data);
}

bool says_something(const Cdp::Triplet& pair) {
  return pair.valid && ((pair.data[0] | pair.data[1]) & 0x7FU) != 0;
}

// It takes the place of the first padding of its field.
void put_pair(std::vector<Cdp::Triplet>& triplets, const Cdp::Triplet& pair) {
  const auto slot = std::ranges::find_if(triplets, [&](const Cdp::Triplet& each) {
    return each.type == pair.type && !says_something(each);
  });
  slot != triplets.end() ? void(*slot = pair) : triplets.push_back(pair);
}

// Up to 30 frames a second, a picture has a slot for each field of line 21.
std::vector<Cdp::Triplet> empty_slots(Rate rate) {
  using enum Cdp::Triplet::Type;
  if (rate.nominal() > 30) return {};
  return {{false, Cea608Field1, {0x80, 0x80}}, {false, Cea608Field2, {0x80, 0x80}}};
}

std::size_t triplets_a_picture(Rate rate) {
  return std::min(triplets_a_frame(rate), kMostTriplets);
}

}  // namespace

Bytes padding_cc_data(Rate rate) {
  Bytes cc_data;
  for (const Cdp::Triplet& slot : empty_slots(rate)) put_triplet(cc_data, slot);
  pad_triplets(cc_data, triplets_a_picture(rate));
  return cc_data;
}

std::optional<Bytes> PacketServices::cc_data_of(std::span<const Packet> packets, Rate rate,
                                                std::int64_t frame, Findings& findings) {
  std::vector<Cdp::Triplet> triplets;
  std::size_t cdps = 0;
  const auto read_cdp = [](ByteView payload) { return Cdp::read(MendedCdp(payload).bytes()); };
  read_each(packets, Cdp::kId, findings, read_cdp, [&](const Cdp& cdp) {
    if (!cdp.triplets) return;
    ++cdps;
    triplets.insert(triplets.end(), cdp.triplets->begin(), cdp.triplets->end());
    for (const Cdp::Triplet& each : *cdp.triplets) {
      if (each.type < Cdp::Triplet::Type::Cea708Data && says_something(each))
        cdp_spoke_in_.at(static_cast<std::size_t>(each.type)) = frame;
    }
  });
  // 61/02 often repeats the line 21 of 61/01, so it counts only where that has long been silent.
  std::size_t pairs = 0;
  read_each(packets, Cea608::kId, findings, Cea608::read, [&](const Cea608& line) {
    const std::size_t field = line.first_field ? 0 : 1;
    const Cdp::Triplet pair{true, static_cast<Cdp::Triplet::Type>(field), line.data};
    const std::optional<std::int64_t> spoke = cdp_spoke_in_.at(field);
    if ((spoke && std::abs(frame - *spoke) < 2 * kSecond / rate.period_or_fallback()) ||
        (cdps > 0 && !says_something(pair)))
      return;
    if (pairs++ + cdps == 0) triplets = empty_slots(rate);
    put_pair(triplets, pair);
  });
  if (cdps + pairs == 0) return std::nullopt;
  Bytes cc_data;
  cc_data.reserve(kTripletSize * kMostTriplets);
  for (const Cdp::Triplet& triplet : triplets) put_triplet(cc_data, triplet);
  if (cdps == 1 && pairs == 0) return cc_data;
  sort_triplets(cc_data);
  trim_triplets(cc_data,
                cdps > 1 ? kMostTriplets : std::max<std::size_t>(triplets_a_picture(rate), 2));
  pad_triplets(cc_data, triplets_a_picture(rate));
  return cc_data;
}

PictureServices PacketServices::of(std::span<const Packet> packets, unsigned flags, Rate rate,
                                   std::int64_t frame, Findings& findings) {
  PictureServices services;
  if ((flags & kCaptionService) != 0) services.cc_data = cc_data_of(packets, rate, frame, findings);
  if ((flags & kTimecodeService) != 0) {
    services.timecode = timecode_.read(timecode_of(packets), rate.nominal(), frame);
    if (!services.timecode)
      read_each(packets, Timecode::kId, findings, Timecode::read, [](const Timecode&) {});
  }
  if ((flags & kAfdService) != 0) {
    read_each(packets, Afd::kId, findings, Afd::read, [&](const Afd& afd) {
      if (services.afd) return;
      services.afd = afd.code;
      if (afd.bars != Afd::Bars::None)
        services.bar_data = {afd.bars, afd.first_bar_end, afd.second_bar_start};
    });
  }
  if ((flags & kHdrService) != 0)
    read_each(packets, HdrMetadata::kId, findings, HdrMetadata::read,
              [&](const HdrMetadata& hdr) { set_hdr(services, hdr); });
  return services;
}

HdrMetadata hdr_of(const PictureServices& services) {
  Bytes frames;
  const auto add = [&](unsigned frame_type, SeiType type, const std::optional<Bytes>& payload) {
    if (!payload) return;
    put(frames, frame_type);
    put(frames, 2 + payload->size());
    append_sei_message(frames, type, *payload);
  };
  add(0, kMasteringDisplay, services.mastering_display);
  add(1, kContentLightLevel, services.light_level);
  return *HdrMetadata::read(frames);
}

void set_hdr(PictureServices& services, const HdrMetadata& hdr) {
  const auto payload_of = [](const HdrMetadata& one) {
    const Bytes frame = *one.write();
    return Bytes(frame.begin() + kHdrFrameHead, frame.end());
  };
  if (hdr.display) services.mastering_display = payload_of({.display = in_sei_order(*hdr.display)});
  if (hdr.light) services.light_level = payload_of({.light = hdr.light});
}

}  // namespace sdianc
