#include "support/field_coder.hpp"

#include <bit>

#include "support/feed.hpp"

namespace sdianc::test {
namespace {

constexpr int kGroup = 30;

// ITU-T H.264 7.2 and 9.1.
class NalWriter {
 public:
  explicit NalWriter(int header) { put(header, 8); }

  NalWriter& put(std::uint64_t value, int bits) {
    for (; bits-- > 0; ++used_) {
      if (used_ % 8 == 0) bytes_.push_back(0);
      bytes_.back() |= ((value >> bits) & 1U) << (7 - (used_ % 8));
    }
    return *this;
  }
  NalWriter& golomb(std::initializer_list<unsigned> values) {
    for (const unsigned value : values) put(value + 1, (2 * std::bit_width(value + 1)) - 1);
    return *this;
  }
  void samples(const std::uint8_t* first, int count) {
    bytes_.insert(bytes_.end(), first, first + count);
    used_ = 8 * bytes_.size();
  }

  Bytes finish() {
    put(1, 1);
    Bytes unit{0, 0, 0, 1};
    int zeros = 0;
    for (const std::uint8_t byte : bytes_) {
      if (zeros >= 2 && byte <= 3) {
        unit.push_back(3);
        zeros = 0;
      }
      unit.push_back(byte);
      zeros = byte == 0 ? zeros + 1 : 0;
    }
    return unit;
  }

 private:
  Bytes bytes_;
  std::size_t used_ = 0;
};

// 7.3.2.1.1, E.1.1 and 7.3.2.2: Main profile, not frame_mbs_only, with one frame of reordering.
Bytes parameter_sets(int rate_num, int rate_den) {
  NalWriter sps(0x67);
  sps.put(0x4D001E, 24).golomb({0, 0, 0, 4, 1}).put(0, 1).golomb({3, 1}).put(0b00101, 5);
  sps.put(0b00001, 5).put(rate_den, 32).put(2ULL * rate_num, 32).put(0b100011, 6);
  sps.golomb({0, 0, 10, 10, 1, 2});
  NalWriter pps(0x68);
  pps.golomb({0, 0}).put(0, 2).golomb({0, 0, 0}).put(0, 3).golomb({0, 0, 0}).put(0, 3);
  return join({sps.finish(), pps.finish()});
}

// 7.3.3 and 7.3.5. `field` is 0 for the top, 1 for the bottom, or -1 for a frame.
Bytes slice(int shown, int frame_num, bool is_reference, int field) {
  const bool is_idr = shown % kGroup == 0 && field != 1;
  NalWriter nal(is_idr ? 0x65 : is_reference ? 0x61 : 0x01);
  nal.golomb({0, 7, 0}).put(frame_num % 16, 4).put(field >= 0 ? 2 + field : 0, field >= 0 ? 2 : 1);
  if (is_idr) nal.golomb({static_cast<unsigned>(shown / kGroup % 2)});
  nal.put((2 * (shown % kGroup)) + std::max(field, 0), 8);
  nal.put(0, is_idr ? 2 : is_reference ? 1 : 0).golomb({0});
  const Bytes picture = picture_showing(shown);
  const int row_step = field >= 0 ? 2 : 1;
  for (int block = 0; block < 16 / row_step; ++block) {
    nal.golomb({25});
    for (int row = 0; row < 16; ++row)
      nal.samples(&picture[((((block / 4 * 16) + row) * row_step) * 64) + (block % 4 * 16)], 16);
    nal.samples(&picture[std::size_t{64} * 64], 128);
  }
  return nal.finish();
}

}  // namespace

std::vector<CodedFrame> code_fields(int frames, int rate_num, int rate_den, bool mixed) {
  std::vector<CodedFrame> coded;
  int frame_num = 0;
  const auto add = [&](int shown, bool is_reference) {
    const Bytes delimiter = bytes("00 00 00 01 09 10");
    const bool starts_group = shown % kGroup == 0;
    if (starts_group) frame_num = 0;
    const bool is_frame = mixed && shown % 7 % 3 == 1;
    CodedFrame& frame =
        coded.emplace_back(CodedFrame{{}, shown, static_cast<int>(coded.size()) - 1});
    frame.pictures.push_back(
        join({delimiter, starts_group ? parameter_sets(rate_num, rate_den) : Bytes(),
              slice(shown, frame_num, is_reference, is_frame ? -1 : 0)}));
    if (!is_frame)
      frame.pictures.push_back(join({delimiter, slice(shown, frame_num, is_reference, 1)}));
    if (is_reference) ++frame_num;
  };
  for (int first = 0; first < frames;) {
    const int anchor =
        first % kGroup == 0
            ? first
            : std::min({first + 2, frames - 1, (first / kGroup * kGroup) + kGroup - 1});
    add(anchor, true);
    for (; first < anchor; ++first) add(first, false);
    ++first;
  }
  return coded;
}

}  // namespace sdianc::test
