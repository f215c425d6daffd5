#include <fmt/format.h>

#include "check/pull_down_watch.hpp"
#include "elements.hpp"
#include "gstreamer/source_end.hpp"
#include "overlay/screen.hpp"
#include "video/video_filter.hpp"

namespace sdianc {
namespace {

Result<std::optional<TrackId>> parse_track(std::string_view text) {
  if (text.empty()) return std::optional<TrackId>();
  const Result<TrackId> track = TrackId::parse(text);
  if (!track) return track.error();
  return std::optional(*track);
}

class AncOverlay final : public VideoFilter {
 public:
  using VideoFilter::VideoFilter;

  void configure() override {
    TextPanel::require_renderer();
    shown_ = properties().as<unsigned>("show");
    track_ = properties().parsed("track", parse_track);
  }

 private:
  Caps caps_across(Caps caps, GstPadDirection /*towards*/) override {
    const Caps drawn_on(gst_caps_from_string(kOverlayCaps));
    return Caps(gst_caps_intersect_full(caps.get(), drawn_on.get(), GST_CAPS_INTERSECT_FIRST));
  }

  Caps negotiate() override {
    screen_.reset();
    if (gst_caps_is_empty(caps_across(VideoFilter::negotiate(), GST_PAD_SRC).get()) != FALSE ||
        gst_video_info_from_caps(&info_, video().caps()) == FALSE)
      throw Failure(Failure::Cause::Format,
                    "This element draws on raw video in ordinary memory. Put a decoder or "
                    "videoconvert before it");
    screen_ = std::make_unique<Screen>(info_);
    return VideoFilter::negotiate();
  }

  void forget() override {
    monitor_ = std::make_unique<Monitor>();
    next_time_ = 0;
    pull_down_ = {};
  }

  bool consumes(GstEvent* event) override {
    if (is_source_end(event)) monitor_->release_services();
    return false;
  }

  void finish() override { pull_down_.finish(findings_); }

  void process(Buffer& frame, const FrameTimes& times) override {
    read_passing_metas(frame.get(), packets_);
    const Time now = times.shown.value_or(next_time_);
    next_time_ = now + times.period_or_fallback();
    look_for_hole_before(times, findings_);
    monitor_->see(packets_,
                  {.raster = video().raster(),
                   .rate = video().shape().rate,
                   .number = reporter().frame(),
                   .single_field = video().alternate(),
                   .picture = pull_down_.see(times, video().shape(), packets_, findings_)},
                  now, findings_);
    if (screen_ && shown_ != 0) draw(writable(frame));
  }

  void draw(GstBuffer* buffer) {
    GstVideoFrame frame;
    const auto flags =
        static_cast<GstMapFlags>(unsigned{GST_MAP_READWRITE} | GST_VIDEO_FRAME_MAP_FLAG_NO_REF);
    const gsize size = gst_buffer_get_size(buffer);
    if ((gst_buffer_get_video_meta(buffer) == nullptr && size < info_.size) ||
        gst_video_frame_map(&frame, &info_, buffer, flags) == FALSE) {
      findings_.add(Rule::UnreadableFrame, {}, fmt::format("a frame of {} bytes", info_.size),
                    fmt::format("{} bytes that do not map as one", size));
      return;
    }
    const std::unique_ptr<GstVideoFrame, decltype(&gst_video_frame_unmap)> mapped(
        &frame, gst_video_frame_unmap);
    screen_->draw(frame, *monitor_, shown_, track_);
  }

  unsigned shown_ = kShowAll;
  std::optional<TrackId> track_;
  GstVideoInfo info_{};
  std::unique_ptr<Screen> screen_;
  std::unique_ptr<Monitor> monitor_;
  Time next_time_ = 0;
  PullDownWatch pull_down_;
  Packets packets_;
};

}  // namespace

Definition define_ancoverlay() {
  return {
      .name = "ancoverlay",
      .type_name = "GstSdiancAncOverlay",
      .long_name = "SDI ancillary data overlay",
      .classification = "Filter/Editor/Video/Overlay",
      .description =
          "A confidence monitor: draws the timecode, captions, AFD, cues and faults in a frame's "
          "ancillary metas on its raw picture. The packets pass unchanged",
      .pads = {{"sink", GST_PAD_SINK, kOverlayCaps}, {"src", GST_PAD_SRC, kOverlayCaps}},
      .properties =
          {
              flags_property(
                  "show", "The parts of the display to draw, joined by +. All by default",
                  "GstSdiancOverlayParts",
                  {{kShowTimecode, "timecode", "The frame's VITC, or else its LTC"},
                   {kShowPayloadId, "payload-id", "The format that the ST 352 payload ID states"},
                   {kShowAfd, "afd", "The AFD, and an outline of the active picture"},
                   {kShowCaptions, "captions", "The caption or subtitle on the screen"},
                   {kShowLamps, "lamps", "A lamp for each service: present, stopped or never seen"},
                   {kShowCue, "cue", "The last cue, with a countdown to its splice"},
                   {kShowFindings, "findings", "The faults found in the last ten seconds"}},
                  Mutable::Playing, kShowAll),
              parsed_property<parse_track>(
                  "track",
                  "The captions to show: \"CC1\" to \"CC4\" for CEA-608, \"S1\" to "
                  "\"S63\" for CEA-708, or a teletext page such as \"801\". Empty takes "
                  "the first that has text"),
          },
      .create = create<AncOverlay>,
  };
}

}  // namespace sdianc
