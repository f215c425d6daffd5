#include "elements.hpp"
#include "gstreamer/packet_metas.hpp"
#include "video/frame_notice.hpp"
#include "video/video_filter.hpp"

namespace sdianc {
namespace {

// The metas stay on the frames, so a branch with no ancconvert loses nothing by this element.
class AncDetach final : public VideoFilter {
 public:
  using VideoFilter::VideoFilter;

  void configure() override {}

 private:
  Caps negotiate() override {
    aspect_ = display_aspect(video());
    return VideoFilter::negotiate();
  }

  // Notes an ancdetach upstream, which saw the packets before any were lost on the way here.
  bool consumes(GstEvent* event) override {
    follows_another_ = follows_another_ || notice_in(event) != nullptr;
    return false;
  }

  void finish() override {
    if (log_) log_->close();
    log_.reset();
  }

  void forget() override {
    finish();
    follows_another_ = false;
  }

  void process(Buffer& frame, const FrameTimes& /*times*/) override {
    const std::size_t metas = count_metas(frame.get());
    tally_.in = tally_.out = metas;
    if (follows_another_) return;
    SourceFrame source = describe_frame(video(), frame.get());
    source.aspect = aspect_;
    source.packets.reserve(std::min(metas, kMaxPacketsPerFrame + 1));
    Tally read;
    read_metas(frame.get(), source.packets, read, findings_);
    if (!log_) log_ = std::make_shared<FrameLog>();
    gst_pad_push_event(src(), event_of({log_, log_->add(std::move(source))}).release());
  }

  std::shared_ptr<FrameLog> log_;
  double aspect_ = 0;
  bool follows_another_ = false;
};

}  // namespace

Definition define_ancdetach() {
  return {
      .name = "ancdetach",
      .type_name = "GstSdiancAncDetach",
      .long_name = "SDI ancillary data bypass",
      .classification = "Filter/Video/Metadata",
      .description =
          "Sends each frame's ancillary packets ahead of it to an ancconvert, past elements that "
          "would lose, drop or repeat them. Put it before deinterlace, videorate, videoscale or a "
          "mixer, and ancconvert after them",
      .pads = video_pads(),
      .create = create<AncDetach>,
  };
}

}  // namespace sdianc
