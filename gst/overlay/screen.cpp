#include "overlay/screen.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace sdianc {
namespace {

constexpr int kCaptionRows = 6;
constexpr int kCaptionColumns = 42;
constexpr std::size_t kLampsInRow = 8;

std::string coloured(const char* colour, const std::string& markup) {
  return fmt::format("<span foreground='{}'>{}</span>", colour, markup);
}

void add_row(std::string& rows, const std::string& row) {
  rows += (rows.empty() ? "" : "\n") + row;
}

// Yellow and black, so that it shows on any picture.
Image dashes(int width, int height, int length) {
  Image image{width, height, std::vector<std::uint8_t>(std::size_t{4} * width * height)};
  for (int pixel = 0; pixel < width * height; ++pixel) {
    const bool lit = (width > height ? pixel % width : pixel / width) / length % 3 != 2;
    std::fill_n(&image.pixels[std::size_t{4} * pixel], lit ? 3 : 1, 0xFF);
  }
  return image;
}

}  // namespace

Screen::Screen(const GstVideoInfo& video)
    : video_(video),
      width_(video.width),
      height_(GST_VIDEO_INFO_FIELD_HEIGHT(&video)),
      font_(std::clamp(std::min(height_ / 32, width_ / 44), 8, 160)),
      columns_(std::clamp(width_ * 3 / 2 / font_, 8, 80)),
      timecode_({font_ * 3 / 2, 11, 1}, false, video),
      lamps_({font_, columns_, 2}, false, video),
      states_({font_, columns_, 2}, false, video),
      cue_({font_, std::min(columns_, 44), 1}, false, video),
      findings_({font_, columns_, Monitor::kMaxFindings}, false, video),
      caption_({font_ * 5 / 4, kCaptionColumns, kCaptionRows}, true, video) {}

// Each state has its own sign, as not everybody tells the colours apart.
std::string Screen::lamps_of(const Monitor& monitor) {
  constexpr auto kLooks = std::to_array<std::pair<const char*, const char*>>(
      {{"#909090", "○"}, {"#50E070", "●"}, {"#FF6060", "×"}});
  std::string markup;
  std::size_t count = 0;
  for (const Lamp& lamp : monitor.lamps()) {
    if (count > 0) markup += count == kLampsInRow ? '\n' : ' ';
    ++count;
    const auto& [colour, sign] = kLooks.at(static_cast<std::size_t>(lamp.state));
    markup += coloured(colour, sign + lamp.name);
  }
  return markup;
}

// A teletext page may be longer than the panel. Its first rows are shown.
std::string Screen::caption_of(std::string_view text) const {
  std::string markup;
  for (int row = 0; row < kCaptionRows && !text.empty(); ++row) {
    const std::size_t end = std::min(text.find('\n'), text.size());
    add_row(markup, caption_.escaped(text.substr(0, end)));
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return markup;
}

void Screen::draw_outline(GstVideoFrame& frame, const Afd& afd) {
  const std::optional<Area> area = active_picture(afd, {width_, video_.height});
  if (!area) return;
  const int group = pixel_group(video_);
  const auto column = [&](double at) {
    return static_cast<int>(std::lround(at * width_)) / group * group;
  };
  const auto row = [&](double at) { return static_cast<int>(std::lround(at * height_)) / 2 * 2; };
  const int left = column(area->left);
  const int right = column(area->right);
  const int top = row(area->top);
  const int bottom = row(area->bottom);
  if (std::exchange(outlined_, area) != area) {
    const int thickness = std::max(font_ / 16, 1) * 2;
    across_.set(dashes(right - left, thickness, 4 * thickness), video_);
    down_.set(dashes((thickness + group - 1) / group * group, bottom - top, 4 * thickness), video_);
  }
  across_.paste(frame, left, top);
  across_.paste(frame, left, bottom - across_.height());
  down_.paste(frame, left, top);
  down_.paste(frame, right - down_.width(), top);
}

void Screen::draw(GstVideoFrame& frame, const Monitor& monitor, unsigned shown,
                  std::optional<TrackId> track) {
  const auto shows = [&](unsigned flag) { return (shown & flag) != 0; };
  if (const std::optional<Afd> afd = monitor.afd(); afd && shows(kShowAfd))
    draw_outline(frame, *afd);

  int y = height_ / 25;
  const auto stack = [&](TextPanel& panel, const std::string& markup) {
    const Tile& tile = panel.show(markup);
    tile.paste(frame, width_ / 30, y);
    if (tile.height() > 0) y += tile.height() + (font_ / 6);
  };
  if (shows(kShowTimecode))
    stack(timecode_, monitor.timecode().empty() ? "--:--:--:--" : monitor.timecode());
  if (shows(kShowLamps)) stack(lamps_, lamps_of(monitor));
  std::string states;
  if (shows(kShowPayloadId) && !monitor.payload_id().empty())
    add_row(states, states_.escaped("ID  " + monitor.payload_id()));
  if (shows(kShowAfd) && !monitor.afd_text().empty())
    add_row(states, states_.escaped("AFD " + monitor.afd_text()));
  stack(states_, states);
  if (const std::string cue = monitor.cue(); shows(kShowCue) && !cue.empty())
    stack(cue_, coloured("#70D0FF", cue_.escaped("CUE " + cue)));
  if (shows(kShowFindings)) {
    std::string findings;
    for (const std::string& finding : monitor.findings())
      add_row(findings, coloured("#FFB040", findings_.escaped("! " + finding)));
    stack(findings_, findings);
  }
  if (shows(kShowCaptions)) {
    const Tile& tile = caption_.show(caption_of(monitor.caption(track)));
    tile.paste(frame, (width_ - tile.width()) / 2, (height_ * 15 / 16) - tile.height());
  }
}

}  // namespace sdianc
