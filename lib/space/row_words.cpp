#include "space/row_words.hpp"

#include <algorithm>

#include "packet/words.hpp"
#include "space/row_kernels.hpp"

namespace sdianc {
namespace {

constexpr Word kBlankLuma = 0x040;
constexpr Word kBlankChroma = 0x200;
constexpr std::array kChannels{Channel::Luma, Channel::Chroma};

int groups_in(PixelRange range) {
  return (range.end - range.begin + kGroupPixels - 1) / kGroupPixels;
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

std::span<const Channel> RowWords::channels() const {
  return std::span(kChannels).first(multiplexed_ ? 1 : 2);
}

void RowWords::load(const Pixels& pixels, int row, PixelRange range) {
  if (packing_ == Packing::V210) {
    unpack_v210(v210_at(pixels, row, range.begin), groups_in(range),
                &luma_[static_cast<std::size_t>(range.begin) * words_per_pixel()],
                multiplexed_ ? nullptr : &chroma_[range.begin]);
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
    pack_v210(&luma_[static_cast<std::size_t>(range.begin) * words_per_pixel()],
              multiplexed_ ? nullptr : &chroma_[range.begin], groups_in(range),
              v210_at(pixels, row, range.begin));
    return;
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

void RowWords::blank_words(Channel channel, std::size_t begin, std::size_t end) {
  Word* words = this->words(channel).data();
  if (multiplexed_) {
    for (std::size_t i = begin; i < end; ++i) words[i] = i % 2 == 0 ? kBlankChroma : kBlankLuma;
  } else {
    std::fill(words + begin, words + end, channel == Channel::Luma ? kBlankLuma : kBlankChroma);
  }
}

void RowWords::blank_row(const Pixels& pixels, int row, int from) {
  if (from >= width_) return;
  if (packing_ == Packing::V210) {
    blank_v210(v210_at(pixels, row, from), blocks_in(width_ - from));
    return;
  }
  for (const Channel channel : channels()) {
    blank_words(channel, static_cast<std::size_t>(from) * words_per_pixel(), words(channel).size());
  }
  store(pixels, row, {from, width_});
}

}  // namespace sdianc
