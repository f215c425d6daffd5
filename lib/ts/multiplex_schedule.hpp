// Decides when each transport packet of one programme leaves, by the T-STD, and places the PCRs,
// the tables and the null packets.
//
// The stream is written in stretches of whole datagrams. Within one, packets are evenly spaced, as
// a decoder takes them to be between two PCRs. At a variable rate, each stretch has its own rate.
#pragma once

#include <list>

#include "ts/send_queue.hpp"
#include "ts/sheet.hpp"

namespace sdianc {

inline constexpr std::size_t kPacketsPerDatagram = 7;
inline constexpr std::size_t kDatagramSize = kPacketsPerDatagram * kTsPacketSize;

struct Stretch {
  struct Datagram {
    Time at;
    bool has_key = false;         // A key frame starts in it.
    bool starts_segment = false;  // No unit goes on into it, and the tables come first.
  };
  std::vector<Datagram> datagrams;
  Bytes bytes;
  // If a unit was late for want of it.
  std::optional<std::uint64_t> rate_needed;
};

class MultiplexSchedule {
 public:
  // Who feeds a stream.
  using Input = int;
  static constexpr Input kVideo = 0;

  struct Stream {
    Pmt::Stream listing;
    DecoderBuffers buffers;
    Input input = kVideo;
    int rank = 0;           // The PMT lists streams in this order.
    bool is_video = false;  // Untimed units take their places from it.
    Bytes programme_descriptors;
  };

  explicit MultiplexSchedule(Sheet sheet);

  // Adds a stream, or changes the one on its PID once the units that it has are gone. False if the
  // PMT has no room for it.
  bool open(const Stream& stream);
  // It leaves the PMT once its units are gone.
  void close(int pid);
  void close_input(Input input);
  // To a stream that is open.
  void add(MuxUnit unit);
  void drop_before(Input input, Time time);
  void clear(Input input);

  struct Backlog {
    std::size_t bytes = 0;
    Time due = kNever;       // The earliest.
    Time released = kNever;  // The earliest.
  };
  // Of all inputs, if none is named.
  Backlog backlog(std::optional<Input> input = {}) const;

  // At the start, and for a discontinuity.
  void set_clock(Time clock);
  // The running time of the next packet's PCR.
  Time clock() const { return clock_; }
  void start_with_pcr() { next_pcr_ = clock_; }
  void write(Stretch& stretch, Findings& findings);

 private:
  struct Lane {
    Stream stream;
    SendQueue queue;
    std::optional<Stream> next;
    std::size_t units_before_next = 0;
    bool is_announced = false;
    bool is_closed = false;
  };

  Lane* lane_of(int pid);
  void apply(Lane& lane, const Stream& stream);
  std::optional<Bytes> pmt(const Stream* with = nullptr) const;
  void follow_changes();
  void queue_tables(Time now);
  std::int64_t table_packets() const {
    return 2 + (std::ssize(pmt_) / static_cast<std::int64_t>(kTsPayloadSize));
  }
  std::int64_t overhead_rate() const;
  struct Plan {
    std::size_t packets;
    // Each lasts for this fraction of nanoseconds.
    std::int64_t numerator;
    std::int64_t denominator;
  };
  Plan plan_constant_stretch();
  Plan plan_variable_stretch();
  SendQueue* choose(SendQueue::Slot slot, Time horizon);
  SendQueue::Sent fill(SendQueue::Slot slot, Time horizon, std::uint8_t* packet,
                       Findings& findings);
  bool cut();
  void note_miss(Time due, Stretch& stretch) const;

  Sheet sheet_;
  std::list<Lane> lanes_;  // In the PMT's order.
  Lane* video_ = nullptr;
  Lane* pcr_lane_ = nullptr;
  SendQueue tables_;  // The PAT and the PMT share a transport buffer.
  SendQueue names_;
  PacketWriter writer_;

  Bytes pmt_;  // As last queued.
  unsigned version_ = 0;
  bool has_changed_ = true;
  bool is_announcing_ = false;
  bool has_tables_ = false;  // Since the clock was set.
  bool is_cutting_ = false;  // No unit starts.
  bool has_begun_ = false;
  bool is_discontinuity_ = false;

  Time clock_ = 0;
  std::int64_t remainder_ = 0;
  Time next_pcr_ = 0;
  Time next_tables_ = 0;
  Time next_names_ = 0;
  Time busy_since_ = 0;
};

}  // namespace sdianc
