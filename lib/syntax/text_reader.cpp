#include "syntax/text_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <charconv>

namespace sdianc {

bool TextReader::at_end() {
  at_ = std::min(text_.find_first_not_of(" \t\r\n", at_), text_.size());
  return at_ == text_.size();
}

bool TextReader::at_hex() {
  return !at_end() && std::isxdigit(static_cast<unsigned char>(text_[at_])) != 0;
}

bool TextReader::take(std::string_view token) {
  const auto lower = [](unsigned char c) { return std::tolower(c); };
  if (at_end() || !std::ranges::equal(text_.substr(at_, token.size()), token, {}, lower))
    return false;
  at_ += token.size();
  return true;
}

void TextReader::expect(std::string_view token) {
  if (!take(token)) fail(fmt::format("'{}'", token));
}

std::uint8_t TextReader::hex(std::size_t least_digits, std::string_view what) {
  take("0x");
  const std::string_view digits = text_.substr(at_, 2);
  std::uint8_t value = 0;
  const auto used = static_cast<std::size_t>(
      std::from_chars(digits.data(), digits.data() + digits.size(), value, 16).ptr - digits.data());
  if (used < least_digits) {
    fail(what);
    return 0;
  }
  at_ += used;
  return value;
}

std::uint8_t TextReader::id_byte(std::string_view what) {
  at_end();
  const std::size_t start = at_;
  const std::uint8_t value = hex(1, fmt::format("{} in hex", what));
  if (at_ < text_.size() && std::isxdigit(static_cast<unsigned char>(text_[at_])) != 0) {
    at_ = start;
    fail(fmt::format("{} of two hex digits, as in 61/01", what));
  }
  return value;
}

std::uint8_t TextReader::data_byte() { return hex(2, "two hex digits"); }

int TextReader::decimal(std::string_view what, int least, int most) {
  at_end();
  int value = 0;
  const auto [end, problem] =
      std::from_chars(text_.data() + at_, text_.data() + text_.size(), value);
  if (problem != std::errc{} || value < least || value > most) {
    fail(fmt::format("{} from {} to {}", what, least, most));
    return least;
  }
  at_ = static_cast<std::size_t>(end - text_.data());
  return value;
}

bool TextReader::at_name() {
  const std::size_t start = position();
  const std::string word = name();
  at_ = start;
  return word.size() > 2 || word.find_first_not_of("0123456789abcdef") != std::string::npos;
}

std::string TextReader::name() {
  std::string word;
  for (at_end(); at_ < text_.size(); ++at_) {
    const int each = text_[at_] == '_' ? '-' : std::tolower(static_cast<unsigned char>(text_[at_]));
    if ((each < 'a' || each > 'z') && (word.empty() || (each != '-' && !is_digit(each)))) break;
    word += static_cast<char>(each);
  }
  return word;
}

std::string TextReader::value() {
  for (const char* type : {"(string)", "(int)", "(uint)", "(boolean)", "(double)"}) take(type);
  const std::size_t start = position();
  if (!take("\"") && !take("'")) {
    at_ = std::min(text_.find_first_of(",;", at_), text_.size());
    const std::string_view bare = text_.substr(start, at_ - start);
    return std::string(bare.substr(0, bare.find_last_not_of(" \t\r\n") + 1));
  }
  std::string quoted;
  for (; at_ < text_.size(); ++at_) {
    if (text_[at_] == text_[start]) {
      ++at_;
      return quoted;
    }
    if (text_[at_] == '\\' && at_ + 1 < text_.size()) ++at_;
    quoted += text_[at_];
  }
  fail_at(start, "a closing quote");
  return {};
}

std::size_t TextReader::position() {
  at_end();
  return at_;
}

void TextReader::fail_at(std::size_t position, std::string_view expected) {
  if (!error_) at_ = position;
  fail(expected);
}

void TextReader::fail(std::string_view expected) {
  if (error_) return;
  const std::string found = at_end() ? "the end" : fmt::format("{:?}", text_.substr(at_, 12));
  error_ = Error{fmt::format("at character {}: expected {}, found {}", at_ + 1, expected, found)};
  at_ = text_.size();
}

}  // namespace sdianc
