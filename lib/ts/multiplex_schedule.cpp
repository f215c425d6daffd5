#include "ts/multiplex_schedule.hpp"

#include <algorithm>
#include <utility>

#include "base/log.hpp"

namespace sdianc {
namespace {

// TR 101 290 allows 40 ms between PCRs, and partners ask for tables each 100 ms.
constexpr Time kPcrPeriod = 30 * kMillisecond;
constexpr Time kTablePeriod = 90 * kMillisecond;
constexpr Time kLongestTablePeriod = 100 * kMillisecond;
constexpr Time kNamePeriod = kSecond;

constexpr Time kConstantStretch = 10 * kMillisecond;
constexpr Time kShortestStretch = 2 * kMillisecond;
constexpr Time kLeastSlack = 8 * kMillisecond;
// A packet is left for the next stretch only if it can wait this long.
constexpr Time kLeastWait = 50 * kMillisecond;

}  // namespace

MultiplexSchedule::MultiplexSchedule(Sheet sheet) : sheet_(std::move(sheet)) {
  for (SendQueue* queue : {&tables_, &names_})
    queue->set_buffers(buffers_for(StreamType::Sections), false, false);
}

MultiplexSchedule::Lane* MultiplexSchedule::lane_of(int pid) {
  const auto lane =
      std::ranges::find(lanes_, pid, [](const Lane& each) { return each.stream.listing.pid; });
  return lane != lanes_.end() ? &*lane : nullptr;
}

std::optional<Bytes> MultiplexSchedule::pmt(const Stream* with) const {
  Bytes descriptors;
  std::vector<Pmt::Stream> listings;
  const auto list = [&](const Stream& stream) {
    listings.push_back(stream.listing);
    for_each_descriptor(stream.programme_descriptors, [&](ByteView each) {
      if (std::ranges::search(descriptors, each).empty()) append(descriptors, each);
    });
  };
  for (const Lane& lane : lanes_) {
    if (with == nullptr) {
      list(lane.stream);
    } else if (lane.stream.listing.pid != with->listing.pid) {
      list(lane.next.value_or(lane.stream));
    }
  }
  if (with != nullptr) list(*with);
  Pmt table = sheet_.pmt(version_, descriptors);
  table.streams = std::move(listings);
  return table.write();
}

void MultiplexSchedule::apply(Lane& lane, const Stream& stream) {
  if (lane.stream.listing != stream.listing ||
      lane.stream.programme_descriptors != stream.programme_descriptors) {
    lane.is_announced = false;
    has_changed_ = true;
  }
  lane.stream = stream;
  const bool has_pcr = stream.listing.pid == sheet_.pcr_pid;
  lane.queue.set_buffers(stream.buffers, has_pcr, stream.is_video);
  if (has_pcr) pcr_lane_ = &lane;
  if (stream.is_video) video_ = &lane;
}

bool MultiplexSchedule::open(const Stream& stream) {
  if (!pmt(&stream)) return false;
  Lane* lane = lane_of(stream.listing.pid);
  if (lane == nullptr) {
    const auto is_after = [&](const Lane& each) { return each.stream.rank > stream.rank; };
    lane = &*lanes_.emplace(std::ranges::find_if(lanes_, is_after));
    SDIANC_LOG(Stream, "PID {} has stream type {:02X}", stream.listing.pid, stream.listing.type);
  }
  lane->is_closed = false;
  if (lane->next || (lane->stream.listing.type != stream.listing.type && !lane->queue.empty())) {
    if (!lane->next) lane->units_before_next = lane->queue.units();
    lane->next = stream;
  } else {
    apply(*lane, stream);
  }
  return true;
}

void MultiplexSchedule::close(int pid) {
  if (Lane* lane = lane_of(pid)) lane->is_closed = true;
}

void MultiplexSchedule::close_input(Input input) {
  for (Lane& lane : lanes_) lane.is_closed = lane.is_closed || lane.stream.input == input;
}

void MultiplexSchedule::add(MuxUnit unit) {
  Lane* lane = lane_of(unit.pid);
  if (lane == nullptr || unit.bytes.empty()) return;
  if (lane == video_ && sheet_.bitrate != 0) {
    const auto rate = static_cast<std::int64_t>(sheet_.bitrate);
    std::int64_t share = rate - overhead_rate();
    for (const Lane& other : lanes_) share -= &other != lane ? other.queue.content_rate() : 0;
    lane->queue.set_share(std::max(share, rate / 10));
  }
  lane->queue.add(std::move(unit));
}

void MultiplexSchedule::drop_before(Input input, Time time) {
  for (Lane& lane : lanes_) {
    if (lane.stream.input == input) lane.queue.drop_before(time);
  }
}

void MultiplexSchedule::clear(Input input) {
  for (Lane& lane : lanes_) {
    if (lane.stream.input == input) lane.queue.clear();
  }
}

MultiplexSchedule::Backlog MultiplexSchedule::backlog(std::optional<Input> input) const {
  Backlog all;
  for (const Lane& lane : lanes_) {
    if (lane.queue.empty() || lane.stream.input != input.value_or(lane.stream.input)) continue;
    all = {all.bytes + lane.queue.bytes(),
           std::min(all.due, lane.queue.is_stray() ? -kNever / 2 : lane.queue.due()),
           std::min(all.released, lane.queue.released_at())};
  }
  return all;
}

void MultiplexSchedule::set_clock(Time clock) {
  SDIANC_LOG(Stream, "the PCR starts from {}", log_text(clock));
  clock_ = next_pcr_ = next_tables_ = next_names_ = busy_since_ = clock;
  remainder_ = 0;
  is_discontinuity_ = has_begun_;
  has_tables_ = is_cutting_ = false;
  tables_.clear();
  names_.clear();
  for (Lane& lane : lanes_) lane.queue.empty_buffers();
}

void MultiplexSchedule::follow_changes() {
  for (Lane& lane : lanes_) {
    if (lane.next && (lane.units_before_next == 0 || lane.queue.empty()))
      apply(lane, std::exchange(lane.next, std::nullopt).value_or(lane.stream));
  }
  std::erase_if(lanes_, [this](const Lane& lane) {
    if (!lane.is_closed || !lane.queue.empty()) return false;
    if (&lane == pcr_lane_) pcr_lane_ = nullptr;
    if (&lane == video_) video_ = nullptr;
    return has_changed_ = true;
  });
  if (video_ != nullptr && !video_->queue.empty() && video_->queue.take_step_back())
    set_clock(video_->queue.due() - video_->stream.buffers.lead);
  if (!has_changed_ || !tables_.empty()) return;
  has_changed_ = false;
  if (!pmt_.empty() && pmt() != pmt_) ++version_;
  pmt_ = pmt().value_or(pmt_);
  next_tables_ = clock_;
}

void MultiplexSchedule::queue_tables(Time now) {
  tables_.add(section_unit(0, sheet_.pat(), now));
  tables_.add(section_unit(sheet_.pmt_pid, pmt_, now));
  is_announcing_ = !has_changed_;
  Time period = kTablePeriod;
  if (sheet_.bitrate != 0) {
    // At the lowest rates a packet's time counts, and long tables must leave room for the rest.
    const Time slot = kTsPacketBits * kSecond / static_cast<Time>(sheet_.bitrate);
    period =
        std::max(std::min(period, kLongestTablePeriod - (2 * slot)), 3 * table_packets() * slot);
  }
  next_tables_ = now + period;
  if (now < next_names_) return;
  if (const std::optional<Bytes> sdt = sheet_.sdt()) names_.add(section_unit(kSdtPid, *sdt, now));
  next_names_ = now + kNamePeriod;
}

// Of the tables and the PCRs.
std::int64_t MultiplexSchedule::overhead_rate() const {
  return kTsPacketBits * ((table_packets() * kSecond / kTablePeriod) + (kSecond / kPcrPeriod) + 1);
}

MultiplexSchedule::Plan MultiplexSchedule::plan_constant_stretch() {
  const auto rate = static_cast<std::int64_t>(sheet_.bitrate);
  const auto datagrams =
      static_cast<std::size_t>(rate / (kSecond / kConstantStretch)) / (8 * kDatagramSize);
  return {std::max<std::size_t>(datagrams, 1) * kPacketsPerDatagram, kTsPacketBits * kSecond, rate};
}

// It has what the buffers take, in whole datagrams: fewer packets if some can wait, and else more.
MultiplexSchedule::Plan MultiplexSchedule::plan_variable_stretch() {
  Time end = clock_ + kPcrPeriod;
  for (Lane& lane : lanes_) end = lane.queue.end_of_stretch(clock_, end);
  end = std::max(end, clock_ + kShortestStretch);
  if (next_tables_ < end) queue_tables(clock_);
  start_with_pcr();

  // The PCR may need a packet of its own.
  SendQueue::Demand all{1};
  std::optional<std::size_t> spare_of_video;
  for (SendQueue* queue : {&tables_, &names_})
    all.packets += queue->demand({clock_, end}, end).packets;
  for (Lane& lane : lanes_) {
    const SendQueue::Demand own = lane.queue.demand({clock_, end}, end + kLeastWait);
    all = {all.packets + own.packets, all.spare + own.spare};
    if (&lane == video_ && own.packets > 0) spare_of_video = own.spare;
  }
  const std::size_t odd = all.packets % kPacketsPerDatagram;
  // The video goes last, so it is the one that would wait.
  const bool rounds_up =
      odd > spare_of_video.value_or(all.spare) || all.packets < kPacketsPerDatagram;
  const std::size_t packets = all.packets - odd + (rounds_up ? kPacketsPerDatagram : 0);
  return {packets, end - clock_, static_cast<std::int64_t>(packets)};
}

SendQueue* MultiplexSchedule::choose(SendQueue::Slot slot, Time horizon) {
  const Time now = slot.start;
  if (tables_.is_ready(now, now)) return &tables_;
  if (!has_tables_) return nullptr;
  if (names_.is_ready(now, now)) return &names_;
  SendQueue* video = nullptr;
  SendQueue* other = nullptr;  // With the least time to spare.
  Time slack = kLeastSlack;    // That the others need, as they may all have to leave at once.
  for (Lane& lane : lanes_) {
    SendQueue& queue = lane.queue;
    if (video != nullptr) queue.release_until(video->shown());
    if (!lane.is_announced || (lane.next && lane.units_before_next == 0) ||
        !queue.is_ready(now, horizon))
      continue;
    is_cutting_ = is_cutting_ || queue.starts_segment();
    if (is_cutting_ && !queue.has_begun()) continue;
    if (&lane == video_) {
      video = &queue;
    } else if (!queue.is_timed()) {
      return &queue;
    } else {
      slack += static_cast<Time>(queue.packets_left()) * (slot.end - now);
      if (other == nullptr || queue.urgent_at() < other->urgent_at()) other = &queue;
    }
  }
  if (video == nullptr || other == nullptr) return video != nullptr ? video : other;
  // The video can wait, unless its buffer slows it so that it could not make up for the slot.
  const bool is_slowed = video->drain_time() > slot.end - now && video->drained_at() < slot.end;
  const Time turn = is_slowed ? std::min(now + slack, video->due()) : video->due();
  return turn < other->urgent_at() ? video : other;
}

SendQueue::Sent MultiplexSchedule::fill(SendQueue::Slot slot, Time horizon, std::uint8_t* packet,
                                        Findings& findings) {
  const Time now = slot.start;
  if (now >= next_tables_) queue_tables(now);
  SendQueue* queue = choose(slot, horizon);
  PacketHead head;
  if (has_tables_ && now >= next_pcr_) {
    head = {.pid = sheet_.pcr_pid,
            .is_discontinuity = std::exchange(is_discontinuity_, false),
            .pcr = now};
    next_pcr_ = sheet_.bitrate != 0 ? now + kPcrPeriod : kNever;
    if (pcr_lane_ == nullptr || queue != &pcr_lane_->queue) queue = nullptr;
    if (pcr_lane_ != nullptr && queue == nullptr) pcr_lane_->queue.count_packet(now);
  }
  if (queue == nullptr) {
    writer_.write(head, {}, packet);
    if (!head.pcr) busy_since_ = slot.end;
    return {};
  }
  const std::size_t units = queue->units();
  const SendQueue::Sent sent = queue->send(slot, head, writer_, packet, findings);
  if (queue->units() == units) return sent;
  const bool announces = queue == &tables_ && tables_.empty() && is_announcing_ && !has_changed_;
  has_tables_ = has_tables_ || announces;
  for (Lane& lane : lanes_) {
    lane.is_announced = lane.is_announced || announces;
    if (queue == &lane.queue && lane.next) --lane.units_before_next;
  }
  return sent;
}

// Between two datagrams, once no unit is half sent. Returns whether the stream can be cut here.
bool MultiplexSchedule::cut() {
  const auto is_open = [](const Lane& lane) {
    return !lane.queue.empty() && lane.queue.has_begun();
  };
  if (!is_cutting_ || !tables_.empty() || std::ranges::any_of(lanes_, is_open)) return false;
  is_cutting_ = false;
  if (video_ != nullptr && !video_->queue.empty()) video_->queue.starts_segment() = false;
  next_tables_ = next_names_ = clock_;
  return true;
}

// All that has left since the last null packet should have left by `due`.
void MultiplexSchedule::note_miss(Time due, Stretch& stretch) const {
  // Otherwise the unit came late, and no rate would have done.
  constexpr Time kLeastChance = 30 * kMillisecond;
  if (sheet_.bitrate == 0 || due - busy_since_ < kLeastChance) return;
  const double peak = static_cast<double>(sheet_.bitrate) *
                      static_cast<double>(clock_ - busy_since_) /
                      static_cast<double>(due - busy_since_);
  std::int64_t sum = overhead_rate();
  for (const Lane& lane : lanes_) sum += lane.queue.peak_rate();
  stretch.rate_needed = std::max({stretch.rate_needed.value_or(0), static_cast<std::uint64_t>(peak),
                                  static_cast<std::uint64_t>(sum)});
}

void MultiplexSchedule::write(Stretch& stretch, Findings& findings) {
  follow_changes();
  has_begun_ = true;
  const bool is_constant = sheet_.bitrate != 0;
  const Plan plan = is_constant ? plan_constant_stretch() : plan_variable_stretch();
  const Time end = clock_ + plan.numerator;
  stretch.datagrams.clear();
  stretch.bytes.resize(plan.packets * kTsPacketSize);
  stretch.rate_needed.reset();
  for (std::size_t index = 0; index < plan.packets; ++index) {
    if (index % kPacketsPerDatagram == 0) stretch.datagrams.push_back({clock_, false, cut()});
    const Time start = clock_;
    remainder_ += plan.numerator;
    clock_ += remainder_ / plan.denominator;
    remainder_ %= plan.denominator;
    const SendQueue::Sent sent = fill({start, clock_}, is_constant ? clock_ : end,
                                      &stretch.bytes[index * kTsPacketSize], findings);
    if (sent.starts_key) stretch.datagrams.back().has_key = true;
    if (sent.missed) note_miss(*sent.missed, stretch);
  }
}

}  // namespace sdianc
