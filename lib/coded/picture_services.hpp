// The services that a coded picture carries for viewers, in terms that hold for every codec.
#pragma once

#include <optional>

#include "base/byte_io.hpp"
#include "sdianc/afd.hpp"
#include "timecode/time_address.hpp"

namespace sdianc {

// Flags.
inline constexpr unsigned kCaptionService = 1;
inline constexpr unsigned kTimecodeService = 2;
inline constexpr unsigned kAfdService = 4;
inline constexpr unsigned kHdrService = 8;
inline constexpr unsigned kPictureServices = 15;

struct BarData {
  Afd::Bars bars = Afd::Bars::None;
  int first_bar_end = 0;
  int second_bar_start = 0;

  bool operator==(const BarData&) const = default;
};

struct PictureServices {
  std::optional<Bytes> cc_data;  // Triplets.
  std::optional<TimeAddress> timecode;
  std::optional<int> afd;
  std::optional<BarData> bar_data;
  // The payloads of the two HDR messages.
  std::optional<Bytes> mastering_display;
  std::optional<Bytes> light_level;

  unsigned flags() const {
    return (cc_data ? kCaptionService : 0) | (timecode ? kTimecodeService : 0) |
           (afd || bar_data ? kAfdService : 0) |
           (mastering_display || light_level ? kHdrService : 0);
  }
  bool operator==(const PictureServices&) const = default;

  // Of a frame of two field pictures, each of which has half of the cc_data (CEA-708 4.3.6).
  PictureServices take_second_field();
  void add_second_field(const PictureServices& second);
};

inline constexpr std::size_t kTripletSize = 3;
inline constexpr std::size_t kMostTriplets = 31;

// cc_data has its CEA-608 triplets first.
void sort_triplets(Bytes& cc_data);
// Takes out triplets that are not valid, from the end, until there are `count` or none is left.
void trim_triplets(Bytes& cc_data, std::size_t count);
void pad_triplets(Bytes& cc_data, std::size_t count);

}  // namespace sdianc
