#include "video/decoder_tap.hpp"

#include <gst/video/video.h>

#include <deque>
#include <list>
#include <mutex>

#include "glue/pad_probe.hpp"
#include "gstreamer/pad_links.hpp"
#include "gstreamer/plain_meta.hpp"

namespace sdianc {

// A decoder keeps the metas of a frame's first field, so the second adds to what the first has.
struct SharedReading {
  std::mutex mutex;
  PictureReading reading;
  Findings findings;
};
constexpr const char* kReadingMetaName = "GstSdiancPictureReadingMeta";
using ReadingMeta = PlainMeta<std::shared_ptr<SharedReading>, kReadingMetaName, true>;

// For frames that have lost their metas. deinterlace passes on only captions and timecode.
class RecentAfd {
 public:
  void add(GstClockTime pts, const PictureReading& reading) {
    const std::scoped_lock lock(mutex_);
    if (pictures_.size() == kMaxPictures) pictures_.pop_back();
    pictures_.push_front(
        {pts,
         {{.afd = reading.services.afd, .bar_data = reading.services.bar_data}, reading.shape}});
  }
  std::optional<PictureReading> at(GstClockTime pts) {
    const std::scoped_lock lock(mutex_);
    const auto shown = std::ranges::find_if(pictures_, [&](const auto& each) {
      const Time period = each.second.shape.rate.period_or_fallback();
      const Time after = GST_CLOCK_DIFF(each.first, pts);
      return after >= -period / 4 && after < period * 3 / 4;
    });
    return shown != pictures_.end() ? std::optional(shown->second) : std::nullopt;
  }

 private:
  static constexpr std::size_t kMaxPictures = 256;

  std::mutex mutex_;
  std::deque<std::pair<GstClockTime, PictureReading>> pictures_;
};

class PictureTap {
 public:
  explicit PictureTap(std::shared_ptr<RecentAfd> recent) : recent_(std::move(recent)) {}

  void see(GstPad* pad, GstPadProbeInfo* info) {
    if (GST_IS_BUFFER(info->data)) {
      video_.catch_up_with(pad);
      if (video_.parameters()) PadProbe::change_buffer(info, [this](Buffer& each) { read(each); });
    } else if (has_flag(GST_EVENT_TYPE(info->data), GST_EVENT_TYPE_SERIALIZED)) {
      video_.follow(GST_EVENT_CAST(info->data));
    }
  }

 private:
  void read(Buffer& buffer) {
    const VideoStream::Picture picture = video_.look_into(buffer.get());
    if (picture.coded.follows_first_field && picture.is_half_of_frame() && last_) {
      const std::scoped_lock lock(last_->mutex);
      last_->reading.services.add_second_field(
          services_.read(buffer.get(), video_, false, last_->findings));
      return;
    }
    video_.begin_frame(buffer.get(), picture);
    last_ = std::make_shared<SharedReading>();
    last_->reading = {
        services_.read(buffer.get(), video_, picture.is_half_of_frame(), last_->findings),
        video_.shape(), hashes_of_metas(buffer.get())};
    if (GST_BUFFER_PTS_IS_VALID(buffer.get()))
      recent_->add(GST_BUFFER_PTS(buffer.get()), last_->reading);
    ReadingMeta::set(writable(buffer), last_);
  }

  std::shared_ptr<RecentAfd> recent_;
  VideoStream video_;
  CodedServices services_;
  std::shared_ptr<SharedReading> last_;
};

struct DecoderTap::Probes {
  void add(gpointer element) {
    if (!GST_IS_VIDEO_DECODER(element)) return;
    GstPad* pad = GST_VIDEO_DECODER_SINK_PAD(element);
    const std::scoped_lock lock(mutex);
    if (std::ranges::count(all, pad, &PadProbe::pad) > 0) return;
    all.emplace_back(
        pad, PadProbe::kWholeStream,
        [tap = std::make_shared<PictureTap>(recent)](GstPad* own, GstPadProbeInfo* info) {
          tap->see(own, info);
          return GST_PAD_PROBE_OK;
        });
  }

  std::mutex mutex;
  std::list<PadProbe> all;
  std::shared_ptr<RecentAfd> recent = std::make_shared<RecentAfd>();
};

void DecoderTap::attach(GstPad* sink, bool has_caps) {
  if (!probes_) probes_ = std::make_shared<Probes>();
  const PadLinks upstream(
      sink, [](GstPad* peer, GstPad*) { return !GST_IS_VIDEO_DECODER(GST_PAD_PARENT(peer)); });
  for (const PadLinks::Link& link : upstream.links) probes_->add(link.owner.get());
  follows_mixer_ = std::ranges::any_of(upstream.links, [](const PadLinks::Link& link) {
    return GST_IS_ELEMENT(link.owner.get()) && GST_ELEMENT(link.owner.get())->numsinkpads > 1;
  });
  if (has_caps) {
    stop_watching();
    const std::scoped_lock lock(probes_->mutex);
    probes_->all.remove_if([&](const PadProbe& probe) {
      return std::ranges::none_of(upstream.links, [&](const PadLinks::Link& link) {
        return link.owner.get() == GST_OBJECT_PARENT(probe.pad());
      });
    });
  } else if (!upstream.is_whole && !watched_) {
    watched_.reset(gst_object_get_parent(GST_OBJECT(sink)));
    while (GstObject* parent = gst_object_get_parent(watched_.get())) watched_.reset(parent);
    if (!GST_IS_BIN(watched_.get())) return watched_.reset();
    const auto on_added = +[](GstBin*, GstBin*, GstElement* element, gpointer probes) {
      (*static_cast<std::shared_ptr<Probes>*>(probes))->add(element);
    };
    watch_ = g_signal_connect_data(
        watched_.get(), "deep-element-added", G_CALLBACK(on_added), new std::shared_ptr(probes_),
        [](gpointer probes, GClosure*) { delete static_cast<std::shared_ptr<Probes>*>(probes); },
        GConnectFlags{});
  }
}

void DecoderTap::stop_watching() {
  if (watched_) g_signal_handler_disconnect(watched_.get(), watch_);
  watched_.reset();
}

void DecoderTap::detach() {
  stop_watching();
  probes_.reset();
  last_.reset();
}

std::optional<PictureReading> DecoderTap::reading_of(GstBuffer* frame, Findings& findings) {
  const std::shared_ptr<SharedReading>* shared = ReadingMeta::first(frame);
  if (shared == nullptr)
    return probes_ && !follows_mixer_ && GST_BUFFER_PTS_IS_VALID(frame)
               ? probes_->recent->at(GST_BUFFER_PTS(frame))
               : std::nullopt;
  const std::scoped_lock lock((*shared)->mutex);
  findings.absorb((*shared)->findings);
  PictureReading reading = (*shared)->reading;
  reading.is_repeat = std::exchange(last_, *shared) == *shared;
  return reading;
}

}  // namespace sdianc
