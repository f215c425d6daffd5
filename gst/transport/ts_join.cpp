#include "transport/ts_join.hpp"

#include <algorithm>

#include "sdianc/meta.hpp"

namespace sdianc {
namespace {

// More than the largest input buffer holds, or than a parser keeps.
constexpr std::size_t kMaxInDemuxer = 8192;
constexpr std::size_t kMaxInParser = 64;
// Packets may be 1 s behind their video, and a file has no clock to say when that is over.
constexpr Time kMaxWait = 1500 * kMillisecond;
// Live: how much longer than its picture an ANC packet may take to arrive.
constexpr Time kNetworkDelay = 300 * kMillisecond;
// The most pictures dropped after a seek, as a stream may have no key frames at all.
constexpr int kLongestGroup = 300;

template <class Known, class Key>
std::optional<SenderTimeline::Picture> take_up_to(std::deque<Known>& known, Key key) {
  const auto found = std::ranges::find(known, key, &Known::key);
  if (found == known.end()) return std::nullopt;
  const SenderTimeline::Picture sent = found->sent;
  known.erase(known.begin(), found + 1);
  return sent;
}

}  // namespace

GType TsJoin::type() {
  static const GType type = register_type({
      .name = "anctsjoin",
      .type_name = "GstSdiancAncTsJoin",
      .long_name = "Part of anctsdemux",
      .classification = "Filter/Video/Metadata",
      .description = "Puts a transport stream's ancillary packets on its parsed pictures",
      .pads = {{"sink", GST_PAD_SINK, "ANY"}, {"src", GST_PAD_SRC, "ANY"}},
      .create = create<TsJoin>,
      .logs_as = "anctsdemux",
  });
  return type;
}

void TsJoin::configure() { joiner_.set_own_latency(video_.shape().rate, 0); }

void TsJoin::start() {
  joiner_.start();
  joiner_.set_conditions([&](HoldPolicy::Conditions& conditions) {
    conditions.max_wait = kMaxWait;
    conditions.upstream_may_wait_for_frames = false;
    conditions.drops_orphans = true;
    // Even with no ANC PID: the next PMT may add one, with packets for pictures that have come.
    conditions.source = AncSource::Shared;
  });
  reader_.emplace(static_cast<Listener&>(*this), choice_);
  guard_ = {};
  timeline_ = {};
  cues_ = {};
  knows_upstream_ = false;
  may_skip_ = 0;
  in_demuxer_.clear();
  in_parser_.clear();
  last_stamped_.reset();
  video_ = {};
  clock_ = {};
}

void TsJoin::report_findings() {
  if (Tally none; !findings_.empty()) reporter().report(none, findings_);
}

void TsJoin::read(ByteView bytes) {
  reader_->push(bytes, findings_);
  report_findings();
}

std::span<const DemuxGuard::Edit> TsJoin::guard(ByteView bytes, bool hides_anc) {
  const std::span<const DemuxGuard::Edit> edits =
      guard_.check(bytes, *reader_, hides_anc, findings_);
  report_findings();
  return edits;
}

void TsJoin::end_of_input() {
  reader_->finish(findings_);
  report_findings();
}

void TsJoin::after_seek() {
  reader_->restart();
  guard_ = {};
  timeline_.restart();
  cues_ = {};
  in_demuxer_.clear();
  last_stamped_.reset();
  joiner_.update([](HoldPolicy& policy, Tally& tally, Findings&) {
    policy.flush_packets(tally);
    policy.start_packet_segment(0, std::nullopt, true);
  });
}

Time TsJoin::look_back() const { return std::max(3 * kSecond, timeline_.longest_lead() + kSecond); }

void TsJoin::on_picture(std::int64_t pts, std::int64_t dts) {
  if (in_demuxer_.size() == kMaxInDemuxer) in_demuxer_.pop_front();
  in_demuxer_.push_back({pts, timeline_.add_picture(pts, dts, findings_)});
  if (in_demuxer_.back().sent.steps_back) cues_.abandon("the sender's times step back", findings_);
}

void TsJoin::on_section(ByteView section) {
  std::optional<SpliceInfo> cue = read_splice_info(section, findings_);
  if (!cue || !relays_cues_) return;
  SpliceRelay::Times times;
  if (cue->pts) times.splice = timeline_.time_of(*cue->pts);
  if (!in_demuxer_.empty()) times.after = in_demuxer_.back().sent.decoded;
  cues_.add(*std::move(cue), times, findings_);
}

void TsJoin::add_cues(Buffer& picture, const FrameTimes& times) {
  cue_packets_.clear();
  cues_.take(times, cue_packets_, findings_);
  for (const Packet& packet : cue_packets_) add_packet(writable(picture), packet);
  report_findings();
}

void TsJoin::on_anc(int pid, std::optional<std::int64_t> pts, const Packets& packets,
                    std::uint64_t over_limit) {
  const auto time = pts ? std::optional(timeline_.add_packets(pid, *pts)) : std::nullopt;
  joiner_.update([&](HoldPolicy& policy, Tally& tally, Findings& findings) {
    tally.in = tally.dropped = over_limit;
    policy.add_packets(packets, time, tally, findings);
  });
}

void TsJoin::on_anc_pids(std::size_t count) {
  joiner_.set_conditions(
      [&](HoldPolicy::Conditions& conditions) { conditions.packets_are_one_stream = count <= 1; });
}

void TsJoin::stamp(GstBuffer* picture, std::int64_t pts, GstClockTime segment_start) {
  // The reader misses a PES header that is spread over two transport packets.
  std::optional<SenderTimeline::Picture> sent = take_up_to(in_demuxer_, pts);
  if (!sent) sent = {timeline_.time_of(pts), timeline_.time_of(pts)};
  const auto delay =
      static_cast<GstClockTime>(std::clamp<Time>(sent->shown - sent->decoded, 0, kSecond));

  GstClockTime& out = GST_BUFFER_PTS(picture);
  if (!GST_CLOCK_TIME_IS_VALID(out) && last_stamped_) {
    const Time step = sent->shown - last_stamped_->sent.shown;
    out = std::max<Time>(static_cast<Time>(last_stamped_->key) +
                             (std::abs(step) < kTrustedLead ? step : kFallbackPeriod),
                         0);
  } else if (!GST_CLOCK_TIME_IS_VALID(out)) {
    out = segment_start + delay;
  }
  GST_BUFFER_DTS(picture) = out - std::min(out, delay);
  last_stamped_ = {out, *sent};
  if (in_parser_.size() == kMaxInParser) in_parser_.pop_front();
  in_parser_.push_back(*last_stamped_);
}

// A picture's ANC should have arrived by the time that the PCR reaches its PTS. Waiting out the
// demuxer's whole latency on a picture with no ANC would leave the decoder no time.
std::optional<Time> TsJoin::longest_wait_for(const FrameTimes& times) {
  const std::optional<Time> clock = timeline_.clock();
  if (!clock || !times.shown || *times.shown < *clock - kNetworkDelay) return std::nullopt;
  return *times.shown - *clock + kNetworkDelay + timeline_.longest_lag();
}

GstFlowReturn TsJoin::chain(GstPad* /*pad*/, Buffer picture) {
  // A seek lands anywhere. What a decoder makes of the pictures before the next key frame is grey,
  // or an error.
  if (may_skip_ > 0 && GST_BUFFER_FLAG_IS_SET(picture.get(), GST_BUFFER_FLAG_DELTA_UNIT)) {
    --may_skip_;
    SDIANC_LOG(Frame, "dropped a picture before the first key frame after a seek");
    return GST_FLOW_OK;
  }
  may_skip_ = 0;
  if (!knows_upstream_) knows_upstream_ = joiner_.ask_upstream(0);
  FrameTimes times = video_.times_of(picture.get());
  const std::optional<Time> due = times.decoded ? times.decoded : times.shown;
  const auto sent = take_up_to(in_parser_, GST_BUFFER_PTS(picture.get()));
  times.shown = sent ? std::optional(sent->shown) : std::nullopt;
  times.decoded = sent ? std::optional(sent->decoded) : std::nullopt;
  if (video_.segment().rate != 1.0) times.period = video_.shape().rate.period();
  clock_.fill_in(times, picture.get(), video_);
  if (relays_cues_) add_cues(picture, times);
  const std::size_t size = gst_buffer_get_size(picture.get());
  return joiner_.add_frame(std::move(picture), {times, due, size, longest_wait_for(times)});
}

bool TsJoin::event(GstPad* pad, Event event) {
  if (pad == src()) return PadElement::event(pad, std::move(event));
  const GstEventType type = GST_EVENT_TYPE(event.get());
  if (has_flag(type, GST_EVENT_TYPE_SERIALIZED)) video_.follow(event.get());
  if (type == GST_EVENT_CAPS) configure();
  if (type == GST_EVENT_FLUSH_STOP) {
    may_skip_ = kLongestGroup;
    in_parser_.clear();
    clock_.forget_times();
    knows_upstream_ = false;
  }
  if (type == GST_EVENT_EOS) {
    cues_.abandon("the end of the video", findings_);
    report_findings();
  }
  // The reader is ahead of the demuxer, so it has had all that there is.
  if (type == GST_EVENT_EOS || type == GST_EVENT_SEGMENT_DONE) {
    joiner_.update([](HoldPolicy& policy, Tally&, Findings&) {
      policy.end_packets(FrameMatcher::End::OfStream);
    });
  }
  return joiner_.add_event(std::move(event));
}

bool TsJoin::query(GstPad* pad, GstQuery* query) {
  if (pad == src() && GST_QUERY_TYPE(query) == GST_QUERY_LATENCY)
    return joiner_.answer_latency(query, 0);
  if (pad == sink() && GST_QUERY_TYPE(query) == GST_QUERY_DRAIN) joiner_.drain();
  return PadElement::query(pad, query);
}

}  // namespace sdianc
