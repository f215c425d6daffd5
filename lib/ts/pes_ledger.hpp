// Reads the bytes that go into another demuxer, and tells the PTS as sent of each payload that
// comes out of it. A payload is known by its PID, its size and its first bytes.
#pragma once

#include <deque>

#include "ts/pts_mark.hpp"
#include "ts/transport_reader.hpp"

namespace sdianc {

class PesLedger final : private TransportReader::Listener {
 public:
  // Of each PID of video or ST 2038.
  static constexpr std::size_t kMaxEntries = 4096;

  // Before the demuxer gets them.
  void push(ByteView bytes);
  void finish();
  // The next bytes don't follow on from the last, as after a seek.
  void restart();

  static constexpr std::size_t kBytesCompared = 1024;
  // `start` is the payload's first kBytesCompared bytes. The mark is empty if it is not known.
  PtsMark identify(int pid, ByteView start, std::size_t size);

 private:
  struct Entry {
    std::size_t size = 0;
    std::size_t print = 0;
    PtsMark mark;
    std::uint64_t whole_at = 0;  // Counts calls of push().
  };
  struct Pid {
    std::deque<Entry> entries;
    std::deque<Entry> given;
    Entry open;
    Bytes start;
    bool has_loss = false;  // That no mark has told of.
  };

  bool on_pes(const TsStream& stream, const PesStart& start) override;
  bool on_payload(const TsStream& stream, ByteView bytes) override;
  void on_loss(const TsStream& stream) override { pids_[stream.pid].has_loss = true; }
  void on_pes_end(const TsStream& stream) override;
  void on_anc(const TsStream& stream, const Anc& anc) override;

  TransportReader reader_{*this, {.checks_syntax = false}};
  std::map<int, Pid> pids_;
  std::uint64_t pushes_ = 0;
  Findings ignored_;
};

}  // namespace sdianc
