// Finds the packets that other elements lose or repeat between two of ours. The earlier one marks
// each frame with its counts, in a meta that shares the fate of the packets' metas. Events announce
// the packets too, for where no meta gets through.
#pragma once

#include <span>

#include "base/finding.hpp"
#include "base/time.hpp"

namespace sdianc {

struct AuditMark {
  std::uint64_t sender = 0;
  std::uint64_t frame = 0;   // Counts the sender's marks.
  std::uint64_t before = 0;  // The packets of its earlier frames.
  std::uint64_t packets = 0;
  std::uint64_t metas = 0;  // That the frame should have, after any edit through the library.
  bool compressed = false;
};

struct AuditNotice {
  enum class Kind : std::uint8_t { First, Later, Last };  // Of a run of marks.

  Kind kind = Kind::Later;
  AuditMark next;             // On the frame that follows. After the last, it has no packets.
  std::uint64_t packets = 0;  // Since the notice before, up to and with that frame.
  std::optional<Time> shown;
  std::string name;  // The sender's.
};

// Assign {} after a flush.
class AuditSender {
 public:
  struct Output {
    std::optional<AuditNotice> notice;  // It goes ahead of the frame.
    std::optional<AuditMark> mark;
  };

  AuditSender();
  // `is_shown` is false for a frame that a decoder or a sink is meant to discard.
  Output send(const FrameTimes& times, std::size_t metas, bool is_shown);
  std::optional<AuditNotice> finish();

 private:
  AuditMark next_;
  std::uint64_t announced_ = 0;
  int frames_to_mark_ = 0;
  int frames_to_notice_ = 0;
};

// Assign {} at each new segment, stream or flush.
class PacketAudit {
 public:
  static constexpr std::size_t kMaxSenders = 64;

  void take(const AuditNotice& notice);
  // `metas` counts the packets that the frame has.
  void see(const FrameTimes& times, std::span<const AuditMark> marks, std::size_t metas,
           bool allows_repeats, Findings& findings);
  // At the end of the stream.
  void finish(Findings& findings);

 private:
  struct Sender {
    std::uint64_t id = 0;
    std::string name = "an element upstream";
    std::optional<std::uint64_t> first;  // The frame from which marks are judged.
    std::optional<AuditMark> next;       // Only its `frame` and `before`.
    std::vector<AuditMark> early;        // In order.
    bool was_on_last_frame = false;
    std::optional<Time> last_shown;  // Of the last frame that had its mark.
    std::optional<AuditMark> end;

    // Announced, with no mark seen since.
    std::uint64_t awaited = 0;
    std::optional<Time> awaited_at;
    bool seems_lost = false;

    void see(const AuditMark& mark, std::size_t reordering, bool allows_repeats,
             Findings& findings);
    void start_afresh();
    void miss(const FrameTimes& times, Findings& findings);
    void skip_to(const AuditMark& mark, Findings& findings);
    void report(std::uint64_t packets, const char* seen, Findings& findings) const;
  };

  Sender& sender_of(std::uint64_t id);

  std::vector<Sender> senders_;  // A mixer has several.
};

}  // namespace sdianc
