// Where ancoverlay draws each thing, for one format of video.
#pragma once

#include "check/monitor.hpp"
#include "overlay/text_panel.hpp"

namespace sdianc {

// Flags.
inline constexpr unsigned kShowTimecode = 1;
inline constexpr unsigned kShowPayloadId = 2;
inline constexpr unsigned kShowAfd = 4;
inline constexpr unsigned kShowCaptions = 8;
inline constexpr unsigned kShowLamps = 16;
inline constexpr unsigned kShowCue = 32;
inline constexpr unsigned kShowFindings = 64;
inline constexpr unsigned kShowAll = 127;

class Screen {
 public:
  explicit Screen(const GstVideoInfo& video);

  void draw(GstVideoFrame& frame, const Monitor& monitor, unsigned shown,
            std::optional<TrackId> track);

 private:
  void draw_outline(GstVideoFrame& frame, const Afd& afd);
  static std::string lamps_of(const Monitor& monitor);
  std::string caption_of(std::string_view text) const;

  GstVideoInfo video_;
  int width_;
  int height_;
  int font_;
  int columns_;
  TextPanel timecode_;
  TextPanel lamps_;
  TextPanel states_;
  TextPanel cue_;
  TextPanel findings_;
  TextPanel caption_;
  std::optional<Area> outlined_;
  Tile across_;
  Tile down_;
};

}  // namespace sdianc
