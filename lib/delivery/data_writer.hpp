// Makes the PES packets and PMT entries of the teletext and KLV PIDs, for anctsmux.
#pragma once

#include "base/finding.hpp"
#include "base/time.hpp"
#include "packet/words.hpp"
#include "sdianc/op47.hpp"
#include "ts/program_tables.hpp"

namespace sdianc {

struct TeletextPage {
  // They fill a descriptor.
  static constexpr std::size_t kMost = 51;
  // "801:eng,802:deu:hoh"
  static Result<std::vector<TeletextPage>> parse(std::string_view text);

  int number = 0;  // 0x801.
  std::string language = "und";
  bool is_for_hard_of_hearing = false;
};

struct TimedPes {
  Time shown;
  Bytes bytes;
};

class TeletextWriter {
 public:
  // With no pages, it announces those that turn out to carry subtitles.
  TeletextWriter(int pid, std::vector<TeletextPage> pages)
      : pid_(pid), finds_pages_(pages.empty()), pages_(std::move(pages)) {}

  Pmt::Stream listing() const;
  // Of a frame's packets: one, unless a decoder cannot hold all their lines at once.
  std::vector<TimedPes> pes_of(std::span<const Packet> packets, Time shown, Time period,
                               Findings& findings);
  // Whether listing() has changed since the last call.
  bool take_new_pages() { return std::exchange(has_new_pages_, false); }

 private:
  void find_pages(std::span<const Op47::Line> lines, Findings& findings);

  int pid_;
  bool finds_pages_;
  bool has_new_pages_ = false;
  std::vector<TeletextPage> pages_;
};

class KlvWriter {
 public:
  explicit KlvWriter(int pid) : pid_(pid) {}

  Pmt::Stream listing() const;
  // One for each item, as FFmpeg reads only the first cell of a PES packet.
  std::vector<TimedPes> pes_of(std::span<const Packet> packets, Time shown, Findings& findings);

 private:
  int pid_;
  std::uint8_t sequence_ = 0;
};

}  // namespace sdianc
