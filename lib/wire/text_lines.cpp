#include "wire/text_lines.hpp"

#include <algorithm>
#include <charconv>
#include <utility>

namespace sdianc {
namespace {

constexpr unsigned kNoBreakSpace = 0xA0;
constexpr unsigned kDosEndOfFile = 0x1A;
constexpr std::string_view kBytesOfOrderMarks = "\xEF\xBB\xBF\xFE\xFF";

}  // namespace

void TextLines::push(ByteView bytes, const Take& take) {
  for (const std::uint8_t byte : bytes) {
    const bool is_lone_zero = !std::exchange(after_zero_, byte == 0) && byte == 0;
    is_lone_zero ? void(++zeros_) : add(byte, take);
  }
}

void TextLines::finish(const Take& take) { add('\n', take); }

void TextLines::add(unsigned character, const Take& take) {
  if (std::exchange(after_return_, character == '\r') && character == '\n') return;
  if (character == '\r' || character == '\n') {
    if (!std::exchange(skipping_, false)) hand_over(false, take);
    ++number_;
    return;
  }
  if (skipping_) return;
  if (character == kNoBreakSpace && line_.ends_with('\xC2')) line_.pop_back();
  const bool blank = character == '\t' || character == kNoBreakSpace || character == kDosEndOfFile;
  line_ += blank ? ' ' : static_cast<char>(character);
  skipping_ = line_.size() > kMaxLength;
  if (skipping_) hand_over(true, take);
}

void TextLines::hand_over(bool too_long, const Take& take) {
  // Too few zeros to be UTF-16 are damage. One is put back, so that the line does not read as
  // sound.
  if (const std::size_t zeros = std::exchange(zeros_, 0); zeros > 0 && 2 * zeros < line_.size())
    line_ += '\0';
  std::string_view text = line_;
  // On any line, as files get joined.
  text.remove_prefix(std::min(text.find_first_not_of(kBytesOfOrderMarks), text.size()));
  text = trimmed(text);
  if (too_long || !text.empty()) take({number_, text, too_long});
  line_.clear();
}

std::string_view trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(' '), text.size()));
  return text.substr(0, text.find_last_not_of(' ') + 1);
}

bool reads_as(std::string_view text, std::string_view wanted) {
  const auto plain = [](std::string_view original) {
    std::string letters;
    for (const char each : original) {
      if (each != ' ') letters += each >= 'a' && each <= 'z' ? static_cast<char>(each - 32) : each;
    }
    return letters;
  };
  return plain(text) == plain(wanted);
}

std::optional<unsigned> hex_value(std::string_view digits) {
  unsigned value = 0;
  const char* end = digits.data() + digits.size();
  const auto [stop, error] = std::from_chars(std::to_address(digits.begin()), end, value, 16);
  return error == std::errc() && stop == end ? std::optional(value) : std::nullopt;
}

}  // namespace sdianc
