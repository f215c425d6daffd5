#include "space/row_layout.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace sdianc {
namespace {

constexpr int kMaxRowWidth = 4096;  // Offsets have twelve bits.

enum class Scan : std::uint8_t { Any, Interlaced, Progressive };

struct TallFrame {
  int width;  // 1920 stands for 2048 too.
  int height;
  Scan scan;
  std::string_view lines;
};

// Among frames of one picture size, the first is the one that layout_above() makes.
constexpr auto kTallFrames = std::to_array<TallFrame>({
    {720, 508, Scan::Any, "272-282/10-20"},  // AJA tall
    {720, 514, Scan::Any, "269-282/7-20"},   // AJA taller
    {720, 512, Scan::Any, "7-19/270-282"},   // IMX
    {720, 608, Scan::Any, "7-22/320-335"},   // IMX
    {720, 598, Scan::Any, "12-22/325-335"},  // AJA tall
    {720, 612, Scan::Any, "5-22/318-335"},   // AJA taller
    {1280, 740, Scan::Any, "6-25"},          // AJA, from here on
    {1920, 1112, Scan::Interlaced, "5-20/568-583"},
    {1920, 1114, Scan::Interlaced, "4-20/567-583"},
    {1920, 1114, Scan::Progressive, "8-41"},
    {1920, 1112, Scan::Progressive, "10-41"},
});

constexpr auto kWholeRasters = std::to_array<std::pair<int, int>>({
    {858, 525},
    {864, 625},
    {1650, 750},
    {1980, 750},
    {3300, 750},
    {3960, 750},
    {4125, 750},
    {2200, 1125},
    {2640, 1125},
    {2750, 1125},
});

// The lines of the tall frame whose height, with its rows or without, is that of `shape`.
std::vector<int> tall_lines(const VideoShape& shape, bool has_rows) {
  for (const TallFrame& tall : kTallFrames) {
    if (tall.width != (shape.width == 2048 ? 1920 : shape.width)) continue;
    if (tall.scan == (shape.interlaced ? Scan::Progressive : Scan::Interlaced)) continue;
    std::vector<int> lines = VancLines::parse(tall.lines)->lines;
    if (shape.height + (has_rows ? 0 : std::ssize(lines)) == tall.height) return lines;
  }
  return {};
}

Result<std::optional<RowLayout>> layout_with(const VideoShape& picture, std::vector<int> lines) {
  if (lines.empty()) return std::optional<RowLayout>();
  if (picture.width > kMaxRowWidth) {
    return Error{fmt::format("rows can be at most {} wide, not {}", kMaxRowWidth, picture.width)};
  }
  const Raster raster = Raster::for_rows(picture, lines);
  if (const int last = std::ranges::max(lines); last > raster.lines()) {
    return Error{fmt::format("vanc-lines names line {}, but video {} wide has {} lines", last,
                             picture.width, raster.lines())};
  }
  const int height = picture.height + static_cast<int>(lines.size());
  return std::optional(RowLayout{raster, picture, picture.width, height, std::move(lines)});
}

}  // namespace

RowLayout whole_layout(const VideoShape& frame, bool two_fields, bool wide) {
  VideoShape picture = frame;
  switch (frame.height) {
    case 525: picture = {720, 486, frame.rate, true}; break;
    case 625: picture = {720, 576, frame.rate, true}; break;
    case 750: picture = {1280, 720, frame.rate, false}; break;
    default: picture = {wide ? 2048 : 1920, 1080, frame.rate, two_fields}; break;
  }
  return {Raster(frame.height, picture.interlaced, picture.width, frame.width),
          picture,
          frame.width,
          frame.height,
          {}};
}

std::vector<KnownFrame> known_frames() {
  std::vector<KnownFrame> known;
  for (const TallFrame& tall : kTallFrames) {
    const int height = tall.height - static_cast<int>(VancLines::parse(tall.lines)->lines.size());
    known.push_back({{tall.width, tall.height}, {tall.width, height}});
    if (tall.width == 1920) known.push_back({{2048, tall.height}, {2048, height}});
  }
  for (const auto& [width, height] : kWholeRasters) {
    const VideoShape frame{width, height};
    known.push_back({frame, whole_layout(frame, false, false).picture});
    if (height == 1125) known.push_back({frame, whole_layout(frame, false, true).picture});
  }
  return known;
}

Result<std::optional<RowLayout>> layout_of(const VideoShape& frame, const VancLines& setting) {
  if (setting.automatic &&
      std::ranges::count(kWholeRasters, std::pair(frame.width, frame.height)) != 0) {
    return std::optional(whole_layout(frame, frame.interlaced, false));
  }
  std::vector<int> lines = setting.automatic ? tall_lines(frame, true) : setting.lines;
  VideoShape picture = frame;
  picture.height -= static_cast<int>(lines.size());
  if (!lines.empty() && picture.height < 0) {
    return Error{
        fmt::format("vanc-lines names {} rows, but the frame has {}", lines.size(), frame.height)};
  }
  return layout_with(picture, std::move(lines));
}

Result<std::optional<RowLayout>> layout_above(const VideoShape& picture, const VancLines& setting) {
  std::vector<int> lines = setting.automatic ? tall_lines(picture, false) : setting.lines;
  if (setting.automatic && lines.empty()) {
    return Error{fmt::format("vanc-lines=auto knows no tall frame for {}x{}; name the lines",
                             picture.width, picture.height)};
  }
  return layout_with(picture, std::move(lines));
}

}  // namespace sdianc
