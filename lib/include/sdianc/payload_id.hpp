// The payload identifier of SMPTE ST 352 (ID 41/01): which video format an SDI signal carries.
#pragma once

#include <array>
#include <vector>

#include "sdianc/packet.hpp"

namespace sdianc {

/// Which fields a code carries depends on `code`; the others keep their defaults.
struct SDIANC_API PayloadId {
  static constexpr Id kId{0x41, 0x01};

  /// ST 352 Table 3. The values between the named ones are reserved.
  enum class Sampling : std::uint8_t {
    YCbCr422 = 0x0,
    YCbCr444 = 0x1,
    Rgb444 = 0x2,
    YCbCr420 = 0x3,
    YCbCrA4224 = 0x4,
    YCbCrA4444 = 0x5,
    RgbA4444 = 0x6,
    FreeScale = 0x7,
    YCbCrD4224 = 0x8,
    YCbCrD4444 = 0x9,
    RgbD4444 = 0xA,
    Xyz444 = 0xE,
  };
  enum class Transfer : std::uint8_t { Sdr, Hlg, Pq, Unspecified };
  enum class Colorimetry : std::uint8_t { Rec709, InVanc, Rec2020, Unknown };

  std::uint8_t code = 0x85;  ///< Byte 1: the interface and its number of lines.
  bool progressive_transport = false;
  bool progressive_picture = false;
  std::uint8_t rate_code = 0;  ///< ST 352 Table 2: 5 is 25, 6 is 30/1.001, A is 60/1.001.
  Sampling sampling = Sampling::YCbCr422;
  Transfer transfer = Transfer::Sdr;
  Colorimetry colorimetry = Colorimetry::Rec709;
  bool aspect_16_9 = false;  ///< In HD and above, false means unknown.
  bool wide = false;         ///< 960, 2048, 4096 or 8192 samples instead of 720, 1920, ...
  int depth = 10;            ///< 8, 10 or 12 bits, or 0 if not stated.
  bool full_range = false;
  bool ictcp = false;
  bool audio_is_copy = false;
  int link = 0;  ///< Link, stream or channel, from 0.

  /// Only for SD mapped into 1.5G (ST 352 B.4).
  bool lines_576 = false;
  bool whole_line_mapping = false;
  std::uint8_t mapped_structure = 0;  ///< Table B.4.2. It decides `sampling` and the scan.

  /// The bits of bytes 2 to 4 that no field above accounts for: all, if the code is unknown.
  std::array<std::uint8_t, 3> other_bits{};

  /// Refuses other than four bytes, and code 00.
  static Result<PayloadId> read(ByteView bytes);
  /// Refuses the historical codes of Annex C, and values that the code cannot carry.
  Result<std::vector<std::uint8_t>> write() const;

  bool operator==(const PayloadId&) const = default;
};

/// ST 352 Annex D: the four bytes as a KLV pack, and back.
SDIANC_API Result<std::vector<std::uint8_t>> payload_id_to_klv(ByteView bytes);
SDIANC_API Result<std::vector<std::uint8_t>> payload_id_from_klv(ByteView klv);

}  // namespace sdianc
