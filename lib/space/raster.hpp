// The lines and words of an SDI frame, and which of them may hold packets.
#pragma once

#include <span>

#include "base/finding.hpp"
#include "base/time.hpp"
#include "packet/words.hpp"
#include "space/line_standards.hpp"

namespace sdianc {

// What caps say about a picture. 0 means that they don't.
struct VideoShape {
  int width = 0;
  int height = 0;
  Rate rate;
  bool interlaced = false;
};

// For pixels of that aspect, or square ones if it is 0. 14:9 lies midway between 4:3 and 16:9.
constexpr bool is_16_9(const VideoShape& shape, double across, double down) {
  if (across <= 0 || down <= 0) across = down = 1;
  return shape.width >= 1280 || 9.0 * shape.width * across > 14.0 * shape.height * down;
}

// Offsets from SAV, `end` excluded.
struct WordRange {
  int begin = 0;
  int end = 0;
};

class Raster {
 public:
  Raster() : Raster(VideoShape{}) {}
  // A picture of no SDI size gets the raster of 1080-line video.
  explicit Raster(const VideoShape& picture);
  Raster(int lines, bool two_fields, int width, int total_width);

  // The raster of a picture that comes with rows for these lines.
  static Raster for_rows(const VideoShape& picture, std::span<const int> row_lines);

  // Caps call PsF progressive. If this raster may be PsF, a packet in the blanking between the
  // fields of 1080i selects the PsF raster.
  Raster as_shown_by(std::span<const Packet> packets) const;
  Raster segmented() const;

  int lines() const { return standard_->lines; }
  bool two_fields() const { return standard_->second_field != 0; }
  // 0 if progressive.
  int second_field_line() const { return standard_->second_field; }
  // SD: chroma and luma words form one space.
  bool multiplexed() const { return lines() < 750; }
  bool is_stand_in() const { return stand_in_; }

  Field field_of(int line) const { return standard_->field_of(line); }
  // By its line, if it has one.
  bool is_in_second_field(const Location& at) const {
    return (at.has_line() ? field_of(at.line) : at.field) == Field::Second;
  }
  LineRange picture_lines(Field field) const { return standard_->picture[side(field)]; }
  bool is_blanking(int line) const { return standard_->is_blanking(line); }
  // Whether the packet was placed for another raster: its line is past this one's end, or is
  // picture here and lies between the fields of that.
  bool lacks_line_of(const Packet& packet) const;
  // BT.1364-3 Table 3-1.
  bool is_switching(int line, bool hanc) const;
  // From two after the switching line to the last before the picture.
  LineRange safe_lines(Field field) const;

  WordRange vanc() const { return {0, active_words_}; }
  WordRange hanc() const;
  bool is_hanc(const Location& location) const;

  // Gives each packet that has a line the field of that line.
  void assign_fields(Packets& packets) const;
  // Corrects the chroma flag that SD cannot have.
  void mend_channels(Packets& packets, Findings& findings) const;

 private:
  std::size_t side(Field field) const { return two_fields() && field == Field::Second ? 1 : 0; }

  const LineStandard* standard_;
  int active_words_;
  int total_words_;
  bool stand_in_ = false;
  bool may_be_segmented_ = false;
  bool sub_images_ = false;  // 2160 lines, which travel as four 1080-line images.
};

}  // namespace sdianc
