#include "text/teletext.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "base/byte_io.hpp"
#include "service/hamming.hpp"
#include "text/grid.hpp"
#include "text/teletext_characters.hpp"

namespace sdianc {
namespace {

constexpr unsigned kEndBox = 0x0A;
constexpr unsigned kStartBox = 0x0B;

// 8.3: 18 bits in 24, of which one wrong bit is corrected.
std::optional<unsigned> from_triplet(ByteView bytes) {
  unsigned word = bytes[0] | (bytes[1] << 8U) | (bytes[2] << 16U);
  // Each of five checks is odd, over the bits whose position from 1 has its bit set.
  unsigned wrong = 0x1F;
  for (unsigned position = 1; position < 24; ++position) {
    if (bit(word, position - 1)) wrong ^= position;
  }
  if (wrong != 0) {
    if (std::popcount(word) % 2 == 1 || wrong > 23) return std::nullopt;
    word ^= 1U << (wrong - 1);
  }
  return ((word >> 2U) & 1U) | ((word >> 3U) & 0x0EU) | ((word >> 4U) & 0x7F0U) |
         ((word >> 5U) & 0x3F800U);
}

// 9.4.2: of a packet X/28 or M/29 that is about a page of text.
std::optional<unsigned> designated_set(ByteView bytes) {
  const int designation = from_hamming(bytes[0]).value_or(-1);
  const auto triplet = from_triplet(bytes.subspan(1));
  if ((designation != 0 && designation != 4) || !triplet || (*triplet & 0x0FU) != 0)
    return std::nullopt;
  return (*triplet >> 7U) & 0x7FU;
}

bool has_box(ByteView bytes) {
  return std::ranges::any_of(bytes, [](unsigned byte) { return (byte & 0x7FU) == kStartBox; });
}

}  // namespace

TeletextDecoder::Page* TeletextDecoder::page_for(int number, bool wanted, Findings& findings) {
  if (const auto known = pages_.find(number); known != pages_.end()) return &known->second;
  if (!wanted) return nullptr;
  if (pages_.size() < kMaxPages) return &pages_[number];
  findings.add(Rule::Limit, {}, "at most 64 teletext subtitle pages", "more");
  return nullptr;
}

bool TeletextDecoder::show(Magazine& magazine, Tracks& tracks) {
  const std::optional<Time> when = std::exchange(magazine.changed, std::nullopt);
  if (!when) return false;
  Page& page = pages_.at(*magazine.page);
  // 15.2: the header chooses within the designated region.
  const unsigned designated = page.set.value_or(magazine.set);
  unsigned set = (designated & ~7U) | magazine.option;
  if (teletext::languages(set).empty()) set = designated;

  std::string text;
  for (int row = 1; row < kRows; ++row) {
    GridRow cells{};
    bool boxed = false;
    bool mosaic = false;
    for (int column = 0; column < kColumns; ++column) {
      const unsigned code = page.codes[row][column];
      if (code == kStartBox || code == kEndBox) boxed = code == kStartBox;
      if (code < 0x18 && !bit(code, 3)) mosaic = bit(code, 4);
      if (!boxed) continue;
      if (code >= 0x20 && !(mosaic && bit(code, 5))) cells[column] = teletext::character(set, code);
      if (const char16_t enhanced = page.enhanced[row][column]) cells[column] = enhanced;
    }
    append_row(cells, text);
  }
  Track& track = tracks[TrackId::page(*magazine.page)];
  if (!text.empty() || track.language.empty()) track.language = teletext::languages(set);
  const bool is_new = !text.empty() && text != page.text;
  if (is_new) page.text = text;
  track.replace(std::move(text), *when);
  return is_new;
}

// 9.3.1
bool TeletextDecoder::take_header(Magazine& magazine, int number, ByteView bytes, Time now,
                                  Tracks& tracks, Findings& findings) {
  std::array<unsigned, 8> nibbles{};
  bool whole = true;
  for (std::size_t i = 0; i < nibbles.size(); ++i) {
    const auto nibble = from_hamming(bytes[i]);
    whole = whole && nibble;
    nibbles[i] = nibble.value_or(0);
  }
  const bool is_new = show(magazine, tracks);
  magazine.page.reset();
  const unsigned units = nibbles[0];
  const unsigned tens = nibbles[1];
  if (!whole || (units == 0x0F && tens == 0x0F)) return is_new;

  magazine.page = (number << 8) | static_cast<int>((tens << 4U) | units);
  magazine.option =
      bit_if(bit(nibbles[7], 1), 2) | bit_if(bit(nibbles[7], 2), 1) | bit_if(bit(nibbles[7], 3), 0);
  magazine.enhanced_row = 0;
  // Time filling headers have a digit from A to F in the page number, and are not subtitles.
  const bool subtitles = bit(nibbles[5], 3) && units <= 9 && tens <= 9;
  if (Page* page = page_for(*magazine.page, subtitles, findings)) {
    if (bit(nibbles[3], 3)) *page = {.text = std::move(page->text)};
    magazine.changed = now;
  }
  return is_new;
}

// 12.3
void TeletextDecoder::enhance(Magazine& magazine, Page& page, ByteView bytes) {
  for (bytes = bytes.subspan(1); bytes.size() >= 3; bytes = bytes.subspan(3)) {
    const auto triplet = from_triplet(bytes);
    if (!triplet) continue;
    const int address = static_cast<int>(*triplet & 0x3FU);
    const unsigned mode = (*triplet >> 6U) & 0x1FU;
    const unsigned code = *triplet >> 11U;
    if (address >= kColumns) {
      if (mode == 0x1F) return;
      if (mode == 0x01 || mode == 0x04)
        magazine.enhanced_row = address == kColumns ? 24 : address - kColumns;
      if (mode == 0x07) magazine.enhanced_row = 0;
    } else if (mode >= 0x0F && code >= 0x20) {
      page.enhanced[magazine.enhanced_row][address] =
          mode == 0x0F ? teletext::supplementary(code) : teletext::with_mark(code, mode - 0x10);
    }
  }
}

bool TeletextDecoder::take(const Op47::Line& line, Time now, Tracks& tracks, Findings& findings) {
  const auto address = read_teletext_address(line.bytes[0], line.bytes[1]);
  if (!address) return false;
  const auto [number, row] = *address;
  Magazine& magazine = magazines_[number % 8];
  const ByteView bytes = ByteView(line.bytes).subspan(2);
  if (row == 0) return take_header(magazine, number, bytes, now, tracks, findings);
  if (row == 29) magazine.set = designated_set(bytes).value_or(magazine.set);
  if (!magazine.page || row > 28) return false;

  Page* page = page_for(*magazine.page, row < kRows && has_box(bytes), findings);
  if (page == nullptr) return false;
  if (row < kRows) {
    std::array<std::uint8_t, kColumns> codes{};
    std::ranges::transform(bytes, codes.begin(), [](unsigned byte) { return byte & 0x7FU; });
    // A changed row loses its X/26 characters, unless X/26 has addressed a row since the header.
    if (codes != std::exchange(page->codes[row], codes) && magazine.enhanced_row == 0)
      page->enhanced[row] = {};
  }
  if (row == 26) enhance(magazine, *page, bytes);
  if (const auto set = row == 28 ? designated_set(bytes) : std::nullopt) page->set = set;
  magazine.changed = now;
  return false;
}

bool TeletextDecoder::end_pages(Time received_by, Tracks& tracks) {
  bool is_new = false;
  for (Magazine& magazine : magazines_) {
    if (magazine.changed && *magazine.changed <= received_by)
      is_new = show(magazine, tracks) || is_new;
  }
  return is_new;
}

}  // namespace sdianc
