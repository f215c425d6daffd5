#include "card/pixels.hpp"

#include <algorithm>
#include <cstring>
#include <random>

namespace sdianc::card {
namespace {

// In the order Cb Y Cr Y.
using Samples = std::vector<std::uint16_t>;

constexpr std::uint16_t kBlack = 0x040;
constexpr std::uint16_t kWhite = 0x3AC;
// The last is white in the second field.
constexpr int kBars = 16;
constexpr std::array<std::uint16_t, 3> kFlag{0x000, 0x3FF, 0x3FF};

Samples black_row(const Mode& mode) {
  Samples samples(2 * static_cast<std::size_t>(mode.width), 0x200);
  for (std::size_t i = 1; i < samples.size(); i += 2) samples[i] = kBlack;
  return samples;
}

std::vector<std::uint8_t> packed(const Mode& mode, Code format, const Samples& samples) {
  std::vector<std::uint8_t> row(row_bytes(mode, format));
  std::vector<std::uint32_t> groups(row.size() / 4);
  for (std::size_t i = 0; i < samples.size(); ++i) {
    if (format == kV210) groups[i / 3] |= std::uint32_t{samples[i]} << (i % 3 * 10);
    if (format == kUyvy) groups[i / 4] |= std::uint32_t{samples[i]} >> 2U << (i % 4 * 8);
  }
  std::memcpy(row.data(), groups.data(), row.size());
  return row;
}

std::uint16_t sample_at(Code format, const std::uint8_t* row, std::size_t index) {
  if (format == kUyvy) return static_cast<std::uint16_t>(row[index] << 2U);
  std::uint32_t group = 0;
  std::memcpy(&group, row + (index / 3 * 4), 4);
  return (group >> (index % 3 * 10)) & 0x3FFU;
}

// In SD a packet runs through chroma and luma words alike.
std::size_t index_of_word(const Mode& mode, std::size_t word) {
  return mode.is_sd() ? word : (2 * word) + 1;
}

bool is_blanking(const Mode& mode, int line) {
  const auto within = [&](int first, int last) { return line >= first && line <= last; };
  if (mode.height == 486) return within(4, 21) || within(264, 284);
  if (mode.height == 576) return within(1, 22) || within(311, 335);
  if (mode.height == 720) return within(1, 25);
  return mode.second_field != 0 ? within(1, 20) || within(561, 583) : within(1, 41);
}

}  // namespace

std::size_t row_bytes(const Mode& mode, Code format) {
  return static_cast<std::size_t>(format == kV210 ? (mode.width + 47) / 48 * 128 : 2 * mode.width);
}

std::vector<std::uint8_t> draw_picture(const Mode& mode, Code format, int number) {
  std::array<std::vector<std::uint8_t>, 3> kinds;
  std::minstd_rand noise(static_cast<unsigned>(number + 2));
  for (std::size_t kind = 0; kind < kinds.size(); ++kind) {
    Samples samples = black_row(mode);
    const unsigned bits = (static_cast<unsigned>(number + 1) << 1U) | (kind == 1 ? 1U : 0U);
    for (int x = 0; number >= 0 && x < mode.width; ++x) {
      const bool white = ((bits >> (kBars - 1 - (x * kBars / mode.width))) & 1U) != 0;
      samples[(2 * static_cast<std::size_t>(x)) + 1] = static_cast<std::uint16_t>(
          kind == 2 ? kBlack + (noise() % (kWhite - kBlack)) : (white ? kWhite : kBlack));
    }
    kinds[kind] = packed(mode, format, samples);
  }
  std::vector<std::uint8_t> pixels;
  pixels.reserve(kinds[0].size() * static_cast<std::size_t>(mode.height));
  for (int y = 0; y < mode.height; ++y) {
    const auto& row = kinds[y >= mode.height * 7 / 8 ? 2 : (mode.second_field != 0 ? y % 2 : 0)];
    pixels.insert(pixels.end(), row.begin(), row.end());
  }
  return pixels;
}

void read_picture(const Mode& mode, Code format, const std::uint8_t* pixels, Shown& shown) {
  const std::uint8_t* row = pixels + (row_bytes(mode, format) * 200);
  int bits = 0;
  for (int bar = 0; bar < kBars; ++bar) {
    const auto middle = static_cast<std::size_t>(((2 * bar) + 1) * mode.width / (2 * kBars));
    bits = (2 * bits) + (sample_at(format, row, (2 * middle) + 1) > 0x200 ? 1 : 0);
  }
  shown.picture = (bits / 2) - 1;
  shown.second_field = bits % 2 != 0;
}

const Table& Vanc::methods() {
  static const Table kTable = table_of<Vanc>({
      {3,
       [](Vanc* it, std::uint32_t line, void** out) {
         *out = it->row(static_cast<int>(line));
         return *out != nullptr ? kOk : kBadArgument;
       }},
      {4, [](Vanc* it) { return it->format_; }},
      {5, [](Vanc* it) { return code_of(it->mode_.code); }},
  });
  return kTable;
}

std::uint8_t* Vanc::row(int line) {
  if (!is_blanking(mode_, line)) return nullptr;
  // Line 0 is the blank row that the others start as.
  if (rows_.empty()) rows_[0] = packed(mode_, format_, black_row(mode_));
  return rows_.try_emplace(line, rows_[0]).first->second.data();
}

void Vanc::write(const std::vector<Anc>& packets) {
  std::map<int, Samples> lines;
  for (const Anc& packet : packets) {
    Samples& words = lines[packet.line];
    words.insert(words.end(), kFlag.begin(), kFlag.end());
    words.insert(words.end(), packet.words.begin(), packet.words.end());
  }
  for (const auto& [line, words] : lines) {
    Samples samples = black_row(mode_);
    for (std::size_t i = 0; i < words.size(); ++i) samples.at(index_of_word(mode_, i)) = words[i];
    if (std::uint8_t* to = row(line)) std::ranges::copy(packed(mode_, format_, samples), to);
  }
}

std::vector<Anc> Vanc::read() const {
  std::vector<Anc> packets;
  for (const auto& [line, row] : rows_) {
    Samples words(static_cast<std::size_t>(mode_.is_sd() ? 2 * mode_.width : mode_.width));
    for (std::size_t i = 0; i < words.size(); ++i)
      words[i] = sample_at(format_, row.data(), index_of_word(mode_, i));
    // A packet that the end of the line cuts is given as far as it goes.
    for (auto at = words.begin(); words.end() - at >= 7 && std::equal(at, at + 3, kFlag.begin());) {
      const auto end = at + std::min<std::ptrdiff_t>(7 + (at[5] & 0xFF), words.end() - at);
      packets.push_back({line, {at + 3, end}});
      at = end;
    }
  }
  return packets;
}

}  // namespace sdianc::card
