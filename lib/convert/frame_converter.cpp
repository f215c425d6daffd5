#include "convert/frame_converter.hpp"

#include "base/log.hpp"
#include "convert/cut.hpp"
#include "convert/service_set.hpp"
#include "join/tolerance.hpp"

namespace sdianc {
namespace {

// Allows for rounded timestamps. It is under 0.5 ms, so it cannot change a pre-roll in whole ms.
constexpr Time kRounding = 400'000;

}  // namespace

FrameConverter::FrameConverter() : services_(std::make_unique<ServiceSet>()) {}
FrameConverter::~FrameConverter() = default;

void FrameConverter::set_format(const OutputFormat& format) {
  format_ = format;
  raster_ = Raster(format.shape);
  has_new_format_ = true;
}

void FrameConverter::add(SharedFrame frame, Time offset, Tally& tally, Findings& findings) {
  join(frame->join);
  if (!frame->clipped)
    waiting_.add(std::move(frame), std::exchange(join_, Join::None), offset, tally, findings);
}

// A size, rate or scan that the source's or the output's caps omit is taken as unchanged.
VideoShape FrameConverter::shape_of(const SourceFrame& frame) const {
  VideoShape shape = frame.shape;
  const VideoShape& output = format_.shape;
  if (shape.width == 0 || output.width == 0) {
    shape.width = output.width;
    shape.height = output.height;
  }
  if (shape.height == 1088 && output.height == 1080) shape.height = 1080;
  if (!shape.rate.known() || !output.rate.known()) shape.rate = output.rate;
  if (!frame.scan_is_known || !format_.scan_is_known) shape.interlaced = output.interlaced;
  return shape;
}

bool FrameConverter::may_pass(const Entry& entry) const {
  const VideoShape source = shape_of(*entry.frame);
  const VideoShape& output = format_.shape;
  // A parser and a decoder may differ on the scan of one stream, as they do under pull-down.
  const bool same_scan = source.interlaced == output.interlaced || entry.frame->times.compressed;
  return !entry.frame->needs_rebuilding && source.width == output.width &&
         source.height == output.height && source.rate == output.rate && same_scan &&
         format_.reframing == Reframing::Keep && !entry.cues_taken &&
         (!converting_ || services_->is_idle());
}

void FrameConverter::convert(const Slot& slot, Packets& packets, Tally& tally, Findings& findings) {
  using Break = RunningCounters::Break;
  const std::uint64_t dropped = tally.dropped;
  packets.clear();
  waiting_.begin(slot.start, slot.period);
  if (std::exchange(has_new_format_, false) || single_fields_ != slot.only_field.has_value()) {
    single_fields_ = slot.only_field.has_value();
    slips_.set_shape(format_.shape, single_fields_);
  }
  const auto& entries = waiting_.entries();
  const auto is_due = [&] {
    return !entries.empty() &&
           waiting_.is_due(entries.front(), entries.front().start, slot.start + (slot.period / 2));
  };
  while (is_due() && may_pass(entries.front())) pass(slot, tally, findings);
  const bool has_passed = slips_.packets_held() > 0;
  if (!has_passed && !converting_ && is_due()) {
    const VideoShape from = shape_of(*entries.front().frame);
    SDIANC_LOG(Stream, "from {} on, services of {}x{} at {} fps are rebuilt for {}x{} at {} fps",
               log_text(slot.start), from.width, from.height, to_string(from.rate),
               format_.shape.width, format_.shape.height, to_string(format_.shape.rate));
    converting_ = true;
  }
  if (converting_) rebuild(slot, packets, tally, findings);
  if (!slips_.has_picture() || converting_) send_on(packets, findings);
  if (slips_.emit(packets, tally, findings, slot.only_field).has_rebuilt || converting_)
    break_ = std::max(break_, Break::Rebuilt);
  counters_.apply(packets, std::exchange(break_, Break::None));
  if (packets.size() > kMaxPacketsPerFrame) {
    report_packet_limit(packets[kMaxPacketsPerFrame], findings);
    tally.dropped += packets.size() - kMaxPacketsPerFrame;
    packets.resize(kMaxPacketsPerFrame);
  }
  tally.out += packets.size();
  // A packet that has waited since an earlier frame was counted as dropped there. No count goes
  // down, so it is now added, as a rebuilt one is.
  if (static_cast<std::int64_t>(tally.dropped - dropped) < 0)
    tally.added += dropped - std::exchange(tally.dropped, dropped);
}

void FrameConverter::send_on(const Packets& packets, Findings& findings) {
  if (cut_is_due_) break_ = RunningCounters::Break::Cut;
  slips_.add(packets, findings, std::exchange(cut_is_due_, false));
}

void FrameConverter::begin_entry(const Entry& entry, Findings& findings) {
  const SharedFrame last = std::exchange(last_frame_, entry.frame);
  if (!last || !is_cut(*last, entry.join, *entry.frame)) return;
  SDIANC_LOG(Stream, "the frame of {} follows a cut", log_text(entry.start));
  cut_is_due_ = true;
  if (services_->cut()) report_caption_cut({}, findings);
}

void FrameConverter::pass(const Slot& slot, Tally& tally, Findings& findings) {
  if (std::exchange(converting_, false)) services_ = std::make_unique<ServiceSet>();
  const Entry entry = waiting_.entries().front();
  const Packets& packets = entry.frame->packets;
  waiting_.pop(tally);
  tally.dropped -= packets.size();
  begin_entry(entry, findings);
  send_on(packets, findings);
  const Time late = slot.start - entry.start;
  if (late <= slot.period / 2) return;
  tally.late += packets.size();
  for (const Packet& packet : packets)
    findings.add(Rule::Late, packet, "its own picture", "one at " + offset_text(late));
}

void FrameConverter::rebuild(const Slot& slot, Packets& packets, Tally& tally, Findings& findings) {
  const bool both_fields = raster_.two_fields() && !slot.only_field;
  const Time field_period = both_fields ? slot.period / 2 : slot.period;
  const FieldTimes frame{slot.start - (slot.only_field == Field::Second ? slot.period : 0),
                         slot.only_field ? 2 * slot.period : slot.period};
  take_cues(frame.frame_start + frame.frame_period - kRounding, tally, findings);

  std::size_t passed = 0;
  const auto fill = [&](Field field, Time end, bool once_a_frame) {
    take_fields(end, field_period, tally, findings);
    passed += services_->emit(
        {frame, format_, raster_, field, once_a_frame, frames_taken_, packets, findings});
  };
  if (both_fields) fill(Field::First, slot.start + field_period, false);
  fill(both_fields ? Field::Second : slot.only_field.value_or(Field::Progressive),
       slot.start + slot.period, slot.only_field != Field::Second);

  tally.dropped -= passed;
  tally.added += packets.size() - passed;
  placing_.clear();
  if (const std::size_t lost = placer_.resolve(packets, raster_, placing_); lost > 0) {
    tally.dropped += lost;
    findings.absorb(placing_);
  }
}

SourceField FrameConverter::origin_of(const Entry& entry, std::uint64_t frames_ahead) const {
  const SourceFrame& frame = *entry.frame;
  const VideoShape shape = shape_of(frame);
  const Time period = frame.times.period_or_fallback();
  const bool single = frame.times.single_field;
  return {{entry.start - (single && frame.second_field ? period : 0), single ? 2 * period : period},
          shape,
          Raster(shape).as_shown_by(frame.packets),
          frames_taken_ + 1 + frames_ahead,
          fields_taken_ + 1};
}

void FrameConverter::take_cues(Time before, Tally& tally, Findings& findings) {
  std::uint64_t ahead = 0;
  for (Entry& entry : waiting_.entries()) {
    if (!waiting_.is_due(entry, entry.start, before)) return;
    if (!std::exchange(entry.cues_taken, true)) {
      for (const Packet& packet : entry.frame->packets) {
        if (!ServiceSet::goes_ahead(packet)) continue;
        WaitingFrames::count(entry, 1, tally);
        services_->take(packet, origin_of(entry, ahead), format_, findings);
      }
    }
    if (!entry.frame->times.single_field || entry.frame->second_field) ++ahead;
  }
}

// Takes the source fields that start before `end` by more than half of the shorter field period.
// The rest wait for the next output field.
void FrameConverter::take_fields(Time end, Time period, Tally& tally, Findings& findings) {
  while (!waiting_.entries().empty()) {
    Entry& entry = waiting_.entries().front();
    const SourceFrame& frame = *entry.frame;
    const SourceField origin = origin_of(entry, 0);
    const bool halves = origin.raster.two_fields() && !frame.times.single_field;
    const bool second = entry.first_field_taken;
    const Time length = halves ? entry.period / 2 : entry.period;
    if (!waiting_.is_due(entry, entry.start + (second ? length : 0),
                         end - (std::min(length, period) / 2)))
      return;
    if (!second) begin_entry(entry, findings);
    for (const Packet& packet : frame.packets) {
      if (ServiceSet::goes_ahead(packet)
              ? entry.cues_taken
              : halves && origin.raster.is_in_second_field(packet.location) != second)
        continue;
      WaitingFrames::count(entry, 1, tally);
      services_->take(packet, origin, format_, findings);
    }
    ++fields_taken_;
    entry.cues_taken = entry.first_field_taken = true;
    if (halves && !second) continue;
    if (!frame.times.single_field || frame.second_field) ++frames_taken_;
    waiting_.pop(tally);
  }
}

void FrameConverter::finish(Tally& tally, Findings& findings) {
  constexpr Time kNever = std::numeric_limits<Time>::max();
  while (!waiting_.entries().empty()) {
    const Entry& entry = waiting_.entries().front();
    if (converting_) {
      waiting_.begin(kNever, 0);
      take_fields(kNever, 0, tally, findings);
      continue;
    }
    for (const Packet& packet : entry.frame->packets)
      findings.add(Rule::NoFrame, packet, "a frame", "the end of the video");
    waiting_.pop(tally);
  }
  services_->abandon(findings);
  services_ = std::make_unique<ServiceSet>();
  slips_.abandon(tally, findings);
  waiting_ = {};
  converting_ = false;
}

}  // namespace sdianc
