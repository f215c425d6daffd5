// Between a video format and its payload identifier.
#pragma once

#include <optional>

#include "base/finding.hpp"
#include "base/time.hpp"
#include "sdianc/payload_id.hpp"

namespace sdianc {

// What caps say, in the identifier's terms. An empty field is one that they leave open.
struct PictureFormat {
  int width = 0;
  int height = 0;
  Rate rate;
  bool interlaced = false;
  std::optional<PayloadId::Sampling> sampling;
  std::optional<int> depth;
  std::optional<bool> full_range;
  std::optional<PayloadId::Transfer> transfer;
  std::optional<PayloadId::Colorimetry> colorimetry;
  std::optional<bool> aspect_16_9;
  bool ictcp = false;
};

// What caps cannot say.
struct InterfaceChoice {
  bool psf = false;
  bool level_b = false;
  std::uint8_t code = 0;  // 0 chooses the slowest interface with the fewest links.
  int link = 0;
};

// The identifier's line count for a picture, or 0.
int lines_of(const PictureFormat& format);

// Refuses a format that no SDI interface carries, saying why.
Result<PayloadId> identify(const PictureFormat& format, const InterfaceChoice& choice);

// Whether it names a sampling that codecs use but its interface never carries.
bool is_only_a_decoders(const PayloadId& id);

// The recommended line of ST 352 6.2 in each field. The second is 0 if it goes once a frame.
std::array<int, 2> payload_id_lines(const PayloadId& id, const PictureFormat& format);

// Adds a finding for each field that contradicts the format, where equipment agrees on its use.
void compare(const PayloadId& id, const PictureFormat& format, const Place& place,
             Findings& findings);

// The format's colour fields as the identifier has them, where it is unambiguous.
PictureFormat with_colour_of(const PayloadId& id, PictureFormat format);

// PsF: a progressive 1080-line picture of up to 30 frames a second, on an interlaced transport.
bool is_segmented(const PayloadId& id);

}  // namespace sdianc
