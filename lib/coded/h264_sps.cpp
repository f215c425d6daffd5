#include "coded/h264_sps.hpp"

#include <algorithm>

#include "base/bit_io.hpp"
#include "coded/sei.hpp"

namespace sdianc {
namespace {

struct SpsLayout {
  TimingSyntax timing;
  bool has_vui = false;
  std::size_t flag_at = 0;  // pic_struct_present_flag, or else vui_parameters_present_flag.
};

void skip_codes(BitReader& reader, std::uint64_t count) {
  for (; count > 0 && !reader.overran(); --count) reader.golomb();
}

// 7.3.2.1.1.1: a list ends early where a scale comes to 0.
void skip_scaling_list(BitReader& reader, int size) {
  for (std::uint64_t scale = 8; size-- > 0 && scale % 256 != 0;) {
    const std::uint64_t code = reader.golomb();
    scale += code % 2 == 1 ? (code + 1) / 2 : -(code / 2);
  }
}

void skip_to_vui(BitReader& reader) {
  constexpr auto kHighProfiles =
      std::to_array({44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 244});
  reader.skip(8);
  const int profile = reader.small(8);
  reader.skip(16);
  reader.golomb();
  if (std::ranges::count(kHighProfiles, profile) > 0) {
    const bool is_444 = reader.golomb() == 3;
    reader.skip(is_444 ? 1 : 0);
    skip_codes(reader, 2);
    reader.skip(1);
    const int lists = !reader.flag() ? 0 : is_444 ? 12 : 8;
    for (int list = 0; list < lists; ++list) {
      if (reader.flag()) skip_scaling_list(reader, list < 6 ? 16 : 64);
    }
  }
  reader.golomb();
  const std::uint64_t order_type = reader.golomb();
  if (order_type == 0) reader.golomb();
  if (order_type == 1) {
    reader.skip(1);
    skip_codes(reader, 2);
    skip_codes(reader, reader.golomb());
  }
  reader.golomb();
  reader.skip(1);
  skip_codes(reader, 2);
  reader.skip(reader.flag() ? 1 : 2);
  if (reader.flag()) skip_codes(reader, 4);
}

void read_hrd(BitReader& reader, TimingSyntax& timing) {
  std::uint64_t schedules = reader.golomb() + 1;
  reader.skip(8);
  for (; schedules > 0 && !reader.overran(); --schedules) {
    skip_codes(reader, 2);
    reader.skip(1);
  }
  reader.skip(5);
  timing.delay_bits = reader.small(5) + 1;
  timing.delay_bits += reader.small(5) + 1;
  timing.offset_bits = reader.small(5);
}

std::optional<SpsLayout> layout_of_sps(ByteView rbsp) {
  constexpr int kExtendedAspect = 255;
  BitReader reader(rbsp);
  skip_to_vui(reader);
  SpsLayout layout{.flag_at = reader.position()};
  layout.has_vui = reader.flag();
  if (layout.has_vui) {
    if (reader.flag() && reader.small(8) == kExtendedAspect) reader.skip(32);
    if (reader.flag()) reader.skip(1);
    if (reader.flag() && bit(reader.small(5), 0)) reader.skip(24);
    if (reader.flag()) skip_codes(reader, 2);
    if (reader.flag()) reader.skip(65);
    for (int hrd = 0; hrd < 2; ++hrd) {
      if (reader.flag()) read_hrd(reader, layout.timing);
    }
    reader.skip(layout.timing.delay_bits > 0 ? 1 : 0);
    layout.flag_at = reader.position();
    layout.timing.has_pic_struct = reader.flag();
  }
  reader.skip(1);
  return reader.overran() ? std::nullopt : std::optional(layout);
}

}  // namespace

std::optional<TimingSyntax> timing_syntax_of(ByteView sps) {
  Bytes rbsp;
  unescape(sps, rbsp);
  const std::optional<SpsLayout> layout = layout_of_sps(rbsp);
  return layout ? std::optional(layout->timing) : std::nullopt;
}

std::optional<Bytes> with_pic_struct(ByteView sps, Rate rate) {
  Bytes rbsp;
  unescape(sps, rbsp);
  const std::optional<SpsLayout> layout = layout_of_sps(rbsp);
  if (!layout) return std::nullopt;
  if (layout->has_vui) {
    rbsp[layout->flag_at / 8] |= 0x80U >> (layout->flag_at % 8);
  } else {
    BitReader reader(rbsp);
    BitWriter writer;
    writer.copy(reader, layout->flag_at);
    writer.put(0b10000, 5).put(rate.known() ? 1 : 0, 1);
    if (rate.known()) writer.put(rate.den, 32).put(std::uint64_t{2} * rate.num, 32).put(0, 1);
    // No HRD, the flag, no restrictions, and the stop bit.
    rbsp = writer.put(0b00101, 5).bytes();
  }
  Bytes unit;
  append_escaped(unit, rbsp);
  return unit;
}

// 5.3.3.1.
Bytes record_with_pic_struct(ByteView record, Rate rate) {
  ByteReader reader(record);
  Bytes out;
  append(out, reader.take(6));
  for (unsigned count = out.empty() ? 0 : out.back() & 0x1FU; count > 0; --count) {
    const ByteView sps = reader.take(reader.u16());
    const Bytes unit = with_pic_struct(sps, rate).value_or(Bytes(sps.begin(), sps.end()));
    put(out, unit.size(), 2);
    append(out, unit);
  }
  append(out, reader.rest());
  return out;
}

}  // namespace sdianc
