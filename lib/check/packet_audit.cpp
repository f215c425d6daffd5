#include "check/packet_audit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "base/unique_number.hpp"

namespace sdianc {
namespace {

// A decoder and an encoder may each reorder.
constexpr int kMostReordered = 2 * kMaxReorderedFrames;
// After the last packet, so that the loss of its frame shows as a gap between marks.
constexpr int kFramesMarked = 2 * kMostReordered;
constexpr int kFramesBetweenNotices = 16;

AuditMark after(const AuditMark& mark) {
  return {.sender = mark.sender, .frame = mark.frame + 1, .before = mark.before + mark.packets};
}

}  // namespace

AuditSender::AuditSender() : next_{.sender = unique_number()} {}

AuditSender::Output AuditSender::send(const FrameTimes& times, std::size_t metas, bool is_shown) {
  const bool starts = frames_to_mark_ == 0;
  const std::size_t packets = is_shown ? metas : 0;
  if (packets == 0 && starts) return {};
  frames_to_mark_ = packets > 0 ? kFramesMarked : frames_to_mark_ - 1;

  AuditMark mark = next_;
  mark.packets = packets;
  mark.metas = metas;
  mark.compressed = times.compressed;
  next_ = after(mark);
  frames_to_notice_ = std::max(frames_to_notice_ - 1, 0);
  if (next_.before == announced_ || frames_to_notice_ > 0) return {std::nullopt, mark};
  frames_to_notice_ = kFramesBetweenNotices;
  return {AuditNotice{starts ? AuditNotice::Kind::First : AuditNotice::Kind::Later, mark,
                      next_.before - std::exchange(announced_, next_.before), times.shown},
          mark};
}

std::optional<AuditNotice> AuditSender::finish() {
  if (std::exchange(frames_to_mark_, 0) == 0) return std::nullopt;
  frames_to_notice_ = 0;
  return AuditNotice{AuditNotice::Kind::Last, next_,
                     next_.before - std::exchange(announced_, next_.before)};
}

void PacketAudit::Sender::report(std::uint64_t packets, const char* seen,
                                 Findings& findings) const {
  if (packets == 0) return;
  findings.add(Rule::PacketsLost, {},
               fmt::format("{} packet{} from {}", packets, packets == 1 ? "" : "s", name), seen);
}

void PacketAudit::Sender::skip_to(const AuditMark& mark, Findings& findings) {
  if (next && mark.before > next->before)
    report(mark.before - next->before, "their frames dropped", findings);
  next = after(mark);
}

void PacketAudit::Sender::see(const AuditMark& mark, std::size_t reordering, bool allows_repeats,
                              Findings& findings) {
  was_on_last_frame = true;
  awaited = 0;
  seems_lost = false;
  // Joined among reordered pictures, earlier marks may yet come.
  if (!first) first = mark.frame + reordering;
  if (mark.frame < *first) return;
  const auto place = std::ranges::lower_bound(early, mark.frame, {}, &AuditMark::frame);
  const auto due = [&] { return next ? next->frame : first; };
  if (mark.frame < due() || (place != early.end() && place->frame == mark.frame)) {
    if (!allows_repeats) report(mark.packets, "them again, or on another picture", findings);
    return;
  }
  early.insert(place, mark);
  while (!early.empty() && (early.front().frame == due() || early.size() > reordering)) {
    skip_to(early.front(), findings);
    early.erase(early.begin());
  }
}

void PacketAudit::Sender::start_afresh() {
  first.reset();
  next.reset();
  early.clear();
}

// A frame without the sender's mark may be older than its notice, or come from another input.
void PacketAudit::Sender::miss(const FrameTimes& times, Findings& findings) {
  if (times.compressed && times.shown && times.shown < last_shown) return;
  if (std::exchange(was_on_last_frame, false) && awaited == 0) start_afresh();
  if (awaited == 0) return;
  const Time period = times.period_or_fallback();
  const std::optional<Time> past =
      times.shown && awaited_at ? std::optional(*times.shown - *awaited_at) : std::nullopt;
  if (past && *past < -period / 2) return;
  if (std::exchange(seems_lost, true) && past.value_or(period) >= period) {
    report(std::exchange(awaited, 0), "frames without them", findings);
    start_afresh();
  }
}

PacketAudit::Sender& PacketAudit::sender_of(std::uint64_t id) {
  const auto known = std::ranges::find(senders_, id, &Sender::id);
  if (known != senders_.end()) return *known;
  if (senders_.size() == kMaxSenders) senders_.erase(senders_.begin());
  return senders_.emplace_back(Sender{.id = id});
}

void PacketAudit::take(const AuditNotice& notice) {
  Sender& sender = sender_of(notice.next.sender);
  sender.name = notice.name;
  if (sender.awaited == 0) sender.awaited_at = notice.shown;
  // If marks get through, finish() judges the last frames by them.
  if (notice.kind != AuditNotice::Kind::Last || !sender.was_on_last_frame)
    sender.awaited += notice.packets;
  if (notice.kind == AuditNotice::Kind::First && !sender.first) {
    sender.first = notice.next.frame;
    sender.next = notice.next;
  }
  if (notice.kind == AuditNotice::Kind::Last) sender.end = notice.next;
}

void PacketAudit::see(const FrameTimes& times, std::span<const AuditMark> marks, std::size_t metas,
                      bool allows_repeats, Findings& findings) {
  for (const AuditMark& mark : marks) {
    Sender& sender = sender_of(mark.sender);
    sender.last_shown = times.shown;
    sender.see(mark, mark.compressed || times.compressed ? kMostReordered : 0, allows_repeats,
               findings);
    if (mark.metas > metas) sender.report(mark.metas - metas, "their frame without them", findings);
  }
  for (Sender& sender : senders_) {
    if (std::ranges::find(marks, sender.id, &AuditMark::sender) == marks.end())
      sender.miss(times, findings);
  }
}

// Without the last notice the stream was cut short on the way, maybe among reordered pictures.
void PacketAudit::finish(Findings& findings) {
  for (Sender& sender : std::exchange(senders_, {})) {
    if (sender.seems_lost) {
      sender.report(sender.awaited, "frames without them", findings);
    } else if (sender.end) {
      sender.early.push_back(*sender.end);
      for (const AuditMark& mark : sender.early) sender.skip_to(mark, findings);
    }
  }
}

}  // namespace sdianc
