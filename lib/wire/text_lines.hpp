// Cuts a text file of an ASCII format into lines, however it was saved and however it arrives.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "sdianc/packet.hpp"

namespace sdianc {

struct TextLine {
  std::uint64_t number;   // From 1.
  std::string_view text;  // Each blank is a space, and none is at either end.
  bool too_long;          // Then this is only its start.
};

// It takes UTF-8 and UTF-16, with or without a byte order mark, and any line ending. It leaves out
// blank lines.
class TextLines {
 public:
  static constexpr std::size_t kMaxLength = 65536;
  using Take = std::function<void(const TextLine&)>;

  void push(ByteView bytes, const Take& take);
  void finish(const Take& take);

 private:
  enum class Encoding : std::uint8_t { Unknown, Utf8, Utf16Little, Utf16Big };

  void add_pair(unsigned first, unsigned second, const Take& take);
  void add(unsigned character, const Take& take);
  void hand_over(bool too_long, const Take& take);

  Encoding encoding_ = Encoding::Unknown;
  std::optional<std::uint8_t> first_of_pair_;
  std::string line_;
  std::uint64_t number_ = 1;
  bool after_return_ = false;
  bool skipping_ = false;
};

std::string_view trimmed(std::string_view text);
// Whether the two are the same but for case and spaces.
bool reads_as(std::string_view text, std::string_view wanted);
// Of hex digits and nothing else.
std::optional<unsigned> hex_value(std::string_view digits);

}  // namespace sdianc
