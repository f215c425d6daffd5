#include "space/frame_reader.hpp"

#include <algorithm>

#include "space/row_kernels.hpp"
#include "space/timing_words.hpp"

namespace sdianc {
namespace {

constexpr int kRowsAhead = 3;
constexpr int kLeastRowsToSift = 4;

Coding coding_of(const RowWords& words) {
  return words.packing() == Packing::Uyvy ? Coding::LowByte : Coding::TenBit;
}

Location origin_of(int line, int offset, Channel channel, const Raster& raster) {
  return {static_cast<std::uint16_t>(line), static_cast<std::uint16_t>(offset), channel,
          raster.field_of(line)};
}

}  // namespace

FrameReader::FrameReader(RowLayout layout, Packing packing)
    : layout_(std::move(layout)),
      words_(packing, layout_.width, layout_.raster.multiplexed()),
      row_lines_(layout_.lines) {
  row_lines_.resize(static_cast<std::size_t>(layout_.rows()), kNoLine);
}

RowSpace FrameReader::space(bool hanc) const {
  const std::size_t row_words = static_cast<std::size_t>(layout_.width) * words_.words_per_pixel();
  if (!layout_.whole()) return {0, row_words, 0};
  const auto active = static_cast<std::size_t>(layout_.raster.vanc().end);
  if (!hanc) return {row_words - active, row_words, 0};
  const int first_offset = layout_.raster.hanc().begin;
  return {first_offset - active, row_words - active - kTimingWords, first_offset};
}

std::size_t FrameReader::read_row(const Pixels& pixels, int row, int line, Packets& packets,
                                  Findings& findings) {
  const int per_pixel = words_.words_per_pixel();
  const auto begin = static_cast<int>(layout_.whole() ? space(false).begin : 0);
  const int first_block = (per_pixel == 1 ? begin : begin / 2) / kBlockPixels;
  const int blocks = (v210_stride(layout_.width) / kBlockBytes) - first_block;
  const HotBlocks hot =
      words_.packing() == Packing::V210
          ? find_hot_blocks(pixels.row(row) + (std::ptrdiff_t{first_block} * kBlockBytes), blocks)
          : HotBlocks{0, blocks - 1, ~0U};
  if (hot.first > hot.last) return 0;

  // The flag's 000 word comes before its first 3FF, so the search starts one group earlier.
  const PixelRange flags{std::max(0, ((first_block + hot.first) * kBlockPixels) - kGroupPixels),
                         (first_block + hot.last + 1) * kBlockPixels};
  constexpr int kLongest = kMaxPacketWords;
  const int end = std::min(layout_.width, flags.end + (per_pixel == 1 ? kLongest : kLongest / 2));
  const auto in_space = [&](int pixel) {
    return static_cast<std::size_t>(std::max(0, (pixel * per_pixel) - begin));
  };
  std::size_t found = 0;
  for (const Channel channel : words_.channels()) {
    if (per_pixel == 1 && !hot.are_in(channel)) continue;
    // Other packings give both channels at once.
    if (channel == Channel::Luma || words_.packing() == Packing::V210)
      words_.load(pixels, row, {flags.begin, end}, channel);
    found += scan_space(words_.words(channel).subspan(begin, in_space(end)), coding_of(words_),
                        origin_of(line, 0, channel, layout_.raster),
                        {in_space(flags.begin), in_space(flags.end)}, packets, findings);
  }
  return found;
}

// Goes down each quarter of the rows at once.
void FrameReader::find_blank_rows(const Pixels& pixels, int rows) {
  is_blank_.resize(static_cast<std::size_t>(rows));
  const int quarter = (rows + 3) / 4;
  for (int step = 0; step < quarter; ++step) {
    const auto row = [&](int part) { return std::min((part * quarter) + step, rows - 1); };
    const unsigned hot =
        may_be_hot({pixels.row(row(0)), pixels.row(row(1)), pixels.row(row(2)), pixels.row(row(3))},
                   v210_stride(layout_.width) / kBlockBytes);
    for (int part = 0; part < 4; ++part) is_blank_[row(part)] = bit(hot, part) ? 0 : 1;
  }
}

// Rows lie too far apart for the processor to foresee the next one's start.
void FrameReader::prefetch_hanc(const Pixels& pixels, int row) const {
  constexpr int kCacheLine = 64;
  if (words_.packing() != Packing::V210) return;
  const int bytes = v210_stride(layout_.width - layout_.picture.width);
  for (int at = 0; at < bytes; at += kCacheLine) __builtin_prefetch(pixels.row(row) + at);
}

void FrameReader::survey(const Pixels& pixels) {
  if (layout_.raster.lines() != 1125) return;
  const Word* luma = words_.words(Channel::Luma).data();
  // Two rows half a frame apart lie in different fields wherever the frame starts. A third
  // outvotes a damaged one.
  int second_field_rows = 0;
  int narrow_rows = 0;
  int wide_rows = 0;
  for (const int row : {187, 562, 937}) {
    words_.load(pixels, row, {0, layout_.width - 1920});
    if (!is_timing_reference(luma, true)) continue;
    second_field_rows += in_second_field(luma) ? 1 : 0;
    narrow_rows += is_timing_reference(luma + layout_.width - 1920 - kTimingWords, false) ? 1 : 0;
    wide_rows += is_timing_reference(luma + layout_.width - 2048 - kTimingWords, false) ? 1 : 0;
  }
  if (narrow_rows + wide_rows == 0) return;
  layout_ = whole_layout({layout_.width, layout_.height, layout_.picture.rate},
                         second_field_rows > 0, wide_rows > narrow_rows);
}

std::size_t FrameReader::read_whole_row(const Pixels& pixels, int row, Packets& packets,
                                        Findings& findings) {
  const Raster& raster = layout_.raster;
  const RowSpace hanc = space(true);
  const RowSpace vanc = space(false);
  const Word* luma = words_.words(Channel::Luma).data();
  words_.load(pixels, row, {0, static_cast<int>(vanc.begin) / words_.words_per_pixel()});

  int line = row > 0 && row_lines_[row - 1] != kNoLine ? (row_lines_[row - 1] % raster.lines()) + 1
                                                       : row + 1;
  if (!is_timing_reference(luma, true) || !is_timing_reference(luma + hanc.end, false)) {
    findings.add(Rule::TimingReference, Place(line),
                 "an EAV at the row's start and a SAV before its picture", "other words");
    row_lines_[row] = kNoLine;
  } else {
    if (!raster.multiplexed()) {
      const int numbered = read_line_number(luma).value_or(kNoLine);
      if (numbered >= 1 && numbered <= raster.lines()) line = numbered;
    }
    row_lines_[row] = line;
  }

  std::size_t found = 0;
  for (const Channel channel : words_.channels()) {
    found += scan_space(words_.words(channel).subspan(hanc.begin, hanc.end - hanc.begin),
                        coding_of(words_), origin_of(line, hanc.first_offset, channel, raster), {},
                        packets, findings);
  }
  return raster.is_blanking(line) ? found + read_row(pixels, row, line, packets, findings) : found;
}

std::size_t FrameReader::read(const Pixels& pixels, Packets& packets, Findings& findings,
                              int rows_there) {
  const int rows = std::min(layout_.rows(), rows_there);
  std::size_t found = 0;
  if (!layout_.whole()) {
    const bool sift = rows >= kLeastRowsToSift && words_.packing() == Packing::V210;
    if (sift) find_blank_rows(pixels, rows);
    for (int row = 0; row < rows; ++row) {
      if (!sift || is_blank_[row] == 0)
        found += read_row(pixels, row, row_lines_[row], packets, findings);
    }
    return found;
  }
  if (rows == layout_.rows()) survey(pixels);
  for (int row = 0; row < rows; ++row) {
    if (row + kRowsAhead < rows) prefetch_hanc(pixels, row + kRowsAhead);
    found += read_whole_row(pixels, row, packets, findings);
  }
  return found;
}

void FrameReader::copy_picture(const Pixels& raster_pixels, const Pixels& picture) {
  const Raster& raster = layout_.raster;
  const int lines = raster.lines();
  std::vector<int> row_of_line(static_cast<std::size_t>(lines) + 1);
  for (int row = 0; row < lines; ++row) row_of_line[row + 1] = row;
  for (int row = 0; row < lines; ++row) row_of_line[row_lines_[row]] = row;

  // 486 rows leave out line 20, so they start with the second field.
  std::array<int, 2> first_lines{raster.picture_lines(Field::First).first,
                                 raster.picture_lines(Field::Second).first};
  if (lines == 525) first_lines = {first_lines[1], first_lines[0] + 1};

  RowWords out(words_.packing(), layout_.picture.width, raster.multiplexed());
  for (int row = 0; row < layout_.picture.height; ++row) {
    const int line = raster.two_fields() ? first_lines[row % 2] + (row / 2) : first_lines[0] + row;
    words_.load(raster_pixels, row_of_line[line], {0, layout_.width});
    for (const Channel channel : words_.channels()) {
      std::ranges::copy(words_.words(channel).subspan(space(false).begin),
                        out.words(channel).begin());
    }
    out.store(picture, row, {0, out.width()});
  }
}

}  // namespace sdianc
