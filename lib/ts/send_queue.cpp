#include "ts/send_queue.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "base/log.hpp"
#include "ts/arrival_check.hpp"

namespace sdianc {
namespace {

constexpr std::int64_t kTransportBufferSize = 512;
// For a unit's last packets, if others have taken their slots.
constexpr Time kLeastGuard = 2 * kMillisecond;
// A unit that needs more than its lead starts this long before it must.
constexpr Time kHeadStart = 60 * kMillisecond;
constexpr Time kRecoverableLag = 10 * kMillisecond;
// A PCR's own byte is not the first of its packet, and timestamps are rounded.
constexpr Time kRemovalMargin = kMillisecond;
// A time that steps back by more than this starts a new timeline.
constexpr Time kLongestReorder = kSecond;
constexpr Time kRateWindow = kSecond;
constexpr std::size_t kUnitOverhead = 256;

Time time_of_bytes(std::int64_t bytes, std::int64_t rate) { return 8 * bytes * kSecond / rate; }

}  // namespace

MuxUnit section_unit(int pid, ByteView section, Time due) {
  MuxUnit unit{.pid = pid, .bytes = {0}, .due = due, .is_section = true, .is_timed = false};
  append(unit.bytes, section);
  return unit;
}

std::size_t SendQueue::Queued::packets_left() const {
  const std::size_t flags = unit.is_key && sent == 0 ? 2 : 0;
  return (bytes_left() + flags + kTsPayloadSize - 1) / kTsPayloadSize;
}

void SendQueue::set_buffers(const DecoderBuffers& buffers, bool has_pcr, bool is_video) {
  constexpr std::int64_t kPacket = kTsPacketSize;
  constexpr std::int64_t kSlack = 30;
  buffers_ = buffers;
  is_video_ = is_video;
  drain_time_ = time_of_bytes(kPacket, buffers.drain) + 1;
  allowed_backlog_ =
      time_of_bytes(kTransportBufferSize - ((has_pcr ? 2 : 1) * kPacket) - kSlack, buffers.drain);
  guard_ = kLeastGuard + time_of_bytes(kTransportBufferSize, buffers.drain);
  set_share(0);
}

void SendQueue::set_share(std::int64_t rate) {
  // Slots do not come just when the buffer has room for a packet.
  pace_ = std::max(drain_time_ * 105 / 100, rate > 0 ? kTsPacketBits * kSecond / rate : 0);
}

Time SendQueue::start_by(const Queued& queued) const {
  return queued.finish_by - (static_cast<Time>(queued.packets_left()) * pace_);
}

Time SendQueue::release_of(const Queued& queued) const {
  const MuxUnit& unit = queued.unit;
  if (is_video_ && queued.steps_back) return kNever;
  if (queued.sent > 0 || queued.is_stray || (!unit.is_timed && unit.due <= released_until_))
    return -kNever;
  if (!unit.is_timed) return unit.due - buffers_.lead;
  return std::clamp(start_by(queued) - kHeadStart, unit.due - buffers_.most_lead,
                    unit.due - buffers_.lead);
}

void SendQueue::plan_back_from(std::size_t index) {
  for (std::size_t at = index + 1; at-- > 0;) {
    Queued& queued = units_[at];
    // One with no time of its own is in no hurry, but may not fall behind for good.
    Time finish = queued.unit.due + (queued.unit.is_timed ? -guard_ : kSecond);
    if (at + 1 < units_.size() && !units_[at + 1].steps_back)
      finish = std::min(finish, start_by(units_[at + 1]));
    if (at < index && finish >= queued.finish_by) return;
    queued.finish_by = finish;
  }
}

void SendQueue::count(const Queued& queued) {
  const Time due = queued.unit.due;
  if (!last_due_ || queued.steps_back) counts_.fill({due});
  if (due - counts_[1].from > kRateWindow) {
    if (counts_[0].packets > 0) peak_rate_ = std::max(peak_rate_, content_rate());
    counts_ = {counts_[1], Count{due}};
  }
  if (due > counts_[0].from) counts_[1].packets += static_cast<std::int64_t>(queued.packets_left());
  last_due_ = due;
}

std::int64_t SendQueue::content_rate() const {
  const Time span = last_due_.value_or(0) - counts_[0].from;
  if (span < kSecond / 2) return 0;
  return (counts_[0].packets + counts_[1].packets) * kTsPacketBits * 1000 / (span / kMillisecond);
}

std::int64_t SendQueue::peak_rate() const {
  return std::max({peak_rate_, content_rate(), buffers_.fill_rate * 104 / 100});
}

void SendQueue::add(MuxUnit unit) {
  const Time due = unit.due;
  Queued queued{.unit = std::move(unit), .steps_back = last_due_ > due + kLongestReorder};
  count(queued);
  bytes_ += queued.unit.bytes.size() + kUnitOverhead;
  std::size_t place = units_.size();
  if (queued.steps_back) {
    for (Queued& each : units_) each.is_stray = each.unit.due > due + kLongestReorder;
  } else if (queued.unit.is_reordered) {
    const auto may_follow = [due](const Queued& each) {
      return each.unit.due > due && each.sent == 0 && !each.is_stray;
    };
    while (place > 0 && may_follow(units_[place - 1])) --place;
  }
  units_.insert(units_.begin() + static_cast<std::ptrdiff_t>(place), std::move(queued));
  plan_back_from(place);
}

void SendQueue::pop() {
  bytes_ -= units_.front().unit.bytes.size() + kUnitOverhead;
  units_.pop_front();
}

void SendQueue::drop_before(Time time) {
  bool has_dropped = false;
  while (!empty() && units_.front().sent == 0 && is_timed() &&
         (due() < time || (has_dropped && has_begun()))) {
    pop();
    has_dropped = true;
  }
}

void SendQueue::empty_buffers() {
  drained_at_ = -kNever / 2;
  held_.clear();
  bytes_held_ = empty() ? 0 : units_.front().sent;
  released_until_ = -kNever;
}

void SendQueue::clear() {
  units_.clear();
  bytes_ = 0;
  last_due_.reset();
  counts_ = {};
  empty_buffers();
}

std::size_t SendQueue::room_at(Time now) {
  for (; !held_.empty() && held_.front().until + kRemovalMargin <= now; held_.pop_front())
    bytes_held_ -= held_.front().bytes;
  return buffers_.size - std::min(bytes_held_, buffers_.size);
}

bool SendQueue::is_ready(Time now, Time horizon) {
  if (empty() || released_at() > now) return false;
  const Time urgent = urgent_at();
  const bool has_room = room_at(now) >= std::min(units_.front().bytes_left(), kTsPayloadSize);
  if (!has_room && urgent >= horizon) return false;
  if (drained_at_ - now <= allowed_backlog_) return true;
  // The deadlines reckon with less than the drain, so a short lag can be made up within it.
  return urgent + kRecoverableLag <= now ||
         due() - guard_ - (static_cast<Time>(packets_left()) * drain_time_) <= now;
}

// A unit that has to be whole ends the stretch, and so does one that has to start and cannot yet.
Time SendQueue::end_of_stretch(Time now, Time end) {
  constexpr Time kTimeToStart = 5 * kMillisecond;
  std::size_t room = room_at(now);
  for (const Queued& queued : units_) {
    if (!queued.unit.is_timed) break;
    if (queued.unit.due > now) end = std::min(end, queued.unit.due - guard_);
    if (release_of(queued) > now) {
      const Time latest = start_by(queued) - kTimeToStart;
      return latest > now ? std::min(end, latest) : end;
    }
    if (queued.bytes_left() > room) {
      const Time resume_by = start_by(queued) + (static_cast<Time>(room / kTsPayloadSize) * pace_);
      // The next stretch may be too late for it, or for pictures that have yet to come.
      const bool is_pressed = !held_.empty() && (is_video_ || resume_by < end + (end - now));
      return is_pressed ? std::min(end, held_.front().until + kRemovalMargin) : end;
    }
    room -= queued.bytes_left();
  }
  return end;
}

SendQueue::Demand SendQueue::demand(Slot stretch, Time later) {
  Demand demand;
  std::size_t room = room_at(stretch.start);
  const Time draining = stretch.end + allowed_backlog_ - std::max(drained_at_, stretch.start);
  auto drained = static_cast<std::size_t>(std::max<Time>(draining, 0) / drain_time_);
  for (const Queued& queued : units_) {
    const std::size_t left = queued.packets_left();
    const auto needed_by = [&](Time time) {
      return std::min<std::size_t>(std::max<Time>(time - start_by(queued) + pace_ - 1, 0) / pace_,
                                   left);
    };
    const std::size_t fitting = queued.bytes_left() <= room ? left : room / kTsPayloadSize;
    const std::size_t packets = release_of(queued) > stretch.start
                                    ? 0
                                    : std::max(std::min(fitting, drained), needed_by(stretch.end));
    demand.packets += packets;
    demand.spare += packets - std::min(packets, needed_by(later));
    // Time that the transport buffer stands empty cannot be made up.
    if (packets < fitting && packets > 0) demand.spare = 0;
    if (packets < left) break;
    room -= std::min(room, queued.bytes_left());
    drained -= std::min(drained, packets);
  }
  return demand;
}

void SendQueue::count_packet(Time now) { drained_at_ = std::max(drained_at_, now) + drain_time_; }

SendQueue::Sent SendQueue::send(Slot slot, PacketHead head, PacketWriter& writer,
                                std::uint8_t* packet, Findings& findings) {
  Queued& queued = units_.front();
  const MuxUnit& unit = queued.unit;
  head.pid = unit.pid;
  head.starts_unit = queued.sent == 0 && !unit.continues;
  head.is_section = unit.is_section;
  head.is_random_access = head.starts_unit && unit.is_key;
  const std::size_t size = writer.write(head, ByteView(unit.bytes).subspan(queued.sent), packet);
  queued.sent += size;
  bytes_held_ += size;
  const Time most_backlog = time_of_bytes(kTransportBufferSize - kTsPacketSize, buffers_.drain);
  if (drained_at_ - slot.start > most_backlog || bytes_held_ > buffers_.size + buffers_.reserve) {
    queued.has_overfilled = true;
    drained_at_ = std::min(drained_at_, slot.start + most_backlog);
  }
  count_packet(slot.start);
  Sent sent{head.is_random_access};
  if (queued.bytes_left() > 0) return sent;

  if (unit.is_timed && slot.end > unit.due) {
    sent.missed = unit.due;
    report_late_pes(unit.pid, slot.end - unit.due, findings);
  } else if (queued.has_overfilled && buffers_.is_known) {
    findings.add(Rule::Limit, {}, fmt::format("PID {} to fit a decoder's buffers", unit.pid),
                 fmt::format("{} bytes that overfill them to be in time", unit.bytes.size()));
  }
  SDIANC_LOG(Packet, "sent {} bytes on PID {}, {} before their time", unit.bytes.size(), unit.pid,
             log_text(unit.due - slot.end));
  if (queued.is_stray || !unit.is_timed) {
    bytes_held_ -= unit.bytes.size();
  } else {
    held_.push_back({unit.due + unit.stays, unit.bytes.size()});
  }
  pop();
  return sent;
}

}  // namespace sdianc
