#include "space/timing_words.hpp"

namespace sdianc {
namespace {

constexpr std::uint32_t kReflectedPolynomial = 0x23000;

constexpr auto kCrcOfWord = [] {
  std::array<std::uint32_t, kMaxWord + 1> table{};
  for (std::uint32_t word = 0; word < table.size(); ++word) {
    std::uint32_t crc = word;
    for (int bit = 0; bit < 10; ++bit)
      crc = (crc >> 1U) ^ ((crc & 1U) != 0 ? kReflectedPolynomial : 0);
    table[word] = crc;
  }
  return table;
}();

}  // namespace

std::optional<int> read_line_number(const Word* row) {
  const Word low = row[kLineNumberAt];
  const Word high = row[kLineNumberAt + 1];
  if (low != with_inverse_bit(low) || high != with_inverse_bit(high)) return std::nullopt;
  return static_cast<int>(((low >> 2U) & 0x7FU) | (((high >> 2U) & 0x0FU) << 7U));
}

std::uint32_t continue_crc(std::uint32_t crc, std::span<const Word> words) {
  for (const Word word : words) crc = (crc >> 10U) ^ kCrcOfWord[(crc ^ word) & kMaxWord];
  return crc;
}

void write_crc(std::uint32_t crc_of_active_words, Word* row) {
  const std::uint32_t crc = continue_crc(crc_of_active_words, {row, kCrcAt});
  row[kCrcAt] = with_inverse_bit(crc);
  row[kCrcAt + 1] = with_inverse_bit(crc >> 9U);
}

}  // namespace sdianc
