// Puts the RTP packets of one sender in order and gives each once, from one path or several.
#pragma once

#include <functional>
#include <map>

#include "base/time.hpp"
#include "wire/rfc8331.hpp"

namespace sdianc {

struct SequencedRtp {
  explicit SequencedRtp(const RtpPacket& packet, std::size_t missing_bytes = 0);

  RtpPacket rtp;
  std::size_t missing;        // Bytes at the payload's end that a capture left out.
  std::uint32_t fingerprint;  // Of its header and payload.
  std::optional<Time> arrival;

  // What the sequencer adds.
  std::uint32_t lost_before = 0;
  bool starts = false;  // It is the sender's first, or its first since it started again.
  bool late = false;    // The wait for it was over, so it comes out of order.

  bool follows() const { return lost_before == 0 && !starts && !late; }
};

class RtpSequencer {
 public:
  struct Scale {
    std::int64_t clock_rate = kTicksPerSecond;
    // How many packets are remembered to detect duplicates. Up to half as many are held for
    // reordering.
    std::size_t remembered = 8192;
    // Ticks that it waits for a missing packet, and at the start. ST 2022-7 lets paths lie 450 ms
    // apart. With 0, each packet is given as it comes.
    std::int64_t wait = clock_rate;
  };
  // Packets of several paths overtake each other as a matter of course.
  enum class Paths : std::uint8_t { One, Several };
  // The findings go with the packet.
  using Emit = std::function<void(const SequencedRtp&, Findings&)>;

  RtpSequencer(Scale scale, Paths paths, Emit emit)
      : scale_(scale), paths_(paths), emit_(std::move(emit)) {}

  void push(const SequencedRtp& packet);
  // Ends the wait for missing packets.
  void flush();

  // Whether an identical packet has come within the last second or two.
  bool has_had(const SequencedRtp& packet) const;
  // It has had another packet of that sequence number, time and SSRC.
  bool contradicts(const SequencedRtp& packet) const;

  std::uint64_t packets() const { return packets_; }
  std::uint64_t restarts() const { return restarts_; }
  // It has given a packet.
  bool has_started() const { return started_; }
  void for_each_held(const std::function<void(const SequencedRtp&)>& use) const;

 private:
  struct Held {
    SequencedRtp packet;
    Bytes payload;
    std::int64_t since;
    std::optional<std::uint16_t> overtaken_by;
  };

  struct Seen {
    std::int64_t when = -1;
    std::optional<Time> arrival;
    std::uint32_t fingerprint = 0;
    std::uint32_t timestamp = 0;
    std::uint32_t ssrc = 0;
    std::uint16_t sequence = 0;
  };

  const Seen* recall(std::uint16_t sequence) const;
  bool is_copy(const SequencedRtp& packet) const;
  void remember(const SequencedRtp& packet);
  bool is_restart(const RtpPacket& rtp, std::int64_t number) const;
  void restart(const RtpPacket& rtp);
  void give(SequencedRtp packet, std::int64_t number, std::optional<std::uint16_t> overtaken_by);
  void give_first_held();

  Scale scale_;
  Paths paths_;
  Emit emit_;
  Findings findings_;

  // Sequence numbers are unwrapped, and count afresh after a restart.
  std::optional<std::int64_t> highest_;
  std::optional<std::int64_t> next_;
  std::map<std::int64_t, Held> held_;
  std::size_t bytes_held_ = 0;
  std::vector<Seen> seen_;

  std::uint32_t ssrc_ = 0;
  std::uint32_t newest_timestamp_ = 0;
  std::int64_t now_ = 0;  // RTP time that only runs forward.
  std::uint64_t packets_ = 0;
  std::uint64_t restarts_ = 0;
  bool started_ = false;
};

}  // namespace sdianc
