#include "transport/ts_tap.hpp"

#include <algorithm>
#include <utility>
#include "glue/memory.hpp"

namespace sdianc {
namespace {

constexpr guint64 kChunk = guint64{256} << 10U;
constexpr guint64 kMaxLookBack = guint64{128} << 20U;
constexpr std::size_t kMaxHeaders = 1024;

}  // namespace

void TsTap::show(Buffer& buffer, bool goes_on) {
  std::span<const DemuxGuard::Edit> edits;
  {
    const MappedBytes mapped(buffer.get());
    join_.read(mapped.bytes());
    if (goes_on) edits = join_.guard(mapped.bytes(), !has_given_);
  }
  if (edits.empty()) return;
  const MappedBytes mapped(writable(buffer), GST_MAP_READWRITE);
  for (const auto& [offset, value] : edits) mapped.bytes()[offset] = value;
}

void TsTap::on_pushed(Buffer& buffer) {
  if (position_ >= withheld_until_) return show(buffer, true);

  const gsize size = gst_buffer_get_size(buffer.get());
  const guint64 start = std::exchange(position_, position_ + size);
  const gsize withheld = std::min<guint64>(withheld_until_ - start, size);
  Buffer before(gst_buffer_copy_region(buffer.get(), GST_BUFFER_COPY_MEMORY, 0, withheld));
  show(before, false);
  if (withheld == size) {
    buffer.reset();
    return;
  }
  buffer.reset(
      gst_buffer_copy_region(buffer.get(), GST_BUFFER_COPY_MEMORY, withheld, size - withheld));
  GST_BUFFER_OFFSET(buffer.get()) = withheld_until_;
  show(buffer, true);
}

void TsTap::on_event(GstEvent* event) {
  if (GST_EVENT_TYPE(event) == GST_EVENT_EOS) join_.end_of_input();
  if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP) {
    if (!pulled_) join_.after_seek();
    flowing_ = true;
    has_given_ = false;
    headers_.clear();
    rate_from_.reset();
  }
  if (GST_EVENT_TYPE(event) != GST_EVENT_SEGMENT) return;
  const GstSegment* segment = nullptr;
  gst_event_parse_segment(event, &segment);
  position_ = segment->start;
  withheld_until_ = segment->format == GST_FORMAT_BYTES ? sought_.exchange(0) : 0;
}

void TsTap::on_seek(Event& seek) {
  gdouble rate = 1;
  GstFormat format = GST_FORMAT_UNDEFINED;
  GstSeekFlags flags{};
  GstSeekType start_type{};
  GstSeekType stop_type{};
  gint64 start = 0;
  gint64 stop = 0;
  gst_event_parse_seek(seek.get(), &rate, &format, &flags, &start_type, &start, &stop_type, &stop);
  if (format != GST_FORMAT_BYTES || start_type != GST_SEEK_TYPE_SET || start < 0) return;
  sought_ = start;
  Event earlier(gst_event_new_seek(rate, format, flags, start_type,
                                   start - std::min<guint64>(start, bytes_to_look_back_), stop_type,
                                   stop));
  gst_event_set_seqnum(earlier.get(), gst_event_get_seqnum(seek.get()));
  seek = std::move(earlier);
}

void TsTap::on_pulled(Buffer& buffer, guint64 offset) {
  pulled_ = true;
  in_step_ = in_step_ && offset == position_;
  position_ = offset + gst_buffer_get_size(buffer.get());
  if (in_step_) show(buffer, true);
}

Buffer TsTap::pull(guint64 offset, guint64 size) const {
  GstBuffer* buffer = nullptr;
  gst_pad_pull_range(input_, offset, static_cast<guint>(size), &buffer);
  return Buffer(buffer);
}

void TsTap::catch_up(const Header& picture) {
  const guint64 from = std::min(picture.offset, position_);
  guint64 back = kMaxLookBack;
  if (std::exchange(has_been_in_step_, true)) {
    join_.after_seek();
    for (back = kChunk; back < std::min(from, kMaxLookBack); back *= 2) {
      std::optional<std::int64_t> pcr;
      if (const Buffer chunk = pull(from - back, kChunk))
        pcr = join_.reader().first_pcr_in(MappedBytes(chunk.get()).bytes());
      if (pcr && from_ticks(std::abs(ticks_between(*pcr, picture.pts))) > join_.look_back()) break;
    }
  }
  for (guint64 offset = from - std::min(from, back); offset < position_; offset += kChunk) {
    if (Buffer chunk = pull(offset, std::min(kChunk, position_ - offset))) show(chunk, false);
  }
  in_step_ = true;
}

void TsTap::on_header(std::int64_t pts, guint64 offset) {
  flowing_ = flowing_ || std::exchange(has_just_given_, false);
  if (headers_.size() == kMaxHeaders) headers_.pop_front();
  headers_.push_back({pts, offset});

  // Converts twice the look-back time to bytes, at the highest bit rate seen over a second.
  const Time span = rate_from_ ? from_ticks(ticks_between(rate_from_->pts, pts)) : 0;
  if (rate_from_ && std::abs(span) < kSecond) return;
  if (span > 0 && offset > rate_from_->offset) {
    const guint64 bytes =
        gst_util_uint64_scale(offset - rate_from_->offset, 2 * join_.look_back(), span);
    bytes_to_look_back_ = std::clamp<guint64>(bytes, bytes_to_look_back_, kMaxLookBack);
  }
  rate_from_ = headers_.back();
}

void TsTap::on_picture(GstBuffer* picture, GstClockTime segment_start) {
  has_given_ = has_just_given_ = true;
  if (headers_.empty()) return;
  if (flowing_) headers_.erase(headers_.begin(), headers_.end() - 1);
  const Header header = headers_.front();
  headers_.pop_front();
  if (pulled_ && !in_step_) catch_up(header);
  join_.stamp(picture, header.pts, segment_start);
}

void TsTap::on_new_video_pad() {
  headers_.clear();
  flowing_ = has_just_given_ = false;
}

}  // namespace sdianc
