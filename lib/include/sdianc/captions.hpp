// Closed captions, SMPTE ST 334: CEA-708 distribution packets (ID 61/01) and CEA-608 (61/02).
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "sdianc/bounded_list.hpp"
#include "sdianc/packet.hpp"

namespace sdianc {

/// A caption distribution packet, ST 334-2.
struct SDIANC_API Cdp {
  static constexpr Id kId{0x61, 0x01};

  struct Triplet {
    enum class Type : std::uint8_t { Cea608Field1, Cea608Field2, Cea708Data, Cea708Start };
    bool valid = false;
    Type type = Type::Cea708Data;
    std::array<std::uint8_t, 2> data{};
    bool operator==(const Triplet&) const = default;
  };

  struct Time {
    int hours = 0;
    int minutes = 0;
    int seconds = 0;
    int frames = 0;
    bool field_flag = false;
    bool drop_frame = false;
    bool operator==(const Time&) const = default;
  };

  struct Service {
    int number = 0;
    bool five_bit_number = false;
    std::array<char, 3> language{};
    bool digital = true;
    int digital_number = 0;  ///< Six bits. If not digital, the lowest is the line 21 field.
    bool easy_reader = false;
    bool wide_aspect = false;
    std::uint16_t reserved_bits = 0x7FFF;  ///< In their order. Some senders leave them 0.
    bool operator==(const Service&) const = default;
  };

  int rate_code = 4;  ///< 1 to 8: 23.98, 24, 25, 29.97, 30, 50, 59.94, 60.
  std::uint16_t counter = 0;
  bool active = true;
  std::optional<Time> time;
  std::optional<BoundedList<Triplet, 31>> triplets;
  std::optional<BoundedList<Service, 15>> services;
  bool services_start = false;
  bool services_change = false;
  bool services_complete = false;
  BoundedList<std::uint8_t, kMaxUserWords> future_sections;  ///< Each with its ID and length.

  /// Refuses a wrong length, footer or checksum.
  static Result<Cdp> read(ByteView bytes);
  Result<std::vector<std::uint8_t>> write() const;

  bool operator==(const Cdp&) const = default;
};

/// One pair of line 21 bytes, ST 334-1.
struct SDIANC_API Cea608 {
  static constexpr Id kId{0x61, 0x02};

  bool first_field = true;
  int line_offset = 12;                          ///< From line 9 or 272 of 525, or 5 or 318 of 625.
  std::array<std::uint8_t, 2> data{0x80, 0x80};  ///< With their odd parity.

  static Result<Cea608> read(ByteView bytes);
  Result<std::vector<std::uint8_t>> write() const;

  bool operator==(const Cea608&) const = default;
};

}  // namespace sdianc
