#include "delivery/data_relay.hpp"

#include "base/log.hpp"
#include "join/tolerance.hpp"
#include "space/customary_lines.hpp"

namespace sdianc {
namespace {

// Before the sender's clock has begun.
constexpr Time kUntimed = std::numeric_limits<Time>::min() / 2;
constexpr std::size_t kEntryOverhead = 128;
// ST 2038 has the teletext bit for bit, so the PID is used only when that has been away this long.
constexpr Time kTeletextChangeOver = 2 * kSecond;

// A frame has what is timed from a little before its own time.
Time start_of_span(Time shown, const FrameTimes& frame) {
  return shown - (frame.period_or_fallback() / 4);
}

}  // namespace

void DataRelay::add(const DataPes& pes, Findings& findings) {
  if (readers_.size() > TransportReader::kMaxPids) readers_.clear();
  DataReader::Data data = readers_[pes.pid].read(pes, findings);
  if (data.lines.empty() && data.items.empty()) return;
  const std::size_t size = kEntryOverhead + (data.lines.size() * sizeof(Op47::Line)) +
                           std::transform_reduce(data.items.begin(), data.items.end(),
                                                 std::size_t{0}, std::plus(), std::ranges::size);
  if (bytes_ + size > kMaxBytes)
    return findings.add(Rule::Limit, {}, "at most 16 MiB of teletext and KLV ahead of the video",
                        "more");
  bytes_ += size;
  Store& store = pes.type == StreamType::Klv ? klv_ : teletext_;
  // Teletext has to stay in order, whatever its times.
  Time time = pes.time.value_or(kUntimed);
  if (&store == &teletext_ && !store.empty() && store.rbegin()->first < time + kSecond)
    time = std::max(time, store.rbegin()->first);
  SDIANC_LOG(Frame, "PID {} has teletext or KLV for {}", pes.pid, log_text(pes.time));
  store.emplace(time, Waiting{std::move(data), size});
}

DataReader::Data DataRelay::take_out(Store& store, Store::iterator& entry) {
  bytes_ -= entry->second.size;
  return std::move(store.extract(entry++).mapped().data);
}

void DataRelay::drop_before(Store& store, Time time, bool is_reported, std::string_view why,
                            Findings& findings) {
  // KLV that comes ahead of the first picture, with no time, is for that.
  for (auto entry = &store == &klv_ ? store.upper_bound(kUntimed) : store.begin();
       entry != store.end() && entry->first < time;) {
    take_out(store, entry);
    if (is_reported)
      findings.add(Rule::NoFrame, &store == &klv_ ? kKlvId : Op47::kId, "a frame at its time", why);
  }
}

void DataRelay::plan_slot(const FrameTimes& frame, Time slot, const Raster& raster,
                          Findings& findings) {
  const Time period = frame.period_or_fallback();
  for (auto entry = teletext_.begin();
       entry != teletext_.end() && entry->first < start_of_span(slot + period, frame);) {
    // A picture that is pulled down lasts longer than its period.
    if (entry->first < slot - period)
      findings.add(Rule::Late, Op47::kId, "its own frame",
                   "that frame gone; it is " + offset_text(entry->first - slot) + " from this one");
    pacer_.add(take_out(teletext_, entry).lines);
  }
  const std::array<TeletextLines, 2> fields = pacer_.next_frame(period > kSecond / 40, findings);
  for (const std::size_t field : {0, 1}) {
    const TeletextLines& lines = fields.at(field);
    if (lines.empty()) continue;
    const bool is_second =
        raster.two_fields() && (field == 1 || (frame.single_field && !lines[0].first_field));
    const int line = raster.safe_lines(is_second ? Field::Second : Field::First).first + kOp47Line +
                     (is_second && !raster.multiplexed() ? 1 : 0);
    append_op47_packets(lines, {static_cast<std::uint16_t>(line)}, counter_, planned_[slot]);
  }
  planned_until_ = slot;
}

void DataRelay::plan_teletext(const FrameTimes& frame, Time shown, const Raster& raster,
                              Findings& findings) {
  const Time period = frame.period_or_fallback();
  if (planned_until_ && shown < *planned_until_ - kSecond) planned_until_.reset();
  // The frames since the last that was planned, but for those that would have come by now.
  const Time from =
      std::max(planned_until_.value_or(shown - period), std::min(frame.settled(), shown - period));
  const Time skipped = std::min<Time>((shown - from - (period / 2)) / period, kMaxReorderedFrames);
  for (Time slot = shown - (skipped * period); slot <= shown && slot > from + (period / 2);
       slot += period)
    plan_slot(frame, slot, raster, findings);
}

void DataRelay::take_teletext(const FrameTimes& frame, Time shown, Packets& packets,
                              Findings& findings) {
  const Time margin = frame.period_or_fallback() / 2;
  Packets own;
  for (auto slot = planned_.begin(); slot != planned_.end() && slot->first < shown + margin;) {
    const bool is_missed = slot->first < shown - margin;
    if (is_missed && slot->first > frame.settled() + margin) {
      ++slot;
      continue;
    }
    if (is_missed)
      findings.add(Rule::Late, Op47::kId, "its own frame",
                   "none; it is " + offset_text(slot->first - shown) + " from this one");
    own.insert(own.end(), slot->second.begin(), slot->second.end());
    slot = planned_.erase(slot);
  }
  if (!teletext_lines_of(packets).lines.empty()) anc_had_teletext_at_ = shown;
  if (!anc_had_teletext_at_ || std::abs(shown - *anc_had_teletext_at_) > kTeletextChangeOver) {
    packets.insert(packets.end(), own.begin(), own.end());
    return;
  }
  forms_.see(FormsCheck::kAnc, {shown, frames_}, meanings_.of(packets, {}, 0), findings);
  forms_.see(FormsCheck::kDelivered, {shown, frames_}, meanings_.of(own, {}, 0), findings);
}

void DataRelay::take_klv(const FrameTimes& frame, Time shown, Packets& packets,
                         Findings& findings) {
  const Time end =
      start_of_span(shown + std::max(frame.period_or_fallback(), frame.duration), frame);
  std::vector<Bytes> items;
  for (auto entry = klv_.begin(); entry != klv_.end() && entry->first < end;) {
    const Time time = entry->first;
    const bool is_missed = time < start_of_span(shown, frame);
    if (is_missed && time >= start_of_span(frame.settled(), frame)) {
      ++entry;
      continue;
    }
    if (is_missed && time != kUntimed)
      findings.add(Rule::Late, kKlvId, "its own frame",
                   "that frame gone; it is " + offset_text(time - shown) + " from this one");
    std::ranges::move(take_out(klv_, entry).items, std::back_inserter(items));
  }
  if (items.empty()) return;
  for (const Bytes& item : klv_items_of(packets).items) {
    if (const auto twin = std::ranges::find(items, item); twin != items.end()) items.erase(twin);
  }
  append_klv_packets(items, packets);
}

std::size_t DataRelay::take(const FrameTimes& frame, const Raster& raster, Packets& packets,
                            Findings& findings) {
  if (!frame.shown) return 0;
  if (frames_ == 0) {
    constexpr std::string_view kEarly = "a time before the first picture";
    drop_before(teletext_, start_of_span(*frame.shown, frame), !is_in_mid_stream_, kEarly,
                findings);
    drop_before(klv_, start_of_span(frame.settled(), frame), !is_in_mid_stream_, kEarly, findings);
  }
  const std::size_t before = packets.size();
  plan_teletext(frame, *frame.shown, raster, findings);
  take_teletext(frame, *frame.shown, packets, findings);
  take_klv(frame, *frame.shown, packets, findings);
  ++frames_;
  if (packets.size() > before)
    SDIANC_LOG(Frame, "the frame at {} gets {} packets of teletext and KLV", log_text(frame.shown),
               packets.size() - before);
  return packets.size() - before;
}

void DataRelay::finish(Findings& findings) {
  constexpr std::string_view kEnd = "the end of the video";
  for (Store* store : {&teletext_, &klv_})
    drop_before(*store, std::numeric_limits<Time>::max(), true, kEnd, findings);
  if (pacer_.waiting() + planned_.size() > 0)
    findings.add(Rule::NoFrame, Op47::kId, "a frame for each teletext line", kEnd);
  forms_.finish(findings);
  *this = DataRelay();
}

}  // namespace sdianc
