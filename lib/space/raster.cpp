#include "space/raster.hpp"

#include <algorithm>

#include "packet/long_lists.hpp"
#include "space/timing_words.hpp"

namespace sdianc {
namespace {

constexpr int kLineNumberAndCrcWords = 4;
constexpr int kFirstOffsetCode = 0xFFC;

const LineStandard* standard_for(int lines, bool two_fields) {
  switch (lines) {
    case 525: return two_fields ? &k525i : &k525p;
    case 625: return two_fields ? &k625i : &k625p;
    case 750: return &k750p;
    default: return two_fields ? &k1125i : &k1125p;
  }
}

int sd_lines(const VideoShape& picture) {
  if (picture.height >= 480 && picture.height <= 525) return 525;
  if (picture.height >= 576 && picture.height <= 625) return 625;
  return picture.rate.known() && picture.rate.nominal() % 25 == 0 ? 625 : 525;
}

// 0 for a picture of no SDI size.
int lines_for(const VideoShape& picture) {
  const int width = picture.width;
  if (picture.height == 1080 || picture.height == 1088 || picture.height == 2160) return 1125;
  if (picture.height == 720 || width == 1280) return 750;
  if (width == 720 || width == 704 || (width == 960 && picture.height != 540))
    return sd_lines(picture);
  const bool narrowed = width == 352 || width == 480 || width == 528 || width == 544;
  if (narrowed && (picture.height == 480 || picture.height == 576)) return sd_lines(picture);
  if (width == 1920 || width == 2048 || width == 3840 || width == 4096) return 1125;
  return 0;
}

int width_for(int lines, int width) {
  if (lines < 750) return width == 960 ? 960 : 720;
  if (lines == 750) return 1280;
  return width == 2048 || width == 4096 ? 2048 : 1920;
}

// Luma samples in a whole line. An unknown rate gets the shortest, which is safe at any rate.
int total_width_for(int lines, int width, Rate rate) {
  if (lines < 750) return (lines == 525 ? 858 : 864) * width / 720;
  constexpr int kSampleRate = 74'250'000;
  const int fastest = lines == 750 ? 60 : 30;
  int frames = rate.nominal();
  while (frames > fastest) frames /= 2;
  if (frames != 24 && frames != 25 && frames != 30 && frames != 50) frames = fastest;
  return kSampleRate / lines / frames;
}

Raster raster_for(int lines, const VideoShape& picture) {
  const int width = width_for(lines, picture.width);
  // Up to 30 frames a second, SD has only interlaced interfaces.
  const bool two_fields = picture.interlaced || (lines < 750 && picture.rate.nominal() <= 30);
  return {lines, two_fields, width, total_width_for(lines, width, picture.rate)};
}

}  // namespace

Raster::Raster(int lines, bool two_fields, int width, int total_width)
    : standard_(standard_for(lines, two_fields)),
      active_words_(multiplexed() ? 2 * width : width),
      total_words_(multiplexed() ? 2 * total_width : total_width) {}

Raster::Raster(const VideoShape& picture)
    : Raster(raster_for(lines_for(picture) == 0 ? 1125 : lines_for(picture), picture)) {
  stand_in_ = lines_for(picture) == 0;
  sub_images_ = picture.width >= 3840;
  may_be_segmented_ = standard_ == &k1125p && (stand_in_ || picture.rate.nominal() <= 30);
}

Raster Raster::for_rows(const VideoShape& picture, std::span<const int> row_lines) {
  if (picture.width < 1280) {
    Raster raster = raster_for(sd_lines(picture), picture);
    raster.active_words_ = 2 * picture.width;
    return raster;
  }
  Raster raster(picture);
  raster.active_words_ = std::min(raster.active_words_, picture.width);
  const bool second_field = std::ranges::any_of(
      row_lines, [](int line) { return k1125i.second_blanking().contains(line); });
  return second_field ? raster.segmented() : raster;
}

Raster Raster::segmented() const {
  Raster raster = *this;
  raster.standard_ = standard_for(lines(), true);
  raster.may_be_segmented_ = false;
  return raster;
}

Raster Raster::as_shown_by(std::span<const Packet> packets) const {
  const auto in_second_blanking = [](const Packet& packet) {
    return raster_shown_by(packet) == &k1125i;
  };
  return may_be_segmented_ && std::ranges::any_of(packets, in_second_blanking) ? segmented()
                                                                               : *this;
}

bool Raster::lacks_line_of(const Packet& packet) const {
  const Location& at = packet.location;
  if (stand_in_ || !at.has_line()) return false;
  return at.line > lines() ||
         (!is_blanking(at.line) && !is_hanc(at) && raster_shown_by(packet) != nullptr);
}

bool Raster::is_switching(int line, bool hanc) const {
  const int switching = standard_->switching[side(field_of(line))];
  if (line == switching) return !hanc;
  return line == switching + 1 && (hanc || !multiplexed());
}

LineRange Raster::safe_lines(Field field) const {
  return {standard_->switching[side(field)] + 2, picture_lines(field).first - 1};
}

WordRange Raster::hanc() const {
  return {active_words_ + kTimingWords + (multiplexed() ? 0 : kLineNumberAndCrcWords),
          std::min(total_words_ - kTimingWords, kFirstOffsetCode)};
}

bool Raster::is_hanc(const Location& location) const {
  if (!location.has_offset()) return location.offset == Location::kAnyHancOffset;
  // Rows of a 2160-line picture are longer than the lines of its sub-images.
  return location.offset >= active_words_ && (!sub_images_ || location.offset < total_words_);
}

void Raster::assign_fields(Packets& packets) const {
  for (Packet& packet : packets) {
    look_ahead_of(packet, packets);
    Location& at = packet.location;
    // If the raster is progressive but may be PsF, or is a guess, the sender's field is kept.
    if (at.has_line() && (two_fields() || !(stand_in_ || may_be_segmented_)))
      at.field = field_of(at.line);
  }
}

void Raster::mend_channels(Packets& packets, Findings& findings) const {
  if (!multiplexed()) return;
  for (Packet& packet : packets) {
    if (packet.location.channel == Channel::Luma) continue;
    packet.location.channel = Channel::Luma;
    findings.add(Rule::Mended, packet, "no chroma flag in SD", "the flag set");
  }
}

}  // namespace sdianc
