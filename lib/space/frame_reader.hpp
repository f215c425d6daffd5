// Reads the packets in a frame's rows.
#pragma once

#include <climits>

#include "space/row_layout.hpp"
#include "space/row_words.hpp"
#include "space/space_words.hpp"

namespace sdianc {

// Where a space lies among a row's words.
struct RowSpace {
  std::size_t begin;
  std::size_t end;
  int first_offset;  // From SAV.
};

class FrameReader {
 public:
  static constexpr int kNoLine = 0;

  FrameReader(RowLayout layout, Packing packing);

  // Appends the packets, markers too, in the order of the rows. Returns how many it found.
  // A frame that is cut off has only `rows_there`.
  std::size_t read(const Pixels& pixels, Packets& packets, Findings& findings,
                   int rows_there = INT_MAX);

  // The active words of one row, as the line given.
  std::size_t read_row(const Pixels& pixels, int row, int line, Packets& packets,
                       Findings& findings);

  // Copies the picture out of the whole raster last read, weaving the fields.
  void copy_picture(const Pixels& raster, const Pixels& picture);

  // For a whole raster, these follow the last frame read.
  const RowLayout& layout() const { return layout_; }
  // kNoLine for a row without timing references.
  int line_of_row(int row) const { return row_lines_[row]; }

  RowSpace space(bool hanc) const;

 private:
  std::size_t read_whole_row(const Pixels& pixels, int row, Packets& packets, Findings& findings);
  void survey(const Pixels& pixels);
  void find_blank_rows(const Pixels& pixels, int rows);
  void prefetch_hanc(const Pixels& pixels, int row) const;

  RowLayout layout_;
  RowWords words_;
  std::vector<int> row_lines_;
  std::vector<std::uint8_t> is_blank_;  // By row.
};

}  // namespace sdianc
