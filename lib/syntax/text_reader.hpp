// The tokens of everything that users type: IDs, hex and line numbers.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "sdianc/result.hpp"

namespace sdianc {

constexpr bool is_digit(int character) { return character >= '0' && character <= '9'; }

// Skips blanks before each token. The first failure sticks and ends the text, so a parser need
// check only once, in finish().
class TextReader {
 public:
  explicit TextReader(std::string_view text) : text_(text) {}

  bool at_end();
  bool at_hex();
  // Takes the token if it is next, in either case.
  bool take(std::string_view token);
  void expect(std::string_view token);

  // One or two hex digits after an optional 0x.
  std::uint8_t id_byte(std::string_view what);
  // Exactly two hex digits after an optional 0x.
  std::uint8_t data_byte();
  int decimal(std::string_view what, int least, int most);

  // Whether a name is next, and not an ID that begins with a letter, such as C1.
  bool at_name();
  // In lower case, with '-' for '_'. Empty if none is next.
  std::string name();
  // In either kind of quotes, or up to the next ',' or ';'. It skips a type, as in "(int)8".
  std::string value();

  // Of the next token.
  std::size_t position();
  void fail(std::string_view expected);
  void fail_at(std::size_t position, std::string_view expected);

  template <class T>
  Result<T> finish(T value, std::string_view expected) {
    if (!at_end()) fail(expected);
    if (error_) return *error_;
    return value;
  }

 private:
  std::uint8_t hex(std::size_t least_digits, std::string_view what);

  std::string_view text_;
  std::size_t at_ = 0;
  std::optional<Error> error_;
};

}  // namespace sdianc
