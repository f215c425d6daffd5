#include "gstreamer/coded_services.hpp"

#include "base/hash.hpp"
#include "gstreamer/frame_clocks.hpp"
#include "gstreamer/picture_bytes.hpp"
#include "sdianc/captions.hpp"

namespace sdianc {

PictureServices CodedServices::read(GstBuffer* buffer, const VideoStream& video, bool may_have_both,
                                    Findings& findings) {
  const std::optional<PictureHead>& parameters = video.parameters();
  if (!parameters) return {};
  if (!head_ || head_->codec() != parameters->codec()) {
    head_ = parameters;
    reader_ = {};
  }
  if (std::exchange(starts_, video.starts()) != video.starts()) reader_.forget_pictures();
  if (caps_.get() != video.caps()) {
    caps_.reset(gst_caps_ref(video.caps()));
    reader_.read_parameters(*parameters);
  }
  const auto read_at = [&](std::size_t offset) {
    read_head(buffer, offset, video.length_size(), *head_);
    return reader_.read(*head_, video.shape().rate, video.times_of(buffer).shown, findings);
  };
  PictureServices services = read_at(0);
  if (const auto second = may_have_both ? second_field_in(buffer, *head_) : std::nullopt)
    services.add_second_field(read_at(*second));
  return services;
}

MetaHashes hashes_of_metas(GstBuffer* frame) {
  MetaHashes hashes{};
  const auto add = [](std::size_t& hash, std::initializer_list<std::size_t> values) {
    hash += hash_of_bytes(std::span(values)) | 1U;
  };
  gpointer state = nullptr;
  while (const GstMeta* meta = gst_buffer_iterate_meta(frame, &state)) {
    const GType api = meta->info->api;
    if (api == GST_VIDEO_CAPTION_META_API_TYPE) {
      const auto& captions = *reinterpret_cast<const GstVideoCaptionMeta*>(meta);
      add(hashes[0], {hash_of_bytes(ByteView(captions.data, captions.size))});
    } else if (api == GST_VIDEO_TIME_CODE_META_API_TYPE) {
      const GstVideoTimeCode& code = reinterpret_cast<const GstVideoTimeCodeMeta*>(meta)->tc;
      add(hashes[1], {code.hours, code.minutes, code.seconds, code.frames});
    } else if (api == GST_VIDEO_AFD_META_API_TYPE) {
      add(hashes[2], {reinterpret_cast<const GstVideoAFDMeta*>(meta)->afd});
    } else if (api == GST_VIDEO_BAR_META_API_TYPE) {
      const auto& bars = *reinterpret_cast<const GstVideoBarMeta*>(meta);
      add(hashes[2], {bars.bar_data1, bars.bar_data2});
    }
  }
  return hashes;
}

PictureServices PictureReading::still_true_of(GstBuffer* frame, const VideoShape& now,
                                              Findings& findings) const {
  const MetaHashes own = hashes_of_metas(frame);
  const bool has_its_rate = now.rate == shape.rate;
  PictureServices kept;
  if (own[0] == metas[0] && services.cc_data) {
    kept.cc_data = is_repeat ? Bytes() : *services.cc_data;
    if (now.rate.known() && shape.rate.known() && now.rate.period() > shape.rate.period())
      findings.add(Rule::PacketsLost, Cdp::kId, "every decoded picture, with its captions",
                   "a lower frame rate; put ancinsert encode before what changes it");
  }
  if (own[1] == metas[1] && has_its_rate) kept.timecode = services.timecode;
  // A scaler drops these metas. The code holds all the same.
  if (own[2] != metas[2] && own[2] != 0) return kept;
  kept.afd = services.afd;
  if (now.width == shape.width && now.height == shape.height) kept.bar_data = services.bar_data;
  return kept;
}

}  // namespace sdianc
