#include "transport/ts_input.hpp"

#include "glue/memory.hpp"

namespace sdianc {
namespace {

// A seek starts this far back for its key frame, until the stream has shown how far they are apart.
constexpr Time kUnknownGroup = 10 * kSecond;
// And this far for the first picture's packets, or a second more than they have been ahead.
constexpr Time kLeastLead = 3 * kSecond;

}  // namespace

GType TsInput::type() {
  static const GType type = register_type({
      .name = "anctsinput",
      .type_name = "GstSdiancAncTsInput",
      .long_name = "Part of anctsdemux",
      .classification = "Codec/Demuxer",
      .description = "Takes one programme out of a transport stream",
      .pads = {{"sink", GST_PAD_SINK, "video/mpegts, systemstream=true"},
               {"src", GST_PAD_SRC, "ANY"},
               {"audio_%u", GST_PAD_SRC, "ANY", GST_PAD_SOMETIMES},
               {"rest", GST_PAD_SRC, kRestMediaType, GST_PAD_SOMETIMES}},
      .create = create<TsInput>,
      .logs_as = "anctsdemux",
  });
  return type;
}

TsInput::TsInput(GstElement* element, const Definition& definition)
    : PadElement(element, definition) {
  watch_activation();
  timing_.first_time = [this](std::int64_t ticks) { return time_of_first_clock(ticks); };
}

void TsInput::start() {
  setup_.join->follow(demultiplexer_.emplace(static_cast<Output&>(*this), setup_.choice),
                      setup_.choice.takes_cues);
  gst_segment_init(&segment_, GST_FORMAT_TIME);
  gate_ = {};
  last_seek_ = seqnum_ = GST_SEQNUM_INVALID;
  look_back_ = kUnknownGroup + kLeastLead;
  is_timed_ = knows_upstream_ = has_segment_ = has_ended_ = false;
  rate_ = 1;
  aim_ = followed_at_ = indexed_at_ = timing_.arrival = std::nullopt;
  offset_ = first_offset_ = bytes_without_programme_ = 0;
  const std::scoped_lock lock(mutex_);
  index_ = {};
  pending_seek_.reset();
}

void TsInput::restart() {
  demultiplexer_->restart();
  setup_.join->start_in_mid_stream();
  setup_.outputs->take_flow();
  has_segment_ = has_ended_ = false;
  followed_at_ = indexed_at_ = timing_.arrival = std::nullopt;
}

std::string TsInput::why_no_programme() const {
  return setup_.choice.programme
             ? "The stream has no programme " + std::to_string(*setup_.choice.programme)
             : "The input is no transport stream with a PAT and a PMT";
}

void TsInput::on_streams(const Pmt& pmt, int video_pid) {
  pass_units();
  setup_.outputs->follow(pmt, video_pid);
  streams_.clear();
  for (const Pmt::Stream& stream : pmt.streams) {
    if (stream.pid == video_pid || is_audio(type_of(pmt, stream))) streams_.insert(stream.pid);
  }
  has_video_ = video_pid >= 0;
  gate_.expect(streams_, has_video_);
}

void TsInput::on_rest(const Pmt& rest) {
  setup_.outputs->follow_rest(rest);
  for (const Pmt::Stream& stream : rest.streams) {
    if (setup_.choice.takes_teletext && type_of(rest, stream) == StreamType::Teletext)
      findings_.add(Rule::StreamDropped, {}, "one teletext PID to turn into packets",
                    describe(rest, stream) + " too, which only the rest pad has");
  }
}

void TsInput::on_unit(PesUnit unit) {
  gate_.add(std::move(unit));
  if (is_timed_) gate_.open();
  pass_units();
}

void TsInput::on_packets(std::optional<Time> sent, const Packets& packets,
                         std::uint64_t over_limit) {
  if (is_past_stop(sent)) return setup_.join->add_packets(sent, {}, over_limit + packets.size());
  setup_.join->add_packets(sent, packets, over_limit);
}

void TsInput::on_data(const DataPes& pes) {
  if (!is_past_stop(pes.time)) setup_.join->add_data(pes);
}

bool TsInput::is_past_stop(std::optional<Time> sent) const {
  const std::optional<Time> stop = gate_.request().stop;
  return sent && stop && demultiplexer_->received_time(*sent) > stop;
}

void TsInput::send(GstEvent* event) {
  if (seqnum_ != GST_SEQNUM_INVALID) gst_event_set_seqnum(event, seqnum_);
  setup_.outputs->send(Event(event));
}

void TsInput::pass_units() {
  const std::optional<Time> start = gate_.start();
  if (!start) return;
  if (!std::exchange(has_segment_, true)) {
    if (!is_timed_)
      segment_.start = segment_.time = segment_.position = std::min<guint64>(*start, segment_.stop);
    send(gst_event_new_segment(&segment_));
  }
  while (std::optional<PesUnit> unit = gate_.take()) {
    if (unit->pts && !unit->is_rest && !is_timed_)
      segment_.position = std::clamp<guint64>(*unit->pts, segment_.position, segment_.stop);
    setup_.outputs->push(*std::move(unit));
  }
}

GstFlowReturn TsInput::follow_clock(Time clock) {
  const SenderTimeline& timeline = demultiplexer_->programme()->timeline;
  followed_at_ = clock;
  if (has_segment_) setup_.outputs->fill_gaps(std::max(clock, static_cast<Time>(segment_.start)));
  if (is_timed_) return GST_FLOW_OK;
  if (!indexed_at_ || std::abs(clock - *indexed_at_) >= kSecond / 4) {
    indexed_at_ = clock;
    look_back_ = std::max(demultiplexer_->longest_group().value_or(kUnknownGroup), kSecond) +
                 std::max(kLeastLead, demultiplexer_->longest_lead() + kSecond);
    const std::scoped_lock lock(mutex_);
    index_.add({offset_, timeline.clock_ticks(), clock});
  }
  // By then every picture of the segment has been sent, and its packets too.
  const std::optional<Time> stop = gate_.request().stop;
  return stop && clock > *stop + demultiplexer_->longest_lag() + kSecond ? GST_FLOW_EOS
                                                                         : GST_FLOW_OK;
}

GstFlowReturn TsInput::take(GstBuffer* buffer) {
  if (!std::exchange(knows_upstream_, true)) {
    timing_.is_live = is_timed_ && live_latency(sink());
    if (timing_.is_live) setup_.join->start_in_mid_stream();
  }
  // If it is not live, the first time tells where the stream starts.
  if (const GstClockTime time = GST_BUFFER_DTS_OR_PTS(buffer);
      is_timed_ && time < G_MAXINT64 / 2 && (timing_.is_live || !timing_.arrival))
    timing_.arrival = static_cast<Time>(time);
  const MappedBytes mapped(buffer);
  demultiplexer_->push(mapped.bytes(), timing_, findings_);
  offset_ += mapped.bytes().size();
  if (!findings_.empty()) setup_.join->report(findings_);
  if (demultiplexer_->programme() == nullptr) {
    const std::uint64_t before =
        std::exchange(bytes_without_programme_, bytes_without_programme_ + mapped.bytes().size());
    if (before <= Demultiplexer::kMaxBytesBeforePmt &&
        bytes_without_programme_ > Demultiplexer::kMaxBytesBeforePmt)
      post_warning(why_no_programme());
  }
  GstFlowReturn flow = setup_.outputs->take_flow();
  if (const std::optional<Time> clock = demultiplexer_->take_clock(); flow == GST_FLOW_OK && clock)
    flow = follow_clock(*clock);
  if (flow == GST_FLOW_EOS) end_segment();
  return flow;
}

GstFlowReturn TsInput::chain(GstPad* /*pad*/, Buffer buffer) {
  return has_ended_ ? GST_FLOW_EOS : take(buffer.get());
}

void TsInput::end_input() {
  if (has_ended_) return;
  demultiplexer_->finish(timing_, findings_);
  setup_.join->report(findings_);
  if (demultiplexer_->programme() == nullptr && !has_segment_)
    throw Failure(Failure::Cause::Format, why_no_programme());
  end_segment();
}

void TsInput::end_segment() {
  gate_.open();
  pass_units();
  has_ended_ = true;
  post_if_fatal(setup_.outputs->take_flow());
  if (is_timed_ || (segment_.flags & GST_SEGMENT_FLAG_SEGMENT) == 0)
    return send(gst_event_new_eos());
  const auto end = static_cast<gint64>(segment_.position);
  if (GST_CLOCK_TIME_IS_VALID(segment_.stop) && followed_at_ >= static_cast<Time>(segment_.stop))
    segment_.position = segment_.stop;
  GstMessage* done = gst_message_new_segment_done(GST_OBJECT(gobject()), GST_FORMAT_TIME, end);
  gst_message_set_seqnum(done, seqnum_);
  send(gst_event_new_segment_done(GST_FORMAT_TIME, end));
  gst_element_post_message(gobject(), done);
}

void TsInput::follow_segment(GstEvent* event) {
  const GstSegment* segment = nullptr;
  gst_event_parse_segment(event, &segment);
  is_timed_ = segment->format == GST_FORMAT_TIME;
  if (!is_timed_) {
    offset_ = segment->start;
    if (!followed_at_) first_offset_ = offset_;
    return;
  }
  // What is still here belongs to the old segment, and the new one has times of its own.
  if (has_segment_ && (segment->base != segment_.base || segment->start != segment_.start)) {
    demultiplexer_->finish(timing_, findings_);
    send(gst_event_new_segment_done(GST_FORMAT_TIME, -1));
    restart();
  }
  segment_ = *segment;
  seqnum_ = gst_event_get_seqnum(event);
  has_segment_ = false;
}

bool TsInput::sink_event(Event event) {
  const GstEventType type = GST_EVENT_TYPE(event.get());
  Event seek;
  if (type == GST_EVENT_FLUSH_START || type == GST_EVENT_FLUSH_STOP) {
    const std::scoped_lock lock(mutex_);
    if (pending_seek_)
      seek.reset(type == GST_EVENT_FLUSH_STOP ? pending_seek_.release()
                                              : gst_event_ref(pending_seek_.get()));
  }
  switch (type) {
    case GST_EVENT_FLUSH_START:
    case GST_EVENT_FLUSH_STOP:
      // A seek that does not flush is one that does upstream, where it cannot meet a stale EOS.
      if (!seek || has_seek_flag(seek.get(), GST_SEEK_FLAG_FLUSH))
        setup_.outputs->send(std::move(event));
      if (type == GST_EVENT_FLUSH_STOP) begin_seek(seek.get());
      break;
    case GST_EVENT_SEGMENT: follow_segment(event.get()); break;
    case GST_EVENT_EOS: end_input(); break;
    case GST_EVENT_SEGMENT_DONE:
      demultiplexer_->finish(timing_, findings_);
      if (has_segment_) setup_.outputs->send(std::move(event));
      break;
    case GST_EVENT_STREAM_START:
      if (has_ended_) begin_seek(nullptr);
      break;
    case GST_EVENT_CAPS:
    case GST_EVENT_GAP:
    case GST_EVENT_STREAM_COLLECTION: break;
    default:
      if (has_segment_ || !has_flag(type, GST_EVENT_TYPE_SERIALIZED))
        setup_.outputs->send(std::move(event));
  }
  return true;
}

bool TsInput::event(GstPad* pad, Event event) {
  if (pad == sink()) return sink_event(std::move(event));
  if (GST_EVENT_TYPE(event.get()) == GST_EVENT_SEEK) return seek(event.get());
  if (GST_EVENT_TYPE(event.get()) == GST_EVENT_RECONFIGURE) return true;
  return gst_pad_push_event(sink(), event.release()) != FALSE;
}

bool TsInput::query(GstPad* pad, GstQuery* query) {
  const GstQueryType type = GST_QUERY_TYPE(query);
  if (pad == sink())
    return is_about_caps(query) &&
           gst_pad_query_default(pad, GST_OBJECT(gobject()), query) != FALSE;
  if (is_about_caps(query))
    return gst_pad_query_default(pad, GST_OBJECT(gobject()), query) != FALSE;
  if (setup_.outputs != nullptr && setup_.outputs->rest().answer(query)) return true;
  if (type == GST_QUERY_SCHEDULING || type == GST_QUERY_CONVERT) return false;
  if (!is_timed_ && (type == GST_QUERY_DURATION || type == GST_QUERY_SEEKING ||
                     type == GST_QUERY_POSITION || type == GST_QUERY_SEGMENT))
    return answer_of_file(query);
  if (gst_pad_peer_query(sink(), query) == FALSE) return false;
  gboolean is_live = FALSE;
  if (type == GST_QUERY_LATENCY) gst_query_parse_latency(query, &is_live, nullptr, nullptr);
  if (is_live != FALSE) add_latency(query, ClockRecovery::kLatency);
  return true;
}

}  // namespace sdianc
