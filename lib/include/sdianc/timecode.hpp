// Ancillary timecode, SMPTE ST 12-2 (ID 60/60).
#pragma once

#include <vector>

#include "sdianc/packet.hpp"

namespace sdianc {

/// `fps` is always the nominal rate of the video, such as 60 for 59.94.
struct SDIANC_API Timecode {
  static constexpr Id kId{0x60, 0x60};

  /// DBB1. Other values are user, film and production data.
  enum class Kind : std::uint8_t { Ltc = 0, Vitc1 = 1, Vitc2 = 2 };

  Kind kind = Kind::Ltc;
  int hours = 0;
  int minutes = 0;
  int seconds = 0;
  int frame_digits = 0;  ///< Above 30 frames a second these count pairs: see frame().
  bool drop_frame = false;
  bool colour_frame = false;
  std::uint32_t user_bits = 0;  ///< Group 1 in the lowest four bits.
  std::uint8_t dbb2 = 0;

  /// The field mark and the binary group flags. Which is which depends on the rate.
  bool bit27 = false;
  bool bit43 = false;
  bool bit58 = false;
  bool bit59 = false;

  bool field_mark(int fps) const;
  void set_field_mark(bool mark, int fps);

  /// The frame within the second. LTC has no field mark, so it gives a pair's first frame.
  int frame(int fps) const;
  /// Sets the digits and, above 30 frames a second and unless it is LTC, the mark and the kind.
  void set_frame(int frame, int fps);

  /// "01:02:03:04", with a semicolon before the frame for drop frame.
  std::string text(int fps) const;

  /// Refuses other than 16 bytes, and LTC or VITC whose digits are no time of day.
  static Result<Timecode> read(ByteView bytes);
  Result<std::vector<std::uint8_t>> write() const;

  bool operator==(const Timecode&) const = default;
};

}  // namespace sdianc
