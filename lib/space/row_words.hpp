// One row's samples as ten-bit words, whatever the pixel packing.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "sdianc/packet.hpp"

namespace sdianc {

enum class Packing : std::uint8_t { V210, Uyvy, Planar10 };

// Mapped pixels. Only Planar10 has more than one plane.
struct Pixels {
  std::array<std::uint8_t*, 3> planes{};
  std::array<std::ptrdiff_t, 3> strides{};

  std::uint8_t* row(int index, std::size_t plane = 0) const {
    return planes[plane] + (index * strides[plane]);
  }
};

// The bytes of a v210 row.
constexpr int v210_stride(int width) { return (width + 47) / 48 * 128; }

// `end` excluded.
struct PixelRange {
  int begin = 0;
  int end = 0;

  bool empty() const { return begin >= end; }
};

// An 8-bit sample is a word's top eight bits. Ranges begin on a multiple of 6 pixels.
class RowWords {
 public:
  RowWords(Packing packing, int width, bool multiplexed);

  Packing packing() const { return packing_; }
  int width() const { return width_; }
  int words_per_pixel() const { return multiplexed_ ? 2 : 1; }
  std::span<const Channel> channels() const {
    return std::span(kChannels).first(multiplexed_ ? 1 : 2);
  }

  // Followed by kWordSlack readable words. Only what was loaded is meaningful.
  std::span<Word> words(Channel channel) {
    return {(channel == Channel::Luma ? luma_ : chroma_).data(),
            static_cast<std::size_t>(width_) * words_per_pixel()};
  }

  // Leaves the words before the range as they are, but not those after it.
  void load(const Pixels& pixels, int row, PixelRange range);
  // In v210, the same for one channel alone.
  void load(const Pixels& pixels, int row, PixelRange range, Channel channel);
  void store(const Pixels& pixels, int row, PixelRange range) const;
  // The same, with blanking in HD's chroma.
  void store_luma(const Pixels& pixels, int row, PixelRange range);

  // Sets words [begin, end) of a channel to the blanking level.
  void blank_words(Channel channel, std::size_t begin, std::size_t end);
  // Sets pixels to the blanking level, in whole blocks of 48. It may blank their words too.
  void blank_pixels(const Pixels& pixels, int row, PixelRange range);

 private:
  static constexpr std::array kChannels{Channel::Luma, Channel::Chroma};

  void blank_samples(const Pixels& pixels, int row, PixelRange range);

  // Sample n of the order Cb Y Cr Y.
  template <class Self>
  static auto& sample(Self& self, int n) {
    if (self.multiplexed_) return self.luma_[n];
    return (n % 2 == 1 ? self.luma_ : self.chroma_)[n / 2];
  }

  Packing packing_;
  int width_;
  bool multiplexed_;
  std::vector<Word> luma_;
  std::vector<Word> chroma_;
};

}  // namespace sdianc
