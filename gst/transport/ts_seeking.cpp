// The part of TsInput that pulls from a file, and finds a time in it.
#include <algorithm>

#include "glue/memory.hpp"
#include "transport/ts_input.hpp"

namespace sdianc {
namespace {

constexpr guint kBlockSize = 256 * kTsPacketSize;

struct SeekFields {
  explicit SeekFields(GstEvent* seek) {
    gst_event_parse_seek(seek, &rate, &format, &flags, &start_type, &start, &stop_type, &stop);
  }
  gdouble rate = 1;
  GstFormat format = GST_FORMAT_UNDEFINED;
  GstSeekFlags flags{};
  GstSeekType start_type{};
  GstSeekType stop_type{};
  gint64 start = 0;
  gint64 stop = 0;
};

Event numbered(GstEvent* event, GstEvent* like) {
  gst_event_set_seqnum(event, gst_event_get_seqnum(like));
  return Event(event);
}

}  // namespace

void TsInput::watch_activation() {
  gst_pad_set_activate_function(sink(), [](GstPad* pad, GstObject*) {
    const Query query(gst_query_new_scheduling());
    const bool can_pull =
        gst_pad_peer_query(pad, query.get()) != FALSE &&
        gst_query_has_scheduling_mode_with_flags(query.get(), GST_PAD_MODE_PULL,
                                                 GST_SCHEDULING_FLAG_SEEKABLE) != FALSE;
    return gst_pad_activate_mode(pad, can_pull ? GST_PAD_MODE_PULL : GST_PAD_MODE_PUSH, TRUE);
  });
  gst_pad_set_activatemode_function(
      sink(), [](GstPad* pad, GstObject* element, GstPadMode mode, gboolean active) -> gboolean {
        auto& self = of<TsInput>(element);
        self.pulls_ = mode == GST_PAD_MODE_PULL && active != FALSE;
        if (self.pulls_) self.start_pulling();
        return mode != GST_PAD_MODE_PULL || active != FALSE ? TRUE : gst_pad_stop_task(pad);
      });
}

void TsInput::start_pulling() {
  const auto work = [](gpointer data) {
    auto& self = *static_cast<TsInput*>(data);
    if (!self.guarded(false, [&] { return self.pull(); })) gst_pad_pause_task(self.sink());
  };
  gst_pad_start_task(sink(), work, this, nullptr);
}

std::optional<SeekIndex::Point> TsInput::read_clock_at(std::uint64_t offset) {
  // A tenth of a second at 400 Mb/s.
  constexpr std::uint64_t kFurthest = 5'000'000;
  const TsProgramme* programme = demultiplexer_->programme();
  for (std::uint64_t at = offset; programme != nullptr && at < offset + kFurthest;
       at += kBlockSize) {
    GstBuffer* pulled = nullptr;
    if (gst_pad_pull_range(sink(), at, kBlockSize, &pulled) != GST_FLOW_OK) break;
    const Buffer block(pulled);
    std::optional<SeekIndex::Point> found =
        first_clock_in(MappedBytes(pulled).bytes(),
                       has_pcr_ ? programme->pmt.pcr_pid() : programme->video_pid, !has_pcr_);
    if (found) found->offset += at;
    if (found) return found;
  }
  return std::nullopt;
}

bool TsInput::pull() {
  const SeekIndex::Read read = [this](std::uint64_t offset) { return read_clock_at(offset); };
  // The index is copied, so that a query does not wait for the file.
  const auto with_index = [this](const auto& use) {
    std::unique_lock lock(mutex_);
    SeekIndex index = index_;
    lock.unlock();
    use(index);
    lock.lock();
    index_ = std::move(index);
  };
  if (const std::optional<Time> aim = std::exchange(aim_, std::nullopt))
    with_index([&](SeekIndex& index) { offset_ = first_offset_ = index.search(*aim, read); });
  GstBuffer* pulled = nullptr;
  GstFlowReturn flow = gst_pad_pull_range(sink(), offset_, kBlockSize, &pulled);
  if (flow == GST_FLOW_EOS) end_input();
  if (flow == GST_FLOW_OK) flow = take(Buffer(pulled).get());
  post_if_fatal(flow);
  return flow == GST_FLOW_OK;
}

Time TsInput::time_of_first_clock(std::int64_t ticks) {
  if (is_timed_) return static_cast<Time>(segment_.start);
  std::unique_lock lock(mutex_);
  if (!index_.empty()) {
    const Time time = first_offset_ > 0 ? index_.time_of(first_offset_, ticks) : 0;
    if (first_offset_ > 0) gate_.distrust_until(time + demultiplexer_->longest_lead());
    return time;
  }
  has_pcr_ = demultiplexer_->programme()->timeline.has_pcr();
  SeekIndex index;
  index.add({first_offset_, ticks, 0});
  lock.unlock();
  if (gint64 size = 0;
      pulls_ && gst_pad_peer_query_duration(sink(), GST_FORMAT_BYTES, &size) != FALSE && size > 0)
    index.find_end(size, [this](std::uint64_t offset) { return read_clock_at(offset); });
  lock.lock();
  index_ = std::move(index);
  return 0;
}

// `seek` is null after a flush that this element did not ask for.
void TsInput::begin_seek(GstEvent* seek) {
  SegmentGate::Request request;
  if (seek != nullptr) {
    const SeekFields fields(seek);
    if ((fields.flags & GST_SEEK_FLAG_FLUSH) == 0 && has_segment_ && !has_ended_)
      send(gst_event_new_segment_done(GST_FORMAT_TIME, static_cast<gint64>(segment_.position)));
    gst_segment_do_seek(&segment_, fields.rate, GST_FORMAT_TIME, fields.flags, fields.start_type,
                        fields.start, fields.stop_type, fields.stop, nullptr);
    segment_.offset = 0;
    seqnum_ = gst_event_get_seqnum(seek);
    request.start = static_cast<Time>(std::min<guint64>(segment_.position, G_MAXINT64 / 2));
    if (segment_.stop < G_MAXINT64 / 2) request.stop = static_cast<Time>(segment_.stop);
    const bool only_after = (fields.flags & GST_SEEK_FLAG_SNAP_NEAREST) == GST_SEEK_FLAG_SNAP_AFTER;
    if ((fields.flags & GST_SEEK_FLAG_KEY_UNIT) != 0)
      request.snap = only_after ? SegmentGate::Snap::After : SegmentGate::Snap::Before;
    SDIANC_LOG(Stream, "seeking to {}", log_text(request.start));
  } else {
    gst_segment_init(&segment_, GST_FORMAT_TIME);
    seqnum_ = GST_SEQNUM_INVALID;
  }
  gate_ = SegmentGate(request);
  gate_.expect(streams_, has_video_);
  restart();
}

bool TsInput::seek_by_pulling(GstEvent* seek) {
  const bool flushes = has_seek_flag(seek, GST_SEEK_FLAG_FLUSH);
  if (flushes) {
    gst_pad_push_event(sink(), numbered(gst_event_new_flush_start(), seek).release());
    setup_.outputs->send(numbered(gst_event_new_flush_start(), seek));
  }
  gst_pad_pause_task(sink());
  const StreamLock lock(sink());
  if (flushes) {
    gst_pad_push_event(sink(), numbered(gst_event_new_flush_stop(TRUE), seek).release());
    setup_.outputs->send(numbered(gst_event_new_flush_stop(TRUE), seek));
  }
  begin_seek(seek);
  aim_ = gate_.request().start - look_back_;
  start_pulling();
  return true;
}

bool TsInput::seek_upstream(GstEvent* seek) {
  const SeekFields fields(seek);
  if (fields.start_type != GST_SEEK_TYPE_SET) return false;
  gint64 size = 0;
  gst_pad_peer_query_duration(sink(), GST_FORMAT_BYTES, &size);
  std::unique_lock lock(mutex_);
  Time aim = fields.start;
  if (size > 0) aim = std::min(aim, index_.time_at(size).value_or(aim));
  const auto offset = static_cast<gint64>(index_.offset_of(aim - look_back_));
  pending_seek_.reset(gst_event_ref(seek));
  lock.unlock();
  GstEvent* in_bytes = gst_event_new_seek(1, GST_FORMAT_BYTES, GST_SEEK_FLAG_FLUSH,
                                          GST_SEEK_TYPE_SET, offset, GST_SEEK_TYPE_SET, -1);
  const bool handled = gst_pad_push_event(sink(), numbered(in_bytes, seek).release()) != FALSE;
  lock.lock();
  if (!handled) pending_seek_.reset();
  return handled;
}

bool TsInput::seek(GstEvent* event) {
  if (is_timed_) return gst_pad_push_event(sink(), gst_event_ref(event)) != FALSE;
  const SeekFields fields(event);
  if (fields.format != GST_FORMAT_TIME || fields.rate <= 0 ||
      fields.start_type == GST_SEEK_TYPE_END || fields.stop_type == GST_SEEK_TYPE_END)
    return false;
  // The same seek comes up each branch.
  if (last_seek_.exchange(gst_event_get_seqnum(event)) == gst_event_get_seqnum(event)) return true;
  if ((fields.flags & GST_SEEK_FLAG_INSTANT_RATE_CHANGE) != 0) {
    GstEvent* change = gst_event_new_instant_rate_change(
        fields.rate / rate_,
        static_cast<GstSegmentFlags>(fields.flags & GST_SEGMENT_INSTANT_FLAGS));
    setup_.outputs->send(numbered(change, event));
    return true;
  }
  const bool handled = pulls_ ? seek_by_pulling(event) : seek_upstream(event);
  if (handled) rate_ = fields.rate;
  if (!handled) last_seek_ = GST_SEQNUM_INVALID;
  return handled;
}

// The position is for the sinks to tell.
bool TsInput::answer_of_file(GstQuery* query) {
  GstFormat format = GST_FORMAT_UNDEFINED;
  if (GST_QUERY_TYPE(query) == GST_QUERY_DURATION)
    gst_query_parse_duration(query, &format, nullptr);
  if (GST_QUERY_TYPE(query) == GST_QUERY_SEEKING)
    gst_query_parse_seeking(query, &format, nullptr, nullptr, nullptr);
  if (format != GST_FORMAT_TIME) return false;
  std::optional<Time> duration;
  if (gint64 size = 0;
      gst_pad_peer_query_duration(sink(), GST_FORMAT_BYTES, &size) != FALSE && size > 0) {
    const std::scoped_lock lock(mutex_);
    duration = index_.time_at(size);
  }
  if (GST_QUERY_TYPE(query) == GST_QUERY_DURATION) {
    gst_query_set_duration(query, GST_FORMAT_TIME, duration.value_or(-1));
    return duration.has_value();
  }
  const Query in_bytes(gst_query_new_seeking(GST_FORMAT_BYTES));
  gboolean seekable = FALSE;
  if (gst_pad_peer_query(sink(), in_bytes.get()) != FALSE)
    gst_query_parse_seeking(in_bytes.get(), nullptr, &seekable, nullptr, nullptr);
  gst_query_set_seeking(query, GST_FORMAT_TIME, pulls_ ? TRUE : seekable, 0, duration.value_or(-1));
  return true;
}

}  // namespace sdianc
