#include "coded/video_buffer.hpp"

#include <algorithm>
#include <charconv>
#include <string_view>

namespace sdianc {
namespace {

struct LevelLimits {
  int level;
  std::int64_t kilobits_a_second;
  std::int64_t kilobits;
};

// The first row at or above the level.
VideoBuffer buffer_of(std::initializer_list<LevelLimits> rows, int level, std::int64_t factor) {
  const auto* row = std::ranges::lower_bound(rows, level, {}, &LevelLimits::level);
  if (row == rows.end()) return {};
  return {row->kilobits_a_second * factor, row->kilobits * factor};
}

// In bits. x264 writes "vbv_maxrate", and x265 "vbv-maxrate".
std::int64_t setting(std::string_view text, std::string_view name) {
  const std::size_t at = text.find(name);
  std::uint32_t kilobits = 0;
  if (at != std::string_view::npos)
    std::from_chars(text.data() + at + name.size(), text.data() + text.size(), kilobits);
  return std::int64_t{kilobits} * 1000;
}

}  // namespace

VideoBuffer buffer_of_h264_level(int profile, int level) {
  const int factor = profile == 100 ? 1250 : profile == 110 ? 3000 : 4000;
  return buffer_of({{10, 64, 175},
                    {11, 192, 500},
                    {12, 384, 1000},
                    {13, 768, 2000},
                    {20, 2000, 2000},
                    {22, 4000, 4000},
                    {30, 10'000, 10'000},
                    {31, 14'000, 14'000},
                    {32, 20'000, 20'000},
                    {40, 20'000, 25'000},
                    {42, 50'000, 62'500},
                    {50, 135'000, 135'000},
                    {60, 240'000, 240'000},
                    {61, 480'000, 480'000},
                    {62, 800'000, 800'000}},
                   level, profile >= 66 && profile <= 88 ? 1000 : factor);
}

VideoBuffer buffer_of_h265_level(int profile, int level, bool is_high_tier) {
  // The least of the range extensions' factors, beyond eight-bit 4:2:0.
  const int factor = profile >= 4 ? 1500 : 1000;
  if (is_high_tier)
    return buffer_of({{120, 30'000, 30'000},
                      {123, 50'000, 50'000},
                      {150, 100'000, 100'000},
                      {153, 160'000, 160'000},
                      {180, 240'000, 240'000},
                      {183, 480'000, 480'000},
                      {186, 800'000, 800'000}},
                     level, factor);
  return buffer_of({{30, 128, 350},
                    {60, 1500, 1500},
                    {63, 3000, 3000},
                    {90, 6000, 6000},
                    {93, 10'000, 10'000},
                    {120, 12'000, 12'000},
                    {123, 20'000, 20'000},
                    {150, 25'000, 25'000},
                    {153, 40'000, 40'000},
                    {180, 60'000, 60'000},
                    {183, 120'000, 120'000},
                    {186, 240'000, 240'000}},
                   level, factor);
}

VideoBuffer buffer_of_mpeg2_level(int level, bool is_422) {
  if (is_422) return buffer_of({{2, 300'000, 47'185}, {5, 50'000, 9437}}, level, 1000);
  return buffer_of({{4, 80'000, 9781}, {6, 60'000, 7340}, {8, 15'000, 1835}, {10, 4000, 475}},
                   level, 1000);
}

void read_encoder_settings(const PictureHead& head, VideoBuffer& buffer) {
  for (std::size_t index = 0; index < head.units() && !buffer.is_stated; ++index) {
    const std::string_view text(reinterpret_cast<const char*>(head.unit(index).data()),
                                head.unit(index).size());
    if (text.find(" - options: ") == std::string_view::npos) continue;
    const std::int64_t rate = setting(text, "maxrate=");
    const std::int64_t size = setting(text, "bufsize=");
    if (rate == 0 || size == 0) continue;
    buffer.rate = rate;
    buffer.size = size;
  }
}

}  // namespace sdianc
