#include "ts/demultiplexer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "base/log.hpp"
#include "coded/picture_head.hpp"

namespace sdianc {
namespace {

// Units wait this long for a first PCR, and for the clock to follow a time that is far from it.
constexpr Time kWaitForPcr = kSecond;
constexpr Time kWaitForClock = 200 * kMillisecond;
constexpr Time kLatestDatagram = 300 * kMillisecond;

// A Blu-ray PID has the core of DTS-HD, or AC-3 beside TrueHD, in PES packets of their own.
bool is_other_substream(StreamType type, const PesHeader& header) {
  constexpr std::uint8_t kCore = 0x71;
  constexpr std::uint8_t kExtension = 0x72;
  return (type == StreamType::DtsHd && header.stream_id_extension.value_or(kCore) != kCore) ||
         (type == StreamType::TrueHd &&
          header.stream_id_extension.value_or(kExtension) != kExtension);
}

bool is_key(StreamType type, ByteView picture) {
  const std::optional<VideoCodec> codec = codec_of(type);
  if (!codec) return true;
  PictureHead head(*codec);
  head.read(picture);
  return head.is_random_access_point();
}

}  // namespace

Demultiplexer::Demultiplexer(Output& output, Choice choice)
    : output_(output),
      choice_(choice),
      reader_(*this, {.search = TransportReader::Search::ListedPids, .anc_pid = choice.anc_pid}) {}

// With no programme chosen, the first one is followed until the PAT no longer lists it.
bool Demultiplexer::follows(const Pmt& pmt) {
  return pmt.program() == choice_.programme.value_or(
                              programme_ != nullptr ? programme_->pmt.program() : pmt.program());
}

void Demultiplexer::on_programme(TsProgramme& programme) {
  // Another programme has another clock.
  if (std::exchange(programme_, &programme) == nullptr && has_had_programme_) {
    jumps_ = ~std::uint64_t{0};
    output_.on_time_base();
  }
  release(true);
  in_hand_pid_ = -1;
  std::erase_if(pids_, [this](const auto& each) { return reader_.stream(each.first) == nullptr; });
  output_.on_streams(programme.pmt, programme.video_pid);
  has_data_ = std::ranges::any_of(programme.pmt.streams, [this](const Pmt::Stream& each) {
    return reader_.stream(each.pid) != nullptr && takes_as_data(*reader_.stream(each.pid));
  });
  tell_anc_order();
  tell_rest();
}

void Demultiplexer::on_programme_end(const TsProgramme& /*programme*/) {
  release(true);
  programme_ = nullptr;
}

void Demultiplexer::on_anc_pid(const TsStream& /*stream*/) {
  tell_anc_order();
  if (has_had_programme_) tell_rest();
}

bool Demultiplexer::takes_as_data(const TsStream& stream) const {
  if (stream.type == StreamType::Klv) return choice_.takes_klv;
  if (stream.type != StreamType::Teletext || !choice_.takes_teletext) return false;
  const Pmt& pmt = programme_->pmt;
  const auto first = std::ranges::find_if(
      pmt.streams, [&](const Pmt::Stream& each) { return type_of(pmt, each) == stream.type; });
  return first != pmt.streams.end() && first->pid == stream.pid;
}

void Demultiplexer::tell_rest() {
  if (programme_ == nullptr) return;
  Pmt rest = programme_->pmt;
  std::erase_if(rest.streams, [&](const Pmt::Stream& each) {
    const TsStream* stream = reader_.stream(each.pid);
    return stream == nullptr || each.pid == programme_->video_pid || reader_.is_anc(each.pid) ||
           (choice_.takes_cues && stream->type == StreamType::Scte35) || takes_as_data(*stream);
  });
  output_.on_rest(rest);
}

void Demultiplexer::tell_anc_order() {
  if (programme_ == nullptr) return;
  const std::optional<int> given = reader_.given_anc_pid();
  const auto listed = std::ranges::count_if(programme_->pmt.streams, [&](const Pmt::Stream& each) {
    return each.pid != given && reader_.is_anc(each.pid);
  });
  output_.on_anc_order(listed + (given ? 1 : 0) <= 1 && !anc_lost_at_ && !has_data_);
}

// What comes before the PMT is read again, and reported then.
Findings* Demultiplexer::findings_of(const TsStream& stream, Findings& general) {
  const bool is_unread =
      is_video(stream.type) && stream.pid != stream.programme->video_pid && !output_.wants_rest();
  return has_had_programme_ && !is_unread ? &general : nullptr;
}

void Demultiplexer::read(ByteView bytes, Findings& findings) {
  if (has_had_programme_) return reader_.push(bytes, findings);
  if (before_pmt_.size() + bytes.size() > kMaxBytesBeforePmt)
    before_pmt_.erase(before_pmt_.begin(), before_pmt_.begin() + (std::ssize(before_pmt_) / 2));
  before_pmt_.insert(before_pmt_.end(), bytes.begin(), bytes.end());
  Findings of_tables;
  reader_.push(bytes, of_tables);
  // No bytes means the end.
  if (bytes.empty()) reader_.finish(of_tables);
  if (programme_ == nullptr) return;
  if (of_tables.count(Rule::St2038Pid) + of_tables.count(Rule::Limit) +
          of_tables.count(Rule::StreamDropped) >
      0)
    findings.absorb(of_tables);
  has_had_programme_ = true;
  reader_.restart();
  reader_.push(std::exchange(before_pmt_, {}), findings);
}

void Demultiplexer::push(ByteView bytes, const Timing& timing, Findings& findings) {
  if (bytes.empty()) return;
  timing_ = &timing;
  // Live, only the last PCR of what was kept has arrived now.
  const bool starts_live = timing.is_live && !has_had_programme_;
  is_catching_up_ = starts_live;
  read(bytes, findings);
  is_catching_up_ = false;
  if (starts_live || bytes_waiting_ > kMaxUnitBytes) follow_clock(bytes_waiting_ > kMaxUnitBytes);
}

void Demultiplexer::finish(const Timing& timing, Findings& findings) {
  timing_ = &timing;
  read({}, findings);
  if (reader_.finish(findings) == TransportReader::End::InAncPes)
    findings.add(Rule::PesCut, {}, "a whole PES packet", "the end of the stream");
  follow_clock(true);
}

void Demultiplexer::restart() {
  reader_.restart();
  before_pmt_.clear();
  pids_.clear();
  in_hand_pid_ = -1;
  waiting_.clear();
  bytes_waiting_ = jumps_ = 0;
  recovery_ = {};
  first_clock_ = last_decoded_ = last_shown_ = last_key_ = std::nullopt;
}

void Demultiplexer::on_pcr(TsProgramme& programme) {
  if (programme.timeline.has_pcr()) follow_clock(false);
}

void Demultiplexer::follow_clock(bool must) {
  if (programme_ == nullptr || !has_had_programme_ || is_catching_up_) return;
  recover_clock(*timing_, must);
  has_new_clock_ = true;
  release(must);
}

void Demultiplexer::recover_clock(const Timing& timing, bool must) {
  const SenderTimeline& timeline = programme_->timeline;
  const std::optional<Time> clock = timeline.clock();
  if (!clock || (timeline.is_in_doubt() && !must)) return;
  const Time sent = timeline.elapsed(*clock);
  const bool after_jump = std::exchange(jumps_, timeline.jumps()) != timeline.jumps();
  if (recovery_.offset()) {
    if (timing.is_live && timing.arrival)
      recovery_.see({sent, *timing.arrival, after_jump, last_key_.has_value()});
    return;
  }
  if (!first_clock_) first_clock_ = sent;
  if (!timeline.has_pcr() && sent - *first_clock_ < kWaitForPcr && !must) return;
  if (timing.is_live && timing.arrival) return recovery_.see({sent, *timing.arrival});

  // The timeline starts at the first PCR, unless a unit comes before that.
  Time first = sent;
  const auto consider = [&](const Waiting& each) {
    const Time time = timeline.elapsed(each.decoded.value_or(each.unit.sent.value_or(*clock)));
    if (!each.unit.is_rest && time > first - SenderTimeline::kMaxLead)
      first = std::min(first, time);
  };
  std::ranges::for_each(waiting_, consider);
  for (const auto& [number, pid] : pids_) {
    if (pid.open) consider(*pid.open);
  }
  const std::int64_t ticks = (timeline.clock_ticks() - to_ticks(sent - first)) & (kPtsModulus - 1);
  recovery_.see({first, timing.arrival ? *timing.arrival : timing.first_time(ticks)});
}

std::optional<Time> Demultiplexer::received_time(Time sent) const {
  const std::optional<Time> offset = recovery_.offset();
  if (programme_ == nullptr || !offset || programme_->timeline.is_in_doubt() ||
      programme_->timeline.jumps() != jumps_)
    return std::nullopt;
  return programme_->timeline.elapsed(sent) + *offset;
}

std::optional<Time> Demultiplexer::clock() const {
  const std::optional<Time> sent =
      programme_ != nullptr ? programme_->timeline.clock() : std::nullopt;
  return sent ? received_time(*sent) : std::nullopt;
}

// A time that is far from the clock would stall a sink. It follows on from the one before instead,
// and so do later ones that are as far out: broadcasters do send sound with a clock of its own.
void Demultiplexer::give_time(Waiting& waiting, bool must) {
  if (!waiting.needs_time) return;
  PesUnit& unit = waiting.unit;
  if (!unit.sent && programme_ != nullptr) place_among_pictures(waiting);
  if (!unit.sent && !must) return;
  Pid& pid = pids_[unit.pid];
  std::optional<Time>& last = pid.last_time;
  const Time sent = unit.sent.value_or(0);
  const std::optional<Time> now = clock();
  std::optional<Time> pts = received_time(sent);
  const Time delay = std::clamp<Time>(sent - waiting.decoded.value_or(sent), 0, kSecond);
  const auto is_near = [&](Time time) {
    return now && std::abs(time - *now) <= SenderTimeline::kMaxLead;
  };
  if (pts && !is_near(*pts)) *pts += pid.correction;
  if (!pts || !is_near(*pts)) {
    const bool has_waited = now && std::abs(programme_->timeline.clock().value_or(0) -
                                            waiting.clock_at_start) > kWaitForClock;
    if (!must && !has_waited) return;
    SDIANC_LOG(Frame, "a PTS on PID {} is far from the sender's clock, and is not used", unit.pid);
    const Time instead = (unit.is_rest ? std::max(last, now) : last).value_or(now.value_or(0)) +
                         kMillisecond + delay;
    pid.correction += instead - std::exchange(pts, instead).value_or(instead);
  } else if (waiting.starts_time_base && last && *pts - delay <= *last) {
    const Time overlap = *last + kFallbackPeriod - (*pts - delay);
    recovery_.delay_by(overlap);
    *pts += overlap;
  }
  unit.pts = std::max<Time>(pts.value_or(0), 0);
  last = std::max<Time>(pts.value_or(0) - delay, 0);
  if (waiting.decoded) unit.dts = last;
  waiting.needs_time = false;
}

void Demultiplexer::release(bool must) {
  while (!waiting_.empty()) {
    give_time(waiting_.front(), must);
    if (waiting_.front().needs_time) return;
    PesUnit unit = std::move(waiting_.front().unit);
    waiting_.pop_front();
    bytes_waiting_ -= unit.bytes.size();
    if (unit.is_video && unit.is_key && unit.pts) {
      if (const Time group = *unit.pts - std::exchange(last_key_, unit.pts).value_or(*unit.pts);
          group > 0)
        longest_group_ = std::max(group, longest_group_.value_or(0));
    }
    output_.on_unit(std::move(unit));
  }
  for (auto& [number, pid] : pids_) {
    if (pid.open) give_time(*pid.open, false);
  }
}

// For a unit with no time of its own: just after every picture that has come.
void Demultiplexer::place_among_pictures(Waiting& waiting) {
  const SenderTimeline& timeline = programme_->timeline;
  waiting.needs_time = true;
  const std::optional<Time> now = timeline.clock();
  if (!now) return;
  waiting.clock_at_start = *now;
  const Time ahead = std::max<Time>(last_shown_.value_or(0) + kMillisecond - *now, 0);
  waiting.unit.sent = *now + ahead;
  waiting.unit.ticks = timeline.clock_ticks() + to_ticks(ahead);
}

bool Demultiplexer::on_pes(const TsStream& stream, const PesStart& start) {
  if (!has_had_programme_ || programme_ == nullptr) return false;
  if (takes_as_data(stream)) {
    pids_[stream.pid].data.emplace(stream, start, last_decoded_);
    return true;
  }
  const bool video = stream.pid == programme_->video_pid;
  const bool is_rest =
      !video && (!is_audio(stream.type) || is_other_substream(stream.type, start.header));
  const bool may_be_rest = !video && !start.bytes.empty() && output_.wants_rest();
  if (is_rest && !may_be_rest) return false;
  Pid& pid = pids_[stream.pid];
  pid.type = stream.type;
  Waiting& waiting =
      pid.open.emplace(Waiting{.unit = {.pid = stream.pid, .is_video = video, .is_rest = is_rest}});
  if (may_be_rest) append(waiting.unit.header, start.bytes);
  waiting.unit.bytes.reserve(pid.last_size + (pid.last_size / 4));
  waiting.unit.is_damaged = start.runs_on;
  if (!start.sent && is_rest) place_among_pictures(waiting);
  if (!start.sent) return true;
  waiting.unit.sent = start.sent->shown;
  waiting.unit.ticks = start.header.pts.value_or(0);
  waiting.unit.is_stray = start.sent->is_stray;
  // Where reordered pictures have a DTS, one without is decoded as it is shown.
  pid.has_dts = pid.has_dts || start.header.dts || (video && !codec_of(stream.type));
  if (pid.has_dts) waiting.decoded = start.sent->decoded;
  waiting.starts_time_base = start.sent->starts_time_base;
  waiting.needs_time = true;
  waiting.clock_at_start = programme_->timeline.clock().value_or(0);
  if (video) {
    const bool is_sound = !start.sent->is_stray &&
                          start.sent->decoded - waiting.clock_at_start < SenderTimeline::kMaxLead;
    if (is_sound) last_decoded_ = std::max(last_decoded_.value_or(0), start.sent->decoded);
    if (is_sound)
      last_shown_ = std::max(last_shown_.value_or(0),
                             std::min(start.sent->shown, start.sent->decoded + kSecond));
    if (start.sent->starts_time_base) output_.on_time_base();
  }
  // Now, as the clock may jump before the unit is whole.
  if (waiting_.empty()) give_time(waiting, false);
  if (video && !programme_->timeline.has_pcr()) follow_clock(false);
  return true;
}

bool Demultiplexer::on_payload(const TsStream& stream, ByteView bytes) {
  if (std::exchange(in_hand_pid_, stream.pid) != stream.pid) in_hand_ = &pids_[stream.pid];
  if (!in_hand_->open) return in_hand_->data && in_hand_->data->add(bytes);
  Bytes& unit = in_hand_->open->unit.bytes;
  unit.insert(unit.end(), bytes.begin(), bytes.end());
  if (unit.size() < kMaxUnitBytes) return true;
  on_pes_end(stream);
  return on_pes(stream, {});
}

void Demultiplexer::on_scrambled(const TsStream& stream, Findings& findings) {
  if (stream.programme != nullptr)
    findings.add(Rule::StreamDropped, {}, fmt::format("PID {} in the clear", stream.pid),
                 "it scrambled");
}

void Demultiplexer::on_loss(const TsStream& stream) {
  if (stream.type == StreamType::St2038) {
    if (programme_ != nullptr) anc_lost_at_ = programme_->timeline.clock();
    tell_anc_order();
    return;
  }
  Pid& pid = pids_[stream.pid];
  if (pid.open) pid.open->unit.is_damaged = true;
  if (pid.data) pid.data->has_loss = true;
}

void Demultiplexer::on_pes_end(const TsStream& stream) {
  Pid& pid = pids_[stream.pid];
  if (const std::optional<DataPes> data = std::exchange(pid.data, std::nullopt))
    output_.on_data(*data);
  std::optional<Waiting> whole = std::exchange(pid.open, std::nullopt);
  if (!whole || whole->unit.bytes.empty()) return;
  PesUnit& unit = whole->unit;
  pid.last_size = std::min(unit.bytes.size(), kMaxUnitBytes / 32);
  unit.is_key = !unit.is_video || is_key(pid.type, unit.bytes);
  bytes_waiting_ += unit.bytes.size();
  waiting_.push_back(*std::move(whole));
  release(false);
}

void Demultiplexer::on_anc(const TsStream& /*stream*/, const Anc& anc) {
  if (!has_had_programme_) return;
  if (anc_lost_at_ && programme_ != nullptr &&
      programme_->timeline.clock() > *anc_lost_at_ + kLatestDatagram) {
    anc_lost_at_.reset();
    tell_anc_order();
  }
  const std::optional<Time> sent =
      anc.start.sent ? std::optional(anc.start.sent->shown) : std::nullopt;
  if (const auto clock = sent && programme_ != nullptr && programme_->timeline.has_pcr()
                             ? programme_->timeline.clock()
                             : std::nullopt;
      clock && std::abs(*sent - *clock) < SenderTimeline::kMaxLead) {
    longest_lead_ = std::max(longest_lead_, *sent - *clock);
    longest_lag_ = std::max(longest_lag_, *clock - *sent);
  }
  output_.on_packets(sent, anc.packets, anc.over_limit);
}

void Demultiplexer::on_splice_section(const TsStream& stream, ByteView section) {
  if (has_had_programme_) output_.on_splice_section(section, last_decoded_);
  if (!choice_.takes_cues) on_data_section(stream, section);
}

void Demultiplexer::on_data_section(const TsStream& stream, ByteView section) {
  if (!has_had_programme_ || programme_ == nullptr || !output_.wants_rest()) return;
  Waiting& waiting = waiting_.emplace_back(Waiting{.unit = {.pid = stream.pid, .is_rest = true}});
  append(waiting.unit.bytes, section);
  bytes_waiting_ += section.size();
  place_among_pictures(waiting);
  release(false);
}

}  // namespace sdianc
