// The vertical structures of SDI, and what they say of a line where the raster is not known.
#pragma once

#include <array>

#include "sdianc/packet.hpp"
#include "syntax/line_list.hpp"

namespace sdianc {

// Index 0 is the first field; a progressive one has no other.
struct LineStandard {
  int lines;
  int second_field;  // Its first line, or 0.
  std::array<LineRange, 2> picture;
  std::array<int, 2> switching;

  constexpr Field field_of(int line) const {
    if (second_field == 0) return Field::Progressive;
    const bool wraps_into_next_frame = lines == 525 && line < 4;
    return line >= second_field || wraps_into_next_frame ? Field::Second : Field::First;
  }
  constexpr bool is_blanking(int line) const {
    return line >= 1 && line <= lines && !picture[0].contains(line) && !picture[1].contains(line);
  }
  // The vertical blanking between the two fields' pictures. Empty if it is progressive.
  constexpr LineRange second_blanking() const {
    return {picture[0].last + 1, picture[1].first - 1};
  }
};

inline constexpr LineStandard k525i{525, 266, {{{20, 263}, {283, 525}}}, {10, 273}};
inline constexpr LineStandard k625i{625, 313, {{{23, 310}, {336, 623}}}, {6, 319}};
inline constexpr LineStandard k525p{525, 0, {{{43, 525}, {}}}, {10, 0}};
inline constexpr LineStandard k625p{625, 0, {{{45, 620}, {}}}, {6, 0}};
inline constexpr LineStandard k750p{750, 0, {{{26, 745}, {}}}, {7, 0}};
inline constexpr LineStandard k1125i{1125, 564, {{{21, 560}, {584, 1123}}}, {7, 569}};
inline constexpr LineStandard k1125p{1125, 0, {{{42, 1121}, {}}}, {7, 0}};

// Whether it is sent after field 1, in a raster whose field 2 starts on that line, or 0.
inline bool in_second_field(const Location& location, int second_field_line) {
  return second_field_line > 0 && location.has_line() && location.line >= second_field_line;
}
// The same in any raster.
inline bool may_be_second_field(const Location& location) {
  return in_second_field(location, k525i.second_field);
}

// The location's field, if all interlaced rasters that can hold a packet there agree on it.
// Otherwise Progressive.
Field field_in_any_raster(const Location& location);

// The interlaced raster that has the packet's line in the blanking between its fields, or null.
// Null for audio, which is on every line.
const LineStandard* raster_shown_by(const Packet& packet);

// HANC starts at word 1280 in the narrowest raster.
inline bool may_be_hanc(const Location& location) {
  return location.has_offset() ? location.offset >= 1280
                               : location.offset == Location::kAnyHancOffset;
}

}  // namespace sdianc
