// Packets in a row of vertical blanking, as an SDI card captures and plays it.
#pragma once

#include <vector>

#include "sdianc/reading.hpp"

namespace sdianc::rows {

struct Format {
  /// Uyvy has bits 7-0 of each word. The reader also knows 8-bit applications in bits 9-2.
  enum class Pixels : std::uint8_t { V210, Uyvy };

  /// In pixels: even, and from 48 to 4096. Below 1280 it is SD, where luma and chroma are one
  /// space.
  int width = 1920;
  Pixels pixels = Pixels::V210;
};

/// Reads one row. It cannot say where it is from, so its packets get the line, from 1 to 1125, and
/// the field given. Refuses fewer bytes than a row has. In v210 those are 128 for each 48 pixels or
/// part of them.
SDIANC_API Result<Reading> read(ByteView row, const Format& format, int line,
                                Field field = Field::Progressive, Damage damage = Damage::Mend);

/// A row of blanking with each channel's packets end to end from its start, in the order given.
/// Refuses packets that name different lines or HANC, that do not fit, or that the pixels cannot
/// carry.
SDIANC_API Result<std::vector<std::uint8_t>> write(std::span<const Packet> packets,
                                                   const Format& format);

}  // namespace sdianc::rows
