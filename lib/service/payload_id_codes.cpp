#include "service/payload_id_codes.hpp"

#include <algorithm>
#include <utility>

namespace sdianc {
namespace {

constexpr auto kInterfaces = std::to_array<InterfaceCode>({
    {0x01, Layout::C1, kSdLines, "ST 352 C.1", "SD on 270 Mb/s, historical"},
    {0x02, Layout::C2, kSdLines, "ST 352 C.2", "SD progressive on dual 270 Mb/s, historical"},
    {0x03, Layout::C3, kSdLines, "ST 352 C.3", "SD on 540 Mb/s, historical"},
    {0x04, Layout::C4, 1080, "ST 352 C.4", "1.5G, historical"},
    {0x05, Layout::C5, 720, "ST 352 C.5", "1.5G, historical"},
    {0x06, Layout::C6, kSdLines, "ST 352 C.6", "SD on 1.5G, historical"},
    {0x81, Layout::B1, kSdLines, "ST 259", "270 or 360 Mb/s"},
    {0x82, Layout::B2, kSdLines, "ST 294", "360 or dual 270 Mb/s", 6, 1},
    {0x83, Layout::B3, kSdLines, "ST 347", "540 Mb/s"},
    {0x84, Layout::Hd720, 720, "ST 292-1", "1.5G"},
    {0x85, Layout::Split, 1080, "ST 292-1", "1.5G", 0, 0, false, true},
    {0x86, Layout::B4, kSdLines, "ST 349", "SD on 1.5G", 6, 1},
    {0x87, Layout::Split, 1080, "ST 372", "dual 1.5G", 6, 1},
    {0x88, Layout::Contiguous, 720, "ST 425-1", "3G level A"},
    {0x89, Layout::Contiguous, 1080, "ST 425-1", "3G level A"},
    {0x8A, Layout::Split, 1080, "ST 425-1", "3G level B", 6, 1},
    {0x8B, Layout::Hd720, 720, "ST 425-1", "two signals on 3G level B", 6, 1},
    {0x8C, Layout::Split, 1080, "ST 425-1", "two signals on 3G level B", 6, 1, false, true},
    {0x8D, Layout::B1, kSdLines, "ST 425-1", "two signals on 3G level B", 6, 1},
    {0x8E, Layout::General, 720, "ST 425-2", "stereo on 3G"},
    {0x8F, Layout::General, 1080, "ST 425-2", "stereo on 3G"},
    {0x90, Layout::General, 1080, "ST 435-1", "quad link over 10G"},
    {0x91, Layout::General, 720, "ST 425-4", "stereo on dual 3G level A"},
    {0x92, Layout::General, 1080, "ST 425-4", "stereo on dual 3G level A"},
    {0x93, Layout::General, 1080, "ST 425-4", "stereo on dual 3G level B"},
    {0x94, Layout::Contiguous, 1080, "ST 425-3", "dual 3G level A", 6, 1, true},
    {0x95, Layout::Split, 1080, "ST 425-3", "dual 3G level B", 6, 2, true},
    {0x96, Layout::Split, 2160, "ST 425-3", "dual 3G level B", 6, 2, true},
    {0x97, Layout::Contiguous, 2160, "ST 425-5", "quad 3G level A", 6, 2, true},
    {0x98, Layout::Split, 2160, "ST 425-5", "quad 3G level B", 5, 3, true},
    {0x99, Layout::General, 1080, "ST 425-6", "stereo on quad 3G level A"},
    {0x9A, Layout::General, 1080, "ST 425-6", "stereo on quad 3G level B"},
    {0x9B, Layout::General, 2160, "ST 425-6", "stereo on quad 3G level B"},
    {0xA0, Layout::General, 2160, "ST 435-1", "octa link over 10G"},
    {0xA1, Layout::General, 2160, "ST 2036-3", "10G"},
    {0xA2, Layout::General, 4320, "ST 2036-3", "10G"},
    {0xA5, Layout::General, 2160, "ST 2036-4", "multi-link 10G"},
    {0xA6, Layout::General, 4320, "ST 2036-4", "multi-link 10G"},
    {0xB0, Layout::General, 0, "ST 2047-2", "VC-2 on 1.5G"},
    {0xB1, Layout::General, 0, "ST 292-2", "stereo on dual 1.5G"},
    {0xB2, Layout::General, 0, "ST 2047-4", "VC-2 on 270 Mb/s"},
    {0xB3, Layout::General, 2160, "ST 2048-3", "4096 wide over 10G"},
    {0xB4, Layout::General, 1556, "RDD 22", "dual 1.5G"},
    {0xB5, Layout::General, 1556, "RDD 22", "3G"},
    {0xC0, Layout::Contiguous, 2160, "ST 2081-10", "6G", 5, 3, true},
    {0xC1, Layout::Contiguous, 1080, "ST 2081-10", "6G", 5, 3, true},
    {0xC2, Layout::Contiguous, 2160, "ST 2081-11", "dual 6G", 5, 3, true},
    {0xC3, Layout::Contiguous, 1080, "ST 2081-30", "two 3G signals on 6G"},
    {0xC4, Layout::Contiguous, 4320, "ST 2081-12", "quad 6G", 5, 3, true},
    {0xC5, Layout::Contiguous, 2160, "ST 2081-12", "quad 6G", 5, 3, true},
    {0xCB, Layout::Contiguous, 720, "ST 2081-30", "two 3G signals on 6G"},
    {0xCC, Layout::Split, 1080, "ST 2081-30", "four 1.5G signals on 6G", 0, 0, false, true},
    {0xCD, Layout::Hd720, 720, "ST 2081-30", "four 1.5G signals on 6G"},
    {0xCE, Layout::Contiguous, 2160, "ST 2082-10", "12G", 5, 3, true},
    {0xCF, Layout::Contiguous, 1080, "ST 2082-10", "12G", 5, 3, true},
    {0xD0, Layout::Contiguous, 4320, "ST 2082-11", "dual 12G", 5, 3, true},
    {0xD1, Layout::Contiguous, 2160, "ST 2082-11", "dual 12G", 5, 3, true},
    {0xD2, Layout::Contiguous, 4320, "ST 2082-12", "quad 12G", 5, 3, true},
    {0xD3, Layout::Contiguous, 2160, "ST 2082-12", "quad 12G", 5, 3, true},
    {0xD9, Layout::Contiguous, 2160, "ST 2082-30", "two 6G signals on 12G", 5, 3, true},
    {0xDA, Layout::Contiguous, 1080, "ST 2082-30", "two 6G signals on 12G", 5, 3, true},
    {0xDB, Layout::Contiguous, 1080, "ST 2082-30", "four 3G signals on 12G"},
    {0xDC, Layout::Contiguous, 720, "ST 2082-30", "four 3G signals on 12G"},
    {0xDD, Layout::Split, 1080, "ST 2082-30", "eight 1.5G signals on 12G", 0, 0, false, true},
    {0xDE, Layout::Hd720, 720, "ST 2082-30", "eight 1.5G signals on 12G"},
    {0xDF, Layout::General, 4320, "BT.2077", "24G"},
    {0xF3, Layout::Contiguous, 1080, "ST 2081-11", "dual 6G", 5, 3, true},
});
static_assert(std::ranges::is_sorted(kInterfaces, {}, &InterfaceCode::code));

// Table 2. Codes 1 and C to F come from later documents.
constexpr auto kRates = std::to_array<Rate>({{0, 1},
                                             {96000, 1001},
                                             {24000, 1001},
                                             {24, 1},
                                             {48000, 1001},
                                             {25, 1},
                                             {30000, 1001},
                                             {30, 1},
                                             {48, 1},
                                             {50, 1},
                                             {60000, 1001},
                                             {60, 1},
                                             {96, 1},
                                             {100, 1},
                                             {120000, 1001},
                                             {120, 1}});

// Table D.2, and the length of the value.
constexpr auto kKeyAndLength =
    std::to_array<std::uint8_t>({0x06, 0x0E, 0x2B, 0x34, 0x02, 0x05, 0x01, 0x01, 0x01, 0x01, 0x41,
                                 0x01, 0x00, 0x00, 0x00, 0x00, 0x04});
constexpr std::size_t kKeySize = 16;

}  // namespace

const InterfaceCode* find_interface(std::uint8_t code) {
  const auto* found = std::ranges::lower_bound(kInterfaces, code, {}, &InterfaceCode::code);
  return found != kInterfaces.end() && found->code == code ? found : nullptr;
}

const char* broken_limit(const PayloadId& id) {
  const auto among = [](auto value, std::initializer_list<int> allowed) {
    return std::ranges::count(allowed, static_cast<int>(value)) != 0;
  };
  const auto unless = [](bool kept, const char* limit) { return kept ? nullptr : limit; };
  const bool interlaced = !id.progressive_picture && among(id.rate_code, {0x5, 0x6});
  const bool progressive = id.progressive_picture && among(id.rate_code, {0x9, 0xA});
  const bool up_to_30 = among(id.rate_code, {0x2, 0x3, 0x5, 0x6, 0x7});
  const bool from_50 = among(id.rate_code, {0x9, 0xA, 0xB});
  const int structure = id.mapped_structure;
  const InterfaceCode* code = find_interface(id.code);
  switch (code != nullptr ? code->layout : Layout::General) {
    case Layout::B1:
      return unless(interlaced && among(id.sampling, {0}), "interlaced 4:2:2 at 25 or 29.97 fps");
    case Layout::B2:
      return unless(
          (progressive && (among(id.sampling, {0}) || (among(id.sampling, {3}) && id.link == 0))) ||
              (interlaced && among(id.sampling, {0x5, 0x6, 0x9, 0xA})),
          "progressive 4:2:2, or 4:2:0 on one link, at 50 or 59.94 fps, or interlaced 4:4:4:4 at "
          "25 or 29.97");
    case Layout::B3:  // ST 347 Table 1.
      return unless((progressive && among(id.sampling, {0})) ||
                        (interlaced && among(id.sampling, {0x5, 0x6, 0x9, 0xA})),
                    "progressive 4:2:2 at 50 or 59.94 fps, or interlaced 4:4:4:4 at 25 or 29.97");
    case Layout::B4:
      return unless(structure <= 9 && (interlaced || progressive) &&
                        id.lines_576 == among(id.rate_code, {0x5, 0x9}),
                    "structures 0 to 9, in 576 lines at 25i or 50p, or 483 at 29.97i or 59.94p");
    case Layout::C1:
      return unless(
          interlaced && (structure == 0 || (among(structure, {0x1, 0xF}) && !id.aspect_16_9)),
          "structure 0, or 1 or F without the aspect bit, at 25 or 29.97 fps");
    case Layout::C2:
      return unless(progressive && structure == 3 && id.link < 3,
                    "structure 3 at 50 or 59.94 fps, on channel 0 to 2");
    case Layout::C3:
      return unless((interlaced && among(structure, {6, 7})) || (progressive && structure == 4),
                    "structure 6 or 7 at 25 or 29.97 fps, or 4 at 50 or 59.94");
    case Layout::C4:  // The rates of ST 274.
      return unless(
          id.progressive_picture
              ? structure == 5 && (up_to_30 || (id.progressive_transport && from_50))
              : structure == 1 && !id.progressive_transport && among(id.rate_code, {0x5, 0x6, 0x7}),
          "structure 1, interlaced at 25 to 30 fps, or 5, progressive at 23.98 to 30 or 50 to 60, "
          "or PsF up to 30");
    case Layout::C5:  // The rates of ST 296.
      return unless(structure == 5 && (up_to_30 || from_50),
                    "structure 5 at 23.98 to 30 or 50 to 60 fps");
    case Layout::C6:
      return unless(among(id.rate_code, {0x5, 0x6, 0x9, 0xA}), "25, 29.97, 50 or 59.94 fps");
    default: return nullptr;
  }
}

Rate rate_of_code(std::uint8_t rate_code) { return kRates[rate_code % kRates.size()]; }

std::optional<std::uint8_t> code_of_rate(Rate rate) {
  // Some sources write 29.97 as 2997/100.
  constexpr Time kRateRounding = 2000;
  for (std::size_t code = 1; code < kRates.size(); ++code) {
    if (std::abs(kRates[code].period() - rate.period()) < kRateRounding)
      return static_cast<std::uint8_t>(code);
  }
  return std::nullopt;
}

std::string_view name_of(PayloadId::Sampling sampling) {
  constexpr auto kNames = std::to_array<std::string_view>(
      {"4:2:2", "4:4:4", "4:4:4 RGB", "4:2:0", "4:2:2:4 with alpha", "4:4:4:4 with alpha",
       "4:4:4:4 RGB with alpha", "free scale", "4:2:2:4 with data", "4:4:4:4 with data",
       "4:4:4:4 RGB with data", "reserved", "reserved", "reserved", "4:4:4 XYZ", "reserved"});
  return kNames[static_cast<std::size_t>(sampling) % kNames.size()];
}

std::string_view name_of(PayloadId::Transfer transfer) {
  constexpr auto kNames = std::to_array<std::string_view>({"SDR", "HLG", "PQ", "unspecified"});
  return kNames[static_cast<std::size_t>(transfer) % kNames.size()];
}

std::string_view name_of(PayloadId::Colorimetry colorimetry) {
  constexpr auto kNames =
      std::to_array<std::string_view>({"Rec. 709", "given in VANC", "Rec. 2020", "unknown"});
  return kNames[static_cast<std::size_t>(colorimetry) % kNames.size()];
}

Result<Bytes> payload_id_to_klv(ByteView bytes) {
  if (const auto id = PayloadId::read(bytes); !id) return id.error();
  Bytes klv(kKeyAndLength.begin(), kKeyAndLength.end());
  std::ranges::copy(bytes, std::back_inserter(klv));
  return klv;
}

Result<Bytes> payload_id_from_klv(ByteView klv) {
  if (klv.size() <= kKeySize ||
      !std::ranges::equal(klv.first(kKeySize), std::span(kKeyAndLength).first(kKeySize))) {
    return Error{"the key is not that of a payload identifier"};
  }
  // A BER length may take the long form.
  ByteView rest = klv.subspan(kKeySize + 1);
  std::size_t length = klv[kKeySize];
  if (length > 0x80 && length <= 0x84 && length - 0x80 <= rest.size()) {
    const ByteView digits = rest.first(std::exchange(length, 0) - 0x80);
    for (const std::uint8_t digit : digits) length = (length << 8U) | digit;
    rest = rest.subspan(digits.size());
  }
  if (length != 4 || rest.size() != 4) return Error{"the value is not four bytes long"};
  return Bytes(rest.begin(), rest.end());
}

}  // namespace sdianc
