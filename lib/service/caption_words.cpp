// "caption,text=Hello": a CEA-608 pop-on caption on CC1.
#include <algorithm>
#include <array>

#include "sdianc/captions.hpp"
#include "service/cea608_codes.hpp"
#include "service/words.hpp"

namespace sdianc {
namespace {

// The first column of rows 12 to 15.
constexpr std::array<unsigned, 4> kRowAddresses{0x1350, 0x1370, 0x1450, 0x1470};

// CEA-608 has these letters in the place of these ASCII characters.
constexpr std::string_view kReplaced = "*\\^_`{|}~";
constexpr std::array<std::string_view, 9> kLetters{"á", "é", "í", "ó", "ú", "ç", "÷", "Ñ", "ñ"};

std::optional<std::string> codes_of(std::string_view text) {
  std::string codes;
  while (!text.empty()) {
    const auto* letter =
        std::ranges::find_if(kLetters, [&](auto each) { return text.starts_with(each); });
    if (letter != kLetters.end()) {
      codes += kReplaced[letter - kLetters.begin()];
      text.remove_prefix(letter->size());
      continue;
    }
    const auto code = static_cast<unsigned char>(text.front());
    if (code < ' ' || code > '~' || kReplaced.find(text.front()) != std::string_view::npos)
      return std::nullopt;
    codes += text.front();
    text.remove_prefix(1);
  }
  return codes;
}

}  // namespace

Wording words_caption(Keys& keys) {
  keys.require({"text"});
  const std::optional<std::string> codes = codes_of(keys.text("text").value_or(""));
  if (!codes) {
    keys.refuse("text", "CEA-608's basic characters (no * \\ ^ _ ` { | } ~)");
    return {};
  }
  const std::vector<std::string_view> rows = cea608::rows_of<char>(*codes);
  if (rows.size() > kRowAddresses.size()) {
    keys.refuse("text", "at most 4 rows of 32 characters");
    return {};
  }

  Wording wording;
  const auto pair = [&](unsigned first, unsigned second) {
    wording.payloads.push_back(
        *Cea608{.data = {cea608::with_odd_parity(first), cea608::with_odd_parity(second)}}.write());
  };
  // Commands are sent twice, and obeyed once.
  const auto command = [&](unsigned code) {
    for (int copy = 0; copy < 2; ++copy) pair(code >> 8U, code & 0xFFU);
  };
  if (rows.empty()) {
    command(cea608::kEraseShown);
    return wording;
  }
  command(cea608::kResumeLoading);
  command(cea608::kEraseHidden);
  std::size_t address = kRowAddresses.size() - rows.size();
  for (const std::string_view row : rows) {
    command(kRowAddresses[address++]);
    for (std::size_t i = 0; i < row.size(); i += 2)
      pair(row[i], i + 1 < row.size() ? row[i + 1] : 0);
  }
  command(cea608::kSwap);
  return wording;
}

}  // namespace sdianc
