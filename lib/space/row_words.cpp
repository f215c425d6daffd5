#include "space/row_words.hpp"

#include <algorithm>

#include "packet/words.hpp"
#include "space/row_kernels.hpp"

namespace sdianc {
namespace {

constexpr Word kBlankLuma = 0x040;
constexpr Word kBlankChroma = 0x200;

int groups_in(PixelRange range) {
  return static_cast<int>(static_cast<unsigned>(range.end - range.begin + kGroupPixels - 1) /
                          kGroupPixels);
}
int blocks_in(int pixels) { return (pixels + kBlockPixels - 1) / kBlockPixels; }

std::uint8_t* v210_at(const Pixels& pixels, int row, int pixel) {
  return pixels.row(row) + (std::ptrdiff_t{pixel / kGroupPixels} * kGroupBytes);
}

// The little-endian pair that holds sample n of the order Cb Y Cr Y.
std::uint8_t* planar_at(const Pixels& pixels, int row, std::ptrdiff_t n) {
  if (n % 2 == 1) return pixels.row(row, 0) + (n / 2 * 2);
  return pixels.row(row, n % 4 == 0 ? 1 : 2) + (n / 4 * 2);
}

}  // namespace

RowWords::RowWords(Packing packing, int width, bool multiplexed)
    : packing_(packing),
      width_(width),
      multiplexed_(multiplexed),
      luma_((static_cast<std::size_t>(blocks_in(width)) * kBlockPixels * words_per_pixel()) +
            kWordSlack),
      chroma_(multiplexed ? 0 : luma_.size()) {}

void RowWords::load(const Pixels& pixels, int row, PixelRange range, Channel channel) {
  if (packing_ != Packing::V210) return load(pixels, row, range);
  unpack_v210(v210_at(pixels, row, range.begin), groups_in(range),
              multiplexed_ ? std::nullopt : std::optional(channel),
              words(channel).data() + (std::ptrdiff_t{range.begin} * words_per_pixel()));
}

void RowWords::load(const Pixels& pixels, int row, PixelRange range) {
  if (packing_ == Packing::V210) {
    for (const Channel channel : channels()) load(pixels, row, range, channel);
    return;
  }
  for (int n = 2 * range.begin; n < 2 * range.end; ++n) {
    if (packing_ == Packing::Uyvy) {
      sample(*this, n) = static_cast<Word>(pixels.row(row)[n] << 2U);
    } else {
      const std::uint8_t* pair = planar_at(pixels, row, n);
      sample(*this, n) = static_cast<Word>((pair[0] | (pair[1] << 8U)) & kMaxWord);
    }
  }
}

void RowWords::store(const Pixels& pixels, int row, PixelRange range) const {
  if (packing_ == Packing::V210) {
    std::uint8_t* out = v210_at(pixels, row, range.begin);
    if (multiplexed_)
      return pack_v210_multiplexed(&luma_[std::size_t{2} * range.begin], groups_in(range), out);
    return pack_v210(&luma_[range.begin], &chroma_[range.begin], groups_in(range), out);
  }
  for (int n = 2 * range.begin; n < 2 * std::min(range.end, width_); ++n) {
    const Word word = sample(*this, n);
    if (packing_ == Packing::Uyvy) {
      pixels.row(row)[n] = static_cast<std::uint8_t>(word >> 2U);
    } else {
      std::uint8_t* pair = planar_at(pixels, row, n);
      pair[0] = static_cast<std::uint8_t>(word);
      pair[1] = static_cast<std::uint8_t>(word >> 8U);
    }
  }
}

void RowWords::store_luma(const Pixels& pixels, int row, PixelRange range) {
  if (multiplexed_) return store(pixels, row, range);
  if (packing_ == Packing::V210)
    return pack_v210(&luma_[range.begin], nullptr, groups_in(range),
                     v210_at(pixels, row, range.begin));
  blank_words(Channel::Chroma, range.begin, range.end);
  store(pixels, row, range);
}

void RowWords::blank_words(Channel channel, std::size_t begin, std::size_t end) {
  Word* words = this->words(channel).data();
  if (multiplexed_) {
    for (std::size_t i = begin; i < end; ++i) words[i] = i % 2 == 0 ? kBlankChroma : kBlankLuma;
  } else {
    std::fill(words + begin, words + end, channel == Channel::Luma ? kBlankLuma : kBlankChroma);
  }
}

void RowWords::blank_pixels(const Pixels& pixels, int row, PixelRange range) {
  if (range.empty()) return;
  if (packing_ == Packing::V210)
    return blank_v210(v210_at(pixels, row, range.begin), blocks_in(range.end - range.begin));
  blank_samples(pixels, row, range);
}

// Not inlined, so that the v210 path does not pay for setting up these loops.
[[gnu::noinline]] void RowWords::blank_samples(const Pixels& pixels, int row, PixelRange range) {
  const auto per_pixel = static_cast<std::size_t>(words_per_pixel());
  for (const Channel channel : channels())
    blank_words(channel, range.begin * per_pixel, range.end * per_pixel);
  store(pixels, row, range);
}

}  // namespace sdianc
