// Gives each field of SDI the teletext lines that it can hold, in the order in which they came.
#pragma once

#include <deque>

#include "base/finding.hpp"
#include "service/teletext_lines.hpp"

namespace sdianc {

class TeletextPacer {
 public:
  // Lines 7 to 22 of the SD picture that they may become.
  static constexpr std::size_t kLinesOfField = 16;
  // Other pages give way, so that subtitles wait behind at most this many lines.
  static constexpr std::size_t kMostBeforeSubtitles = 6 * kLinesOfField;
  static constexpr std::size_t kMostWaiting = 50 * kLinesOfField;

  // The lines of a PES packet, when their frame has come.
  void add(std::span<const Op47::Line> lines);
  // Those of each field of the next frame. A frame of 50 or more a second has only one.
  std::array<TeletextLines, 2> next_frame(bool has_two_fields, Findings& findings);
  std::size_t waiting() const { return waiting_.size(); }

 private:
  struct Waiting {
    Op47::Line line;
    std::uint64_t frame;  // In which it came.
    std::uint64_t field;  // Counts the source's.
    std::uint64_t page;   // Counts their headers. A line of no page has a number to itself.
    int magazine;
    bool is_header;
    bool is_of_subtitles;  // The header that ends such a page is too.
  };
  struct Magazine {
    std::uint64_t page = 0;
    bool has_subtitles = false;
    bool is_dropped = false;  // Its page has lost its header, so the rest would land on another.
  };

  void make_room(Findings& findings);
  TeletextLines next_field(bool is_first);

  std::deque<Waiting> waiting_;
  std::array<Magazine, 9> magazines_;  // 0 is for lines with a damaged address.
  std::uint64_t frames_ = 0;
  std::uint64_t fields_ = 0;
  std::uint64_t pages_ = 0;
  std::size_t dropped_ = 0;
};

}  // namespace sdianc
