#include "sdianc/afd.hpp"

#include <algorithm>

#include "service/service.hpp"
#include "service/words.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kAfdWords = 8;
constexpr std::array<std::uint8_t, 3> kBarFlags{0x00, 0xC0, 0x30};  // By Afd::Bars.
constexpr unsigned kMarkerBits = 0xC000;
constexpr int kMaxBarValue = 0x3FFF;

std::string_view meaning_of(const Afd& afd) {
  const auto in = [&](std::string_view narrow, std::string_view wide) {
    return afd.frame_16_9 ? wide : narrow;
  };
  switch (afd.code) {
    case 0: return "undefined";
    case 2: return in("16:9 letterbox at top", "full frame");
    case 3: return in("14:9 letterbox at top", "14:9 pillarbox");
    case 4: return "letterbox wider than 16:9";
    case 8: return "full frame";
    case 9: return in("full frame", "4:3 pillarbox");
    case 10: return in("16:9 letterbox", "full frame, all protected");
    case 11: return in("14:9 letterbox", "14:9 pillarbox");
    case 13: return in("full frame, 14:9 protected", "4:3 pillarbox, 14:9 protected");
    case 14: return in("16:9 letterbox, 14:9 protected", "full frame, 14:9 protected");
    case 15: return in("16:9 letterbox, 4:3 protected", "full frame, 4:3 protected");
    default: return "reserved";
  }
}

}  // namespace

Result<Afd> Afd::read(ByteView bytes) {
  if (bytes.size() != kAfdWords) return Error{fmt::format("{} bytes instead of 8", bytes.size())};
  Afd afd{.code = (bytes[0] >> 3) & 0x0F, .frame_16_9 = bit(bytes[0], 2)};
  const auto* flags = std::ranges::find(kBarFlags, bytes[3] & 0xF0);
  if (flags == kBarFlags.end())
    return Error{fmt::format("the bar flags {:02X}, which are not a pair", bytes[3])};
  afd.bars = static_cast<Bars>(flags - kBarFlags.begin());
  if (afd.bars == Bars::None) return afd;
  ByteReader reader(bytes.subspan(4));
  const unsigned first = reader.u16();
  afd.marker_bits = (first & kMarkerBits) != 0;
  afd.first_bar_end = static_cast<int>(first & kMaxBarValue);
  afd.second_bar_start = reader.u16() & kMaxBarValue;
  return afd;
}

Result<Bytes> Afd::write() const {
  if (!in_range(code, 15)) return Error{fmt::format("the AFD code {} is not 0 to 15", code)};
  if (!in_range(first_bar_end, kMaxBarValue) || !in_range(second_bar_start, kMaxBarValue))
    return Error{"a bar value is not 0 to 16383"};
  Bytes bytes;
  put(bytes, (static_cast<unsigned>(code) << 3U) | bit_if(frame_16_9, 2));
  put(bytes, kBarFlags[static_cast<std::size_t>(bars) % kBarFlags.size()], 3);
  for (const int value : {first_bar_end, second_bar_start}) {
    put(bytes,
        bars == Bars::None ? 0 : static_cast<unsigned>(value) | (marker_bits ? kMarkerBits : 0), 2);
  }
  return bytes;
}

void decode_afd(const Decoding& decoding) {
  const auto afd = Afd::read(decoding.bytes);
  if (!decoding.wants_fields_of(afd)) return;
  FieldWriter& out = *decoding.fields;
  out.add("code", afd->code, "code {}");
  out.add("frame", afd->frame_16_9 ? "16:9" : "4:3", "{}");
  out.add("meaning", meaning_of(*afd), "{}");
  if (afd->bars == Afd::Bars::None) return;
  const bool letterbox = afd->bars == Afd::Bars::TopAndBottom;
  out.add(letterbox ? "top_bar_end" : "left_bar_end", afd->first_bar_end,
          letterbox ? "top bar to line {}" : "left bar to pixel {}");
  out.add(letterbox ? "bottom_bar_start" : "right_bar_start", afd->second_bar_start,
          letterbox ? "bottom bar from {}" : "right bar from {}");
}

Wording words_afd(Keys& keys) {
  keys.require({"code"});
  Afd afd{.code = static_cast<int>(keys.number("code", 15).value_or(0)),
          .frame_16_9 = keys.choice("frame", {"16:9", "4:3"}).value_or(0) == 0};
  const auto read_bars = [&](Afd::Bars bars, std::string_view first, std::string_view second) {
    const auto end = keys.number(first, kMaxBarValue);
    const auto start = keys.number(second, kMaxBarValue);
    if (!end && !start) return;
    keys.require({first, second});
    if (afd.bars != Afd::Bars::None)
      keys.refuse(end ? first : second, "no value beside top and bottom");
    if (end && start && *start <= *end) keys.refuse(second, fmt::format("more than {}", *end));
    afd.bars = bars;
    afd.first_bar_end = static_cast<int>(end.value_or(0));
    afd.second_bar_start = static_cast<int>(start.value_or(0));
  };
  read_bars(Afd::Bars::TopAndBottom, "top", "bottom");
  read_bars(Afd::Bars::LeftAndRight, "left", "right");
  return {.payloads = {*afd.write()}};
}

}  // namespace sdianc
