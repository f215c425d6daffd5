// The ",key=value" pairs of a packet in words, as in GStreamer's structures.
#pragma once

#include <initializer_list>
#include <string>
#include <vector>

#include "base/byte_io.hpp"
#include "syntax/packet_text.hpp"
#include "syntax/text_reader.hpp"

namespace sdianc {

// Each getter gives none for a key that is absent or wrong, and fails the reader for a wrong one.
// A key is known once a getter has asked for it, so there is no separate list of valid keys.
class Keys {
 public:
  static constexpr std::size_t kMaxKeys = 32;

  // Reads up to the next ';'.
  explicit Keys(TextReader& reader);

  // Decimal, or hex after 0x.
  std::optional<std::uint32_t> number(std::string_view key, std::uint32_t most);
  // In units of one ten-thousandth.
  std::optional<std::uint32_t> decimal(std::string_view key, std::uint32_t most);
  // A time with its unit, as a whole number of steps.
  std::optional<std::uint32_t> steps(std::string_view key, Time step, std::uint32_t most);
  // The index of the choice.
  std::optional<std::size_t> choice(std::string_view key,
                                    std::initializer_list<std::string_view> choices);
  std::optional<bool> flag(std::string_view key);
  std::optional<std::string> text(std::string_view key);
  // Hex after 0x, or else text.
  std::optional<Bytes> bytes(std::string_view key, std::size_t most);
  When when(std::string_view key);

  void refuse(std::string_view key, std::string_view expected);
  void require(std::initializer_list<std::string_view> keys);
  // Fails for an unknown key, or else for a missing one, which may be the unknown one misspelt.
  void finish();

 private:
  struct Pair {
    std::string key;
    std::string value;
    std::size_t key_at;
    std::size_t value_at;
  };

  const Pair* find(std::string_view key) const;
  const Pair* ask(std::string_view key);

  TextReader& reader_;
  std::vector<Pair> pairs_;
  std::vector<std::string_view> asked_;
  std::string_view missing_;
};

}  // namespace sdianc
