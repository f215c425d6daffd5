#include "coded/user_data.hpp"

#include <algorithm>

namespace sdianc {
namespace {

constexpr std::uint32_t kAtscProvider = 0xB50031;
constexpr std::uint32_t kDirecTvProvider = 0xB5002F;
constexpr std::uint32_t kAtscIdentifier = 0x47413934;  // "GA94"
constexpr std::uint32_t kAfdIdentifier = 0x44544731;   // "DTG1"
constexpr std::uint8_t kCcDataType = 3;
constexpr std::uint8_t kBarDataType = 6;
constexpr unsigned kTopAndBottom = 0xC;
constexpr unsigned kLeftAndRight = 0x3;
constexpr unsigned kBarMarker = 0xC000;

void read_cc_data(ByteReader& reader, PictureServices& services) {
  const unsigned flags = reader.u16() >> 8U;
  Bytes& cc_data = services.cc_data ? *services.cc_data : services.cc_data.emplace();
  const std::size_t count =
      std::min<std::size_t>(flags & kMostTriplets, reader.rest().size() / kTripletSize);
  // process_cc_data_flag.
  if (bit(flags, 6)) append(cc_data, reader.take(count * kTripletSize));
}

// ST 2016-3 has bars only in pairs.
BarData read_bar_data(ByteReader& reader) {
  const unsigned flags = reader.u8() >> 4U;
  const BarData data{flags == kTopAndBottom ? Afd::Bars::TopAndBottom : Afd::Bars::LeftAndRight,
                     static_cast<int>(reader.u16() & ~kBarMarker),
                     static_cast<int>(reader.u16() & ~kBarMarker)};
  return (flags == kTopAndBottom || flags == kLeftAndRight) && !reader.overran() ? data : BarData{};
}

}  // namespace

unsigned read_user_data(ByteView data, bool in_sei, PictureServices& services) {
  ByteReader reader(data);
  const std::uint64_t provider = in_sei ? reader.number(3) : kAtscProvider;
  if (provider != kAtscProvider && provider != kDirecTvProvider) return 0;
  const std::uint32_t identifier = provider == kAtscProvider ? reader.u32() : kAtscIdentifier;
  const std::uint8_t type = reader.u8();
  if (identifier == kAfdIdentifier) {
    if (bit(type, 6) && !reader.rest().empty()) services.afd = reader.u8() & 0x0F;
    return kAfdService;
  }
  if (identifier != kAtscIdentifier) return 0;
  if (provider == kDirecTvProvider) reader.u8();  // A length.
  if (type == kCcDataType) read_cc_data(reader, services);
  if (type == kBarDataType) services.bar_data = read_bar_data(reader);
  return type == kCcDataType ? kCaptionService : type == kBarDataType ? kAfdService : 0;
}

std::vector<Bytes> user_data_of(const PictureServices& services, unsigned flags, bool in_sei) {
  std::vector<Bytes> all;
  const auto start = [&](std::uint32_t identifier, std::uint8_t type) -> Bytes& {
    Bytes& out = all.emplace_back();
    out.reserve(11 + (kMostTriplets * kTripletSize));
    put(out, kAtscProvider, in_sei ? 3 : 0);
    put(out, identifier, 4);
    put(out, type);
    return out;
  };
  if ((flags & kCaptionService) != 0 && services.cc_data) {
    ByteReader reader(*services.cc_data);
    do {
      const std::size_t count = std::min(reader.rest().size() / kTripletSize, kMostTriplets);
      Bytes& out = start(kAtscIdentifier, kCcDataType);
      put(out, 0x40FFU | (count << 8U), 2);
      append(out, reader.take(count * kTripletSize));
      put(out, 0xFF);
    } while (reader.rest().size() >= kTripletSize);
  }
  if ((flags & kAfdService) == 0) return all;
  if (services.afd) put(start(kAfdIdentifier, 0x41), 0xF0 | *services.afd);
  if (const std::optional<BarData>& data = services.bar_data) {
    Bytes& out = start(kAtscIdentifier, kBarDataType);
    const unsigned pair = data->bars == Afd::Bars::TopAndBottom ? kTopAndBottom : kLeftAndRight;
    put(out, (data->bars != Afd::Bars::None ? pair << 4U : 0) | 0x0FU);
    for (const int value : {data->first_bar_end, data->second_bar_start})
      put(out, kBarMarker | static_cast<unsigned>(value), data->bars != Afd::Bars::None ? 2 : 0);
  }
  return all;
}

}  // namespace sdianc
