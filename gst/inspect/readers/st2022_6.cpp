#include "inspect/readers/st2022_6.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/byte_io.hpp"

namespace sdianc {
namespace {

constexpr unsigned kLastClockCode = 5;
constexpr int kHdSampleRate = 74'250'000;

struct FrameCode {
  std::uint8_t code;
  int lines;
  int width;
  bool two_fields;
};

constexpr auto kFrames = std::to_array<FrameCode>({
    {0x10, 525, 720, true},
    {0x11, 625, 720, true},
    {0x20, 1125, 1920, true},
    {0x21, 1125, 1920, false},
    {0x22, 1125, 1920, true},
    {0x23, 1125, 2048, false},
    {0x24, 1125, 2048, true},
    {0x30, 750, 1280, false},
});

Rate rate_of(std::uint8_t code) {
  switch (code) {
    case 0x10: return {60, 1};
    case 0x11: return {60000, 1001};
    case 0x12: return {50, 1};
    case 0x14: return {48, 1};
    case 0x15: return {48000, 1001};
    case 0x16: return {30, 1};
    case 0x17: return {30000, 1001};
    case 0x18: return {25, 1};
    case 0x1A: return {24, 1};
    case 0x1B: return {24000, 1001};
    default: return {};
  }
}

}  // namespace

std::optional<St2022Payload> read_st2022_6(ByteView payload, std::size_t missing) {
  if (payload.size() + missing < kSt2022MediaSize + 8) return std::nullopt;
  ByteReader reader(payload);
  const unsigned first = reader.u8();
  St2022Payload result{reader.u8()};
  const unsigned flags = reader.u16();
  const std::uint32_t format = reader.u32();
  const unsigned clock = (flags >> 5U) & 0x0FU;
  reader.take((clock != 0 ? 4 : 0) + (std::size_t{4} * (first >> 4U)));
  const bool reserved_clear = (flags & 0x1FU) == 0 && (format & 0xFFU) == 0;
  if (reader.overran() || reader.rest().size() + missing != kSt2022MediaSize ||
      clock > kLastClockCode || !reserved_clear)
    return std::nullopt;
  result.format = {.given = bit(first, 3),
                   .scrambled = ((flags >> 12U) & 3U) != 0,
                   .map = static_cast<std::uint8_t>(format >> 28U),
                   .frame = static_cast<std::uint8_t>(format >> 20U),
                   .rate = static_cast<std::uint8_t>(format >> 12U),
                   .sampling = static_cast<std::uint8_t>((format >> 8U) & 0x0FU)};
  result.media = reader.rest();
  return result;
}

Result<St2022Picture> picture_of(const St2022Format& format) {
  if (!format.given) return Error{"a header with no format"};
  if (format.scrambled) return Error{"a scrambled signal"};
  if (format.map != 0) return Error{fmt::format("3G level B or the like (MAP {})", format.map)};
  if (format.sampling > 1) return Error{fmt::format("the SAMPLE code {}", format.sampling)};
  const auto* frame = std::ranges::find(kFrames, format.frame, &FrameCode::code);
  if (frame == kFrames.end()) return Error{fmt::format("the FRAME code {:02X}", format.frame)};
  St2022Picture picture{frame->lines, frame->width, 0, frame->two_fields, rate_of(format.rate)};
  if (frame->lines < 750) {
    picture.rate = frame->lines == 525 ? Rate{30000, 1001} : Rate{25, 1};
    picture.total_width = frame->lines == 525 ? 858 : 864;
    return picture;
  }
  if (!picture.rate.known()) return Error{fmt::format("the FRATE code {:02X}", format.rate)};
  // Above 30 frames a second, 1125 lines have twice the clock, unless the rate is that of fields.
  const bool doubled = frame->lines == 1125 && picture.rate.nominal() > 30;
  picture.total_width = kHdSampleRate / frame->lines * (doubled ? 2 : 1) / picture.rate.nominal();
  if (doubled && frame->two_fields) picture.rate.num /= 2;
  return picture;
}

}  // namespace sdianc
