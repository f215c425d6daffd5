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

  void finish() override {
    if (log_) log_->close();
    log_.reset();
  }

  void forget() override {
    finish();
    describer_ = {};
  }

  void process(Buffer& frame, const FrameTimes& /*times*/) override {
    const std::size_t metas = count_metas(frame.get());
    tally_.in = tally_.out = metas;
    // That one saw the packets before any were lost on the way here.
    if (follows_ancdetach()) return;
    SourceFrame source = describer_.describe(video(), frame.get());
    source.aspect = aspect_;
    source.packets.reserve(std::min(metas, kMaxPacketsPerFrame + 1));
    Tally read;
    read_metas(frame.get(), source.packets, read, findings_);
    if (!log_) log_ = std::make_shared<FrameLog>();
    mark_picture(frame, *log_, source.times);
    gst_pad_push_event(src(), event_of({log_, log_->add(std::move(source))}).release());
  }

  std::shared_ptr<FrameLog> log_;
  double aspect_ = 0;
  FrameDescriber describer_;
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
