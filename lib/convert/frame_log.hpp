// The latest frames that ancdetach has seen. Its events only point into this, so an event that a
// leaky queue drops takes no packets with it.
#pragma once

#include <deque>
#include <functional>
#include <mutex>

#include "convert/source_frame.hpp"

namespace sdianc {

// Of one stream from its start or a flush on, numbered from 0. Every call is thread-safe.
class FrameLog {
 public:
  static constexpr std::size_t kMaxFrames = 512;
  static constexpr std::size_t kMaxPackets = 2 * kMaxPacketsPerFrame;
  static constexpr std::size_t kMaxVouched = 4096;

  FrameLog();
  // No other log has it, and it is not 0.
  std::uint64_t id() const { return id_; }

  SharedFrame add(SourceFrame frame);
  void close();
  // For packets that were made on the way from ancdetach. It knows the last kMaxVouched.
  void vouch_for(std::span<const Packet> packets);
  bool vouches_for(const Packet& packet) const;

  // Null if it is yet to come, or too old.
  SharedFrame find(std::uint64_t number) const;
  // How many frames there were, once no more can come.
  std::optional<std::uint64_t> final_count() const;

 private:
  std::uint64_t id_;
  mutable std::mutex mutex_;
  std::deque<SharedFrame> frames_;
  std::deque<std::uint64_t> vouched_;  // Fingerprints, the latest first.
  std::size_t packets_ = 0;
  std::uint64_t count_ = 0;
  bool closed_ = false;
};

// What one event holds.
struct FrameNotice {
  std::shared_ptr<FrameLog> log;
  SharedFrame frame;
};

// Gives each frame of a log once and in order, whichever notices arrive.
class LogReader {
 public:
  using Take = std::function<void(const SharedFrame&)>;

  explicit LogReader(Take take) : take_(std::move(take)) {}

  const FrameLog* log() const { return log_.get(); }
  // With a log that is new to it, `from_start` also asks for the frames before this notice's.
  void follow(const FrameNotice& notice, bool from_start);
  // Takes the log's frames up to this picture's time, even if their events were lost. Lost events
  // are reported only here, as a decoder may reorder the events ahead of a picture.
  void catch_up(std::optional<Time> shown, Findings& findings);
  // After a flush: skips the current log's frames up to the next event, but reads a new log from
  // its start.
  void skip() { skipping_ = true; }
  void finish(Findings& findings);
  // Another stream follows, which may have no log.
  void leave();

 private:
  void take_until(std::uint64_t number);
  void take_the_rest();
  void report(Findings& findings);

  Take take_;
  std::shared_ptr<const FrameLog> log_;
  std::uint64_t left_ = 0;  // The log that it has just left.
  std::uint64_t next_frame_ = 0;
  std::uint64_t next_notice_ = 0;
  std::uint64_t notices_missing_ = 0;
  std::uint64_t frames_gone_ = 0;
  bool skipping_ = false;
};

}  // namespace sdianc
