#include "delivery/data_writer.hpp"

#include "service/klv_packets.hpp"
#include "service/teletext_lines.hpp"
#include "syntax/text_reader.hpp"
#include "ts/packet_writer.hpp"
#include "wire/metadata_cells.hpp"
#include "wire/pes.hpp"

namespace sdianc {
namespace {

Bytes pes_holding(const PesFields& fields, ByteView payload) {
  Bytes pes = start_pes(fields, payload.size());
  pes.insert(pes.end(), payload.begin(), payload.end());
  end_pes(pes);
  return pes;
}

bool has_page(const std::vector<TeletextPage>& pages, int number) {
  return std::ranges::count(pages, number, &TeletextPage::number) > 0;
}

}  // namespace

Result<std::vector<TeletextPage>> TeletextPage::parse(std::string_view text) {
  TextReader reader(text);
  std::vector<TeletextPage> pages;
  while (!reader.at_end()) {
    const std::size_t start = reader.position();
    const int digits = reader.decimal("a page", 100, 899);
    TeletextPage page{((digits / 100) << 8) | ((digits / 10 % 10) << 4) | (digits % 10)};
    if (has_page(pages, page.number)) reader.fail_at(start, "a page that is not named twice");
    if (pages.size() == kMost) reader.fail_at(start, "at most 51 pages");
    if (reader.take(":")) {
      const std::size_t at = reader.position();
      page.language = reader.name();
      if (page.language.size() < 2 || page.language.size() > 3 ||
          !std::ranges::all_of(page.language, [](char each) { return each >= 'a'; }))
        reader.fail_at(at, "an ISO 639 language code, such as eng");
      page.is_for_hard_of_hearing = reader.take(":");
      if (page.is_for_hard_of_hearing) reader.expect("hoh");
    }
    pages.push_back(std::move(page));
    if (!reader.take(",") && !reader.take(";")) break;
  }
  return reader.finish(pages, "',' between pages, as in 801:eng,802:deu");
}

// EN 300 468 6.2.43.
Pmt::Stream TeletextWriter::listing() const {
  constexpr std::uint8_t kPrivateData = 0x06;
  Bytes entries;
  for (const TeletextPage& page : pages_) {
    append(entries, page.language);
    put(entries, ((page.is_for_hard_of_hearing ? 5U : 2U) << 11U) | (page.number & 0x7FFU), 2);
  }
  Pmt::Stream stream{kPrivateData, pid_, {}};
  add_descriptor(stream.descriptors, kTeletextTag, entries);
  return stream;
}

void TeletextWriter::find_pages(std::span<const Op47::Line> lines, Findings& findings) {
  for (const Op47::Line& line : lines) {
    const std::optional<int> page = subtitle_page_of(line);
    if (!page || has_page(pages_, *page)) continue;
    if (pages_.size() == TeletextPage::kMost) {
      findings.add(Rule::Limit, Op47::kId, "at most 51 pages to announce", "more");
      continue;
    }
    pages_.push_back({*page});
    has_new_pages_ = true;
  }
}

std::vector<TimedPes> TeletextWriter::pes_of(std::span<const Packet> packets, Time shown,
                                             Time period, Findings& findings) {
  // EN 300 472 4.2: a decoder holds 1504 bytes.
  constexpr std::size_t kLinesOfPes = 31;
  const auto [lines, unread] = teletext_lines_of(packets);
  if (unread != nullptr)
    findings.add(Rule::ServiceUnsent, *unread, "teletext that can be read", "a damaged packet");
  if (finds_pages_) find_pages(lines, findings);
  const std::size_t count = (lines.size() + kLinesOfPes - 1) / kLinesOfPes;
  std::vector<TimedPes> all;
  for (std::size_t index = 0; index < count; ++index) {
    const std::size_t begin = lines.size() * index / count;
    const auto part = std::span(lines).subspan(begin, (lines.size() * (index + 1) / count) - begin);
    // The last has the second field's time.
    const Time time =
        shown +
        (index == 0 ? 0 : period / 2 * static_cast<Time>(index) / static_cast<Time>(count - 1));
    all.push_back(
        {time, pes_holding({.pts = stream_ticks(time), .header_size = kTeletextPesHeaderSize},
                           write_data_units(part))});
  }
  return all;
}

Pmt::Stream KlvWriter::listing() const {
  return {kMetadataStreamType, pid_, synchronous_klv_descriptors()};
}

std::vector<TimedPes> KlvWriter::pes_of(std::span<const Packet> packets, Time shown,
                                        Findings& findings) {
  const auto [items, fault] = klv_items_of(packets);
  if (fault != nullptr) findings.add(Rule::ServiceUnsent, kKlvId, "whole KLV items", fault);
  std::vector<TimedPes> all;
  for (const Bytes& item : items) {
    if (item.size() > kMaxKlvItem) {
      findings.add(Rule::Limit, kKlvId, "a KLV item of at most 65000 bytes", "a longer one");
      continue;
    }
    all.push_back({shown, pes_holding({.stream_id = kMetadataStreamId, .pts = stream_ticks(shown)},
                                      metadata_cell(item, sequence_++))});
  }
  return all;
}

}  // namespace sdianc
