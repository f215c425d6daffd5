#include "transport/mux_video.hpp"

#include <gst/video/video.h>

#include "gstreamer/frame_offsets_meta.hpp"
#include "gstreamer/packet_metas.hpp"
#include "gstreamer/scte35_event.hpp"
#include "transport/rest_output.hpp"
#include "wire/st2038.hpp"

namespace sdianc {
namespace {

// SCTE 35 9.7.1: a splice_null shows that the PID is alive.
constexpr Time kHeartbeat = 300 * kSecond;
constexpr std::size_t kMaxDroppedStreams = 256;

}  // namespace

MuxVideo::MuxVideo(MuxOutput& output, MuxCues& splices, Reporter& reporter, const Setup& setup)
    : MuxInput(output, Multiplexer::kVideo),
      splices_(splices),
      reporter_(reporter),
      setup_(setup),
      cues_(&reporter) {}

void MuxVideo::use_pad(GstPad* pad) {
  if (std::exchange(pad_, pad) != pad) splices_.reset(pad);
  encoder_.attach(pad, setup_.cue_pid != 0);
}

void MuxVideo::open_streams() {
  if (!wrapping_) return;
  const std::optional<CodedFormat>& format = video_.coded_format();
  DelayChoice choice = setup_.delay;
  choice.is_zero_latency =
      !encoder_.encoder_has_latency() && (!format || format->reorder_depth.value_or(1) == 0);
  const VideoTiming timing = timing_for(format ? format->buffer : VideoBuffer{}, choice);
  open({.listing = wrapping_->listing, .buffers = timing.buffers, .is_video = true});

  // A receiver holds a picture for its packets for only so long.
  MultiplexSchedule::Stream anc{{kSt2038StreamType, setup_.anc_pid, {}},
                                buffers_for(StreamType::St2038)};
  append(anc.listing.descriptors, kRegistrationDescriptor);
  append(anc.listing.descriptors, kAncDataDescriptor);
  anc.buffers.lead += timing.buffers.most_lead - kSecond;
  anc.buffers.most_lead = timing.buffers.most_lead;
  open(anc);
  if (setup_.cue_pid != 0)
    open({.listing = {kScte35StreamType, setup_.cue_pid, {}},
          .buffers = buffers_for(StreamType::Scte35),
          .rank = kCueRank,
          .programme_descriptors = registration_of("CUEI")});
  for (const MultiplexSchedule::Stream& stream : data_.streams(kCueRank)) open(stream);
  splices_.set_period(video_.shape().rate.period());
  output_.update([&](Multiplexer& multiplexer) { multiplexer.set_video_timing(timing); });
}

// `step` is from the last picture, for one that has no times.
UnitTimes MuxVideo::times_of(GstBuffer* buffer, std::optional<Time> decoded, Time step) {
  UnitTimes times{running_time(video_.segment(), GST_BUFFER_PTS(buffer))};
  times.due = decoded.value_or(times.shown.value_or(last_due_ ? *last_due_ + step : 0));
  if (times.shown) {
    if (times.due == times.shown) times.due += nudge_;
    *times.shown += nudge_;
  }
  // A decode time cannot step back, but for a new timeline.
  if (last_due_ && times.due > *last_due_ - kSecond) times.due = std::max(times.due, *last_due_);
  times.due = std::min(times.due, times.shown.value_or(times.due));
  last_due_ = times.due;
  return times;
}

void MuxVideo::add_packets(GstBuffer* frame, const FrameTimes& times, const UnitTimes& picture) {
  if (!packets_.empty() && !times.shown)
    findings_.add(Rule::PtsMissing, packets_.front(), "a frame with a PTS", "none");
  const Stamper::Picture stamped{.times = times,
                                 .pts = times.shown ? picture.shown : std::nullopt,
                                 .earliest_pts = -kStreamEpoch,
                                 .second_field = video_.is_second_field(frame),
                                 .received = frame_offsets_of(frame, times)};
  for (Stamper::Part& part : stamper_.stamp(stamped, packets_, findings_)) {
    if (part.packets.empty()) continue;
    const std::optional<Time> pts = part.pts ? part.pts : picture.shown;
    MuxUnit unit{.pid = setup_.anc_pid, .due = pts.value_or(picture.due), .is_reordered = true};
    const PesFields fields{.pts = pts ? std::optional(stream_ticks(*pts)) : std::nullopt};
    const auto add = [&](ByteView payload) {
      Bytes& pes = units_.emplace_back(unit).bytes = start_pes(fields, payload.size());
      pes.insert(pes.end(), payload.begin(), payload.end());
      end_pes(pes);
    };
    const std::size_t left_out =
        packer_.pack(part.packets, Alignment::Line, std::ref(add), findings_);
    tally_.dropped += left_out;
    tally_.out += part.packets.size() - left_out;
  }
}

void MuxVideo::add_cues() {
  while (const std::optional<DueCue> due = cues_.sender().take(findings_)) {
    const Bytes section =
        splices_.section_of(*due, video_.shape().rate, !encoder_.has_seen(due->cue.message));
    const Time place = due->frame_time ? splices_.time_for(*due->frame_time) : last_shown_;
    units_.push_back(section_unit(setup_.cue_pid, section, place));
  }
}

// From scte104to35 or tsdemux.
void MuxVideo::add_event_cue(GstEvent* event) {
  std::optional<Bytes> section = scte35_section_of(event, kStreamEpoch);
  if (!section) {
    findings_.add(Rule::CueUnsent, {}, "an SCTE-35 event with a programme splice or a time signal",
                  "another");
    return;
  }
  const Time place = last_due_ ? last_shown_ + kMillisecond : running_span(video_.segment()).first;
  splices_.relay(*section, 0, place);
  units_.push_back(section_unit(setup_.cue_pid, *section, place));
}

void MuxVideo::see_shown(const Shown& frame, bool reports_hole) {
  Findings hole;
  holes_.see(frame.times, frame.had_packets, hole);
  if (reports_hole) reporter_.report_shown({frames_shown_, frame.times, packets_, hole});
  ++frames_shown_;
}

void MuxVideo::report_dropped_streams() {
  for (std::string& name : streams_left_behind(pad_)) {
    if (dropped_.size() < kMaxDroppedStreams && dropped_.insert(name).second)
      findings_.add(Rule::StreamDropped, {},
                    "every stream of the programme, as with in.rest ! out.rest",
                    name + " left behind");
  }
}

// Other PIDs get their packets whether or not ST 2038 has a line for them.
void MuxVideo::read_unplaced(GstBuffer* frame) {
  Tally uncounted;
  Findings unheeded;
  packets_.clear();
  read_metas(frame, packets_, uncounted, unheeded);
}

GstFlowReturn MuxVideo::take_frame(Buffer frame, bool has_new_shape) {
  if (!wrapping_) return GST_FLOW_NOT_NEGOTIATED;
  const std::optional<CodedFormat>& format = video_.coded_format();
  const std::optional<VideoBuffer> buffer = format ? std::optional(format->buffer) : std::nullopt;
  if (std::exchange(has_new_caps_, false) || has_new_shape || buffer != buffer_) open_streams();
  buffer_ = buffer;

  const FrameTimes times = video_.times_of(frame.get());
  if (setup_.cue_pid != 0) {
    read_unplaced(frame.get());
    Findings of_cues;
    cues_.see(pad_, frame.get(), {reporter_.frame(), times, packets_, of_cues},
              video_.shape().rate);
    add_cues();
  }
  nudge_ = times.shown ? splices_.time_for(*times.shown) - *times.shown : 0;
  const std::optional<Time> before = last_due_;
  UnitTimes picture = times_of(
      frame.get(),
      times.decoded ? std::optional(*times.decoded + video_.lead_of_frame()) : std::nullopt,
      times.period_or_fallback());
  if (!picture.shown && times.decoded) picture.shown = picture.due;
  const Time shown = picture.shown.value_or(picture.due);
  last_shown_ = before && *before <= picture.due ? std::max(last_shown_, shown) : shown;
  if (setup_.cue_pid != 0 && shown >= heartbeat_at_.value_or(shown)) {
    units_.push_back(section_unit(setup_.cue_pid, write_splice_info({}), shown));
    heartbeat_at_ = shown + kHeartbeat;
  }
  if (std::abs(picture.due - asked_at_.value_or(picture.due - kSecond)) >= kSecond) {
    asked_at_ = picture.due;
    report_dropped_streams();
  }
  wrapping_->wrap(frame.get(), picture, units_);
  if (!units_.empty() && units_.back().is_key && std::exchange(awaits_cut_, false))
    units_.back().starts_segment = true;

  audit_.see(frame.get(), times, findings_);
  if (data_.is_wanted()) read_unplaced(frame.get());
  if (data_.add_units(packets_, shown, times.period_or_fallback(), units_, findings_))
    open_streams();
  gatherer_.gather(frame.get(), video_, packets_, tally_, findings_);
  const bool had_packets = tally_.in > 0;
  add_packets(frame.get(), times, picture);
  order_.push(times, {times, had_packets}, [this](const Shown& due) { see_shown(due, true); });
  reporter_.report_frame(tally_, findings_, times);

  Time step = std::max(times.period, times.duration);
  if (step == 0)
    step = std::clamp(picture.due - before.value_or(picture.due), kFallbackPeriod, kSecond);
  progress_ = {picture.due, picture.due + step, shown - picture.due};
  return video_.second_field() != nullptr ? GST_FLOW_OK : push(progress_);
}

GstFlowReturn MuxVideo::take_second_field(Buffer field) {
  if (!wrapping_) return GST_FLOW_NOT_NEGOTIATED;
  const Time half = video_.shape().rate.period_or_fallback() / 2;
  std::optional<Time> decoded = running_time(video_.segment(), GST_BUFFER_DTS(field.get()));
  if (!decoded || video_.lacks_dts()) decoded = last_due_.value_or(0) + half;
  const std::size_t first = units_.size();
  wrapping_->wrap(field.get(), times_of(field.get(), decoded, half), units_);
  for (MuxUnit& unit : std::span(units_).subspan(first)) unit.is_key = false;
  return push(progress_);
}

// No missing frames are reported here: the stream may have been cut among reordered pictures.
void MuxVideo::drain() {
  order_.drain([this](const Shown& due) { see_shown(due, false); });
}

void MuxVideo::forget() {
  order_ = {};
  holes_ = {};
  stamper_ = {};
  frames_shown_ = reporter_.frame();
  cues_.forget();
  splices_.reset(pad_);
  units_.clear();
  awaits_cut_ = false;
  last_due_ = heartbeat_at_ = std::nullopt;
}

bool MuxVideo::take_event(Event event) {
  video_.follow(event.get());
  if (audit_.consumes(event.get(), findings_)) return true;
  switch (GST_EVENT_TYPE(event.get())) {
    case GST_EVENT_CAPS:
      wrapping_.reset();
      wrapping_ = StreamWrapping::of(pad_, video_.caps());
      wrapping_->listing.pid = setup_.video_pid;
      has_new_caps_ = true;
      break;
    case GST_EVENT_SEGMENT:
    case GST_EVENT_SEGMENT_DONE:
    case GST_EVENT_STREAM_GROUP_DONE: drain(); break;
    case GST_EVENT_GAP:
      drain();
      if (const auto gap = video_.times_of_gap(event.get()); gap && last_due_) {
        holes_.see_gap(gap->first, gap->second);
        // Reordered pictures may follow it that are decoded sooner.
        const Time until = std::max(gap->second - progress_.reorder, progress_.until);
        push(Multiplexer::Progress{.from = gap->first, .until = until, .is_gap = true});
      }
      break;
    case GST_EVENT_EOS:
      drain();
      cues_.drain();
      add_cues();
      cues_.sender().finish(findings_);
      reporter_.report(tally_, findings_);
      if (!units_.empty()) push(std::nullopt);
      output_.end(id());
      break;
    case GST_EVENT_FLUSH_STOP: forget(); break;
    case GST_EVENT_CUSTOM_DOWNSTREAM:
      if (setup_.cue_pid != 0 && gst_event_has_name(event.get(), "scte-sit") != FALSE) {
        add_event_cue(event.get());
      } else if (gst_event_has_name(event.get(), kDetachedName) == FALSE) {
        // Of several for one key frame, a sink needs one.
        const bool cuts = gst_video_event_is_force_key_unit(event.get()) != FALSE;
        if (!cuts || !std::exchange(awaits_cut_, true)) output_.send(std::move(event));
      }
      break;
    default: break;
  }
  return true;
}

}  // namespace sdianc
