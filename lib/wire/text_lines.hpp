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

// It takes any line ending, and leaves out blank lines. It passes over a byte order mark and a lone
// zero byte, which are all that sets ASCII text in UTF-16 apart.
class TextLines {
 public:
  static constexpr std::size_t kMaxLength = 65536;
  using Take = std::function<void(const TextLine&)>;

  void push(ByteView bytes, const Take& take);
  void finish(const Take& take);

 private:
  void add(unsigned character, const Take& take);
  void hand_over(bool too_long, const Take& take);

  std::string line_;
  std::uint64_t number_ = 1;
  std::size_t zeros_ = 0;  // Left out of the line.
  bool after_zero_ = false;
  bool after_return_ = false;
  bool skipping_ = false;
};

std::string_view trimmed(std::string_view text);
// Whether the two are the same but for case and spaces.
bool reads_as(std::string_view text, std::string_view wanted);
// Of hex digits and nothing else.
std::optional<unsigned> hex_value(std::string_view digits);

}  // namespace sdianc
