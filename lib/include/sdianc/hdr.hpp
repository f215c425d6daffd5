// Static HDR metadata, SMPTE ST 2108-1 (ID 41/0C).
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "sdianc/bounded_list.hpp"
#include "sdianc/packet.hpp"

namespace sdianc {

struct SDIANC_API HdrMetadata {
  static constexpr Id kId{0x41, 0x0C};

  /// In units of 0.00002.
  struct Chromaticity {
    std::uint16_t x = 0;
    std::uint16_t y = 0;
    bool operator==(const Chromaticity&) const = default;
  };

  struct MasteringDisplay {
    /// In the sender's order, which is green, blue, red or red, green, blue.
    std::array<Chromaticity, 3> primaries{};
    Chromaticity white;
    std::uint32_t max_luminance = 0;  ///< In units of 0.0001 cd/m².
    std::uint32_t min_luminance = 0;
    bool operator==(const MasteringDisplay&) const = default;
  };

  /// In cd/m².
  struct LightLevel {
    std::uint16_t max_cll = 0;
    std::uint16_t max_fall = 0;
    bool operator==(const LightLevel&) const = default;
  };

  std::optional<MasteringDisplay> display;
  std::optional<LightLevel> light;
  /// Frames of other types, each with its type and length. They are written last.
  BoundedList<std::uint8_t, kMaxUserWords> other_frames;

  static Result<HdrMetadata> read(ByteView bytes);
  Result<std::vector<std::uint8_t>> write() const;

  bool operator==(const HdrMetadata&) const = default;
};

}  // namespace sdianc
