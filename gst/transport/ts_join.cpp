#include "transport/ts_join.hpp"

#include <algorithm>

#include "join/sender_mark.hpp"
#include "sdianc/meta.hpp"

namespace sdianc {
namespace {

// Packets may be 1 s behind their video, and a file has no clock to say when that is over.
constexpr Time kMaxWait = 1500 * kMillisecond;
constexpr Time kMaxWaitForData = 5 * kSecond;
// Live: how much longer than its picture an ANC packet may take to arrive.
constexpr Time kNetworkDelay = 300 * kMillisecond;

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

TsJoin::TsJoin(GstElement* element, const Definition& definition)
    : PadElement(element, definition) {
  joiner_.add_to_frame = [this](const FrameTimes& sent, const Raster& raster, Packets& packets,
                                Findings& findings) {
    const std::scoped_lock lock(data_mutex_);
    return data_.take(sent, raster, packets, findings);
  };
  joiner_.end_frames = [this](Findings& findings) {
    const std::scoped_lock lock(data_mutex_);
    data_.finish(findings);
  };
}

void TsJoin::configure() { joiner_.set_own_latency(video_.shape().rate, 0); }

void TsJoin::start() {
  joiner_.start();
  joiner_.set_conditions([&](HoldPolicy::Conditions& conditions) {
    conditions.max_wait = max_wait_ = kMaxWait;
    conditions.upstream_may_wait_for_frames = false;
    conditions.drops_orphans = true;
    // Even with no ANC PID: the next PMT may add one, with packets for pictures that have come.
    conditions.source = AncSource::Shared;
  });
  cues_ = {};
  restart_data(false);
  knows_upstream_ = false;
  last_sent_ = shift_ = std::nullopt;
  video_ = {};
}

void TsJoin::report(Findings& findings) {
  if (Tally none; !findings.empty()) reporter().report(none, findings);
}

void TsJoin::start_in_mid_stream() {
  cues_ = {};
  restart_data(true);
  joiner_.update([](HoldPolicy& policy, Tally& tally, Findings&) {
    policy.flush_packets(tally);
    policy.start_in_mid_stream();
  });
}

void TsJoin::change_time_base() {
  cues_.abandon("the sender's times step back", findings_);
  report(findings_);
}

void TsJoin::add_splice_section(ByteView section, std::optional<Time> after) {
  std::optional<SpliceInfo> cue = read_splice_info(section, findings_);
  if (TsProgramme* programme = demultiplexer_->programme();
      cue && relays_cues_ && programme != nullptr) {
    const std::optional<Time> splice =
        cue->pts ? std::optional(programme->timeline.time_of(*cue->pts)) : std::nullopt;
    cues_.add(*std::move(cue), {splice, after}, findings_);
  }
  report(findings_);
}

void TsJoin::restart_data(bool is_in_mid_stream) {
  const std::scoped_lock lock(data_mutex_);
  data_ = DataRelay(is_in_mid_stream);
}

void TsJoin::add_data(const DataPes& pes) {
  {
    const std::scoped_lock lock(data_mutex_);
    data_.add(pes, findings_);
  }
  report(findings_);
}

// Teletext comes just before its PTS, however far ahead of that the video is sent.
void TsJoin::wait_for_data(Time longest_wait) {
  if (!demultiplexer_->has_data() || longest_wait <= max_wait_ || longest_wait > kMaxWaitForData)
    return;
  joiner_.set_conditions(
      [&](HoldPolicy::Conditions& conditions) { conditions.max_wait = max_wait_ = longest_wait; });
}

void TsJoin::add_cues(Buffer& picture, const FrameTimes& times) {
  cue_packets_.clear();
  cues_.take(times, cue_packets_, findings_);
  for (const Packet& packet : cue_packets_) add_packet(writable(picture), packet);
  report(findings_);
}

void TsJoin::add_packets(std::optional<Time> sent, const Packets& packets, std::uint64_t dropped) {
  joiner_.update([&](HoldPolicy& policy, Tally& tally, Findings& findings) {
    tally.in = tally.dropped = dropped;
    policy.add_packets(packets, sent, tally, findings);
  });
}

void TsJoin::set_anc_order(bool comes_in_order) {
  joiner_.set_conditions([&](HoldPolicy::Conditions& conditions) {
    conditions.packets_are_one_stream = comes_in_order;
  });
}

// A picture's ANC should have arrived by the time that the PCR reaches its PTS. Waiting out the
// whole latency on a picture with no ANC would leave the decoder no time.
std::optional<Time> TsJoin::longest_wait_for(const FrameTimes& times) const {
  const TsProgramme* programme = demultiplexer_->programme();
  const std::optional<Time> clock = programme != nullptr && programme->timeline.has_pcr()
                                        ? programme->timeline.clock()
                                        : std::nullopt;
  if (!clock || !times.shown || *times.shown < *clock - kNetworkDelay) return std::nullopt;
  return *times.shown - *clock + kNetworkDelay + demultiplexer_->longest_lag();
}

// A parser keeps no flag of its input.
PtsMark TsJoin::unmark(Buffer& picture) {
  const PtsMark mark = as<PtsMark>(take_mark(picture)).value_or(PtsMark{});
  if (mark.is_damaged) GST_BUFFER_FLAG_SET(writable(picture), GST_BUFFER_FLAG_CORRUPTED);
  return mark;
}

GstFlowReturn TsJoin::chain(GstPad* /*pad*/, Buffer buffer) {
  return video_.push(std::move(buffer), *this);
}

GstFlowReturn TsJoin::take_frame(Buffer frame, bool has_new_shape) {
  if (has_new_shape) configure();
  if (!knows_upstream_) knows_upstream_ = joiner_.ask_upstream(0);
  FrameTimes times = video_.times_of(frame.get());
  const std::optional<Time> due = times.decoded ? times.decoded : times.shown;
  if (video_.segment().rate != 1.0) {
    times.period = video_.shape().rate.period();
    times.decoded.reset();
  }
  const PtsMark mark = unmark(frame);
  const std::optional<Time> running = times.shown;
  // A second frame with one PES packet's mark has only the time that the parser has worked out.
  if (mark.time && std::exchange(last_sent_, mark.time) != mark.time) {
    times.move_to(*mark.time - video_.lead_of_frame());
    if (running) shift_ = times.shown.value_or(0) - *running;
  } else {
    times.move_to(running && shift_ ? std::optional(*running + *shift_) : std::nullopt);
  }
  video_.mend_decode_time(writable(frame));
  if (relays_cues_ && !mark.is_stray) add_cues(frame, times);
  const std::size_t size = gst_buffer_get_size(frame.get());
  const std::optional<Time> longest_wait = longest_wait_for(times);
  wait_for_data(longest_wait.value_or(0));
  return joiner_.add_frame(std::move(frame), {times, due, size, longest_wait});
}

GstFlowReturn TsJoin::take_second_field(Buffer field) {
  unmark(field);
  video_.mend_decode_time(writable(field));
  return joiner_.add_second_field(std::move(field));
}

bool TsJoin::event(GstPad* pad, Event event) {
  return pad == sink() ? video_.push(std::move(event), *this)
                       : PadElement::event(pad, std::move(event));
}

bool TsJoin::take_event(Event event) {
  const GstEventType type = GST_EVENT_TYPE(event.get());
  if (has_flag(type, GST_EVENT_TYPE_SERIALIZED)) video_.follow(event.get());
  if (type == GST_EVENT_CAPS) configure();
  if (type == GST_EVENT_FLUSH_STOP) knows_upstream_ = false;
  if (type == GST_EVENT_EOS) {
    cues_.abandon("the end of the video", findings_);
    report(findings_);
  }
  // The packets come on this thread, so there are no more.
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
