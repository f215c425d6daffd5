// The boxed text of teletext pages, which is what subtitles are: ETSI EN 300 706.
#pragma once

#include <optional>

#include "base/finding.hpp"
#include "sdianc/op47.hpp"
#include "text/tracks.hpp"

namespace sdianc {

class TeletextDecoder {
 public:
  static constexpr std::size_t kMaxPages = 64;

  // Both return whether a page has new text.
  bool take(const Op47::Line& line, Time now, Tracks& tracks, Findings& findings);
  // Shows the pages that no header has ended, and whose last row came by then.
  bool end_pages(Time received_by, Tracks& tracks);

 private:
  static constexpr int kRows = 25;
  static constexpr int kColumns = 40;

  struct Page {
    std::array<std::array<std::uint8_t, kColumns>, kRows> codes{};
    std::array<std::array<char16_t, kColumns>, kRows> enhanced{};  // From packets X/26.
    std::optional<unsigned> set;                                   // From packet X/28.
    std::string text;
  };

  struct Magazine {
    std::optional<int> page;  // The one that it is sending.
    unsigned option = 0;      // C12 to C14.
    unsigned set = 0;         // From packet M/29.
    int enhanced_row = 0;
    std::optional<Time> changed;
  };

  bool take_header(Magazine& magazine, int number, ByteView bytes, Time now, Tracks& tracks,
                   Findings& findings);
  Page* page_for(int number, bool wanted, Findings& findings);
  static void enhance(Magazine& magazine, Page& page, ByteView bytes);
  bool show(Magazine& magazine, Tracks& tracks);

  std::array<Magazine, 8> magazines_;
  std::map<int, Page> pages_;
};

}  // namespace sdianc
