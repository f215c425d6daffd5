#include "inspect/readers/serial_frame.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "space/row_kernels.hpp"
#include "space/space_words.hpp"
#include "space/timing_words.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kWordBits = 10;
// The EAV, and in HD the line number.
constexpr std::size_t kHeadWords = kLineNumberAt + 2;

struct SerialLine {
  std::size_t bit;    // Of its EAV.
  std::size_t words;  // Of each channel, up to its end or a hole.
  bool second_field;
  bool blanking;
  std::optional<int> number;
  bool follows;  // The line before was found, and ends here.
};

class SerialFrame {
 public:
  SerialFrame(ByteView bytes, const Raster& raster, int total_width)
      : bytes_(bytes),
        raster_(raster),
        channels_(raster.multiplexed() ? 1 : 2),
        line_words_(2 * static_cast<std::size_t>(total_width) / channels_),
        step_(channels_ * kWordBits),
        line_bits_(line_words_ * step_),
        words_(line_words_ + kWordSlack) {}

  void find_lines(ByteRange range, Findings& findings);
  void number_lines();
  void scan(Packets& packets, Findings& findings);

  std::vector<SerialLine> lines;

 private:
  Word word_at(std::size_t bit) const {
    const std::size_t byte = bit / 8;
    const unsigned third = bit % 8 == 7 ? bytes_[byte + 2] : 0;
    const unsigned three =
        (unsigned{bytes_[byte]} << 16U) | (unsigned{bytes_[byte + 1]} << 8U) | third;
    return static_cast<Word>((three >> (14 - (bit % 8))) & kMaxWord);
  }
  // In HD, chroma comes first.
  void load(std::size_t bit, Channel channel, std::size_t count) {
    if (channel == Channel::Luma) bit += step_ - kWordBits;
    for (std::size_t i = 0; i < count; ++i, bit += step_) words_[i] = word_at(bit);
  }
  bool is_eav(std::size_t bit) const;
  std::size_t find_eav(std::size_t from, std::size_t last) const;
  std::optional<int> number_by_change(const SerialLine& before, const SerialLine& line,
                                      bool of_field) const;
  void scan_space_of(const SerialLine& line, WordRange space, std::size_t begin, Packets& packets,
                     Findings& findings);

  ByteView bytes_;
  const Raster& raster_;
  std::size_t channels_;
  std::size_t line_words_;
  std::size_t step_;
  std::size_t line_bits_;
  std::vector<Word> words_;
};

bool SerialFrame::is_eav(std::size_t bit) const {
  for (std::size_t channel = 0; channel < channels_; ++channel, bit += kWordBits) {
    if (word_at(bit) != kMaxWord || word_at(bit + step_) != 0 || word_at(bit + (2 * step_)) != 0 ||
        (word_at(bit + (3 * step_)) & 0x240U) != 0x240U)
      return false;
  }
  return true;
}

// Past `last` if there is none.
std::size_t SerialFrame::find_eav(std::size_t from, std::size_t last) const {
  // Its zeros start within the 8 bits before a whole byte of them.
  for (std::size_t byte = (from + step_ + 7) / 8; 8 * byte <= last + step_ + 7; ++byte) {
    if (bytes_[byte] != 0 || bytes_[byte - 1] == 0) continue;
    const std::size_t zeros =
        (8 * byte) - static_cast<std::size_t>(std::countr_zero(bytes_[byte - 1]));
    if (zeros >= from + step_ && zeros - step_ <= last && is_eav(zeros - step_))
      return zeros - step_;
  }
  return last + 1;
}

void SerialFrame::find_lines(ByteRange range, Findings& findings) {
  const std::size_t end = 8 * range.end;
  if (end < (8 * range.begin) + (kHeadWords * step_)) return;
  const std::size_t last = end - (kHeadWords * step_);
  bool follows = false;
  for (std::size_t bit = find_eav(8 * range.begin, last); bit <= last;) {
    load(bit, Channel::Luma, kHeadWords);
    std::optional<int> number = channels_ == 2 ? read_line_number(words_.data()) : std::nullopt;
    if (number && (*number < 1 || *number > raster_.lines())) number.reset();
    lines.push_back({bit, std::min(line_words_, (end - bit) / step_),
                     in_second_field(words_.data()), (words_[3] & 0x080U) != 0, number, follows});
    bit += line_bits_;
    follows = bit > last || is_eav(bit);
    if (follows) continue;
    // Less than a line may be what fills the frame's last packet.
    const bool room_for_line = end - bit >= line_bits_;
    bit = find_eav(bit, last);
    if (bit > last && !room_for_line) break;
    findings.add(Rule::TimingReference, number ? Place(*number) : Place(),
                 fmt::format("the next EAV after {} words", line_words_ * channels_),
                 "other words");
  }
}

// SD has no line numbers, but its F and V bits change on known lines.
std::optional<int> SerialFrame::number_by_change(const SerialLine& before, const SerialLine& line,
                                                 bool of_field) const {
  if (!line.follows) return std::nullopt;
  if (of_field) {
    if (line.second_field == before.second_field) return std::nullopt;
    return line.second_field ? raster_.second_field_line() : raster_.lines() == 525 ? 4 : 1;
  }
  if (!line.blanking || before.blanking) return std::nullopt;
  const int last = raster_.picture_lines(line.second_field ? Field::Second : Field::First).last;
  return (last % raster_.lines()) + 1;
}

void SerialFrame::number_lines() {
  const auto numbered = [](const SerialLine& line) { return line.number.has_value(); };
  for (const bool of_field : {true, false}) {
    if (channels_ == 2 || std::ranges::any_of(lines, numbered)) break;
    for (std::size_t i = 1; i < lines.size(); ++i)
      lines[i].number = number_by_change(lines[i - 1], lines[i], of_field);
  }
  auto known = std::ranges::find_if(lines, numbered);
  if (known == lines.end()) return;
  for (auto line = lines.begin(); line != lines.end(); ++line) {
    if (line->number) known = line;
    const auto bits = static_cast<double>(line->bit) - static_cast<double>(known->bit);
    const auto from_first =
        *known->number - 1 + std::lround(bits / static_cast<double>(line_bits_));
    line->number =
        static_cast<int>(((from_first % raster_.lines()) + raster_.lines()) % raster_.lines()) + 1;
  }
}

void SerialFrame::scan_space_of(const SerialLine& line, WordRange space, std::size_t begin,
                                Packets& packets, Findings& findings) {
  if (line.words <= begin) return;
  const auto size = static_cast<std::size_t>(space.end - space.begin);
  const std::size_t there = std::min(size, line.words - begin);
  Location origin{.line = static_cast<std::uint16_t>(*line.number),
                  .offset = static_cast<std::uint16_t>(space.begin),
                  .field = raster_.field_of(*line.number)};
  // A packet that runs into a hole is not the sender's fault.
  Findings of_hole;
  for (const Channel channel : {Channel::Luma, Channel::Chroma}) {
    if (channel == Channel::Chroma && channels_ == 1) break;
    origin.channel = channel;
    load(line.bit + (begin * step_), channel, there);
    scan_space({words_.data(), there}, Coding::TenBit, origin, {}, packets,
               there < size ? of_hole : findings);
  }
}

void SerialFrame::scan(Packets& packets, Findings& findings) {
  const WordRange vanc = raster_.vanc();
  const WordRange hanc{raster_.hanc().begin, static_cast<int>(line_words_) - kTimingWords};
  for (const SerialLine& line : lines) {
    if (!line.number) continue;
    scan_space_of(line, hanc, static_cast<std::size_t>(hanc.begin - vanc.end), packets, findings);
    if (raster_.is_blanking(*line.number))
      scan_space_of(line, vanc, line_words_ - static_cast<std::size_t>(vanc.end), packets,
                    findings);
  }
}

}  // namespace

int read_serial_frame(ByteView frame, std::span<const ByteRange> present, const Raster& raster,
                      int total_width, Packets& packets, Findings& findings) {
  SerialFrame reader(frame, raster, total_width);
  for (const ByteRange range : present) reader.find_lines(range, findings);
  reader.number_lines();
  reader.scan(packets, findings);
  return static_cast<int>(reader.lines.size());
}

}  // namespace sdianc
