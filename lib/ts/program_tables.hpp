// The PAT and the PMTs: ISO/IEC 13818-1 2.4.4, ST 2038 4.1.
#pragma once

#include <bitset>
#include <functional>
#include <map>
#include <optional>

#include "ts/section_assembler.hpp"

namespace sdianc {

struct Pmt {
  struct Stream {
    std::uint8_t type;
    int pid;
    Bytes descriptors;

    bool has_registration() const;
    bool is_st2038() const;
    bool is_video() const;
    bool is_video_or_audio() const;
  };

  int program() const { return (head[3] << 8) | head[4]; }
  bool is_current() const { return bit(head[5], 0); }
  int pcr_pid() const { return ((head[8] & 0x1F) << 8) | head[9]; }

  // None unless it is a PMT whose lengths agree.
  static std::optional<Pmt> read(ByteView section);
  // None if it has outgrown a section.
  std::optional<Bytes> write() const;

  // Makes the stream of that PID an ST 2038 one with both descriptors, adding it if it is not
  // listed. False if tsdemux would take it as it is.
  bool announce_st2038(int pid);

  Bytes head;  // Up to the first stream.
  std::vector<Stream> streams;
};

class ProgramTables {
 public:
  static constexpr std::size_t kMaxPrograms = 256;

  bool is_table_pid(int pid) const { return pid == 0 || pmt_pids_[static_cast<std::size_t>(pid)]; }
  std::size_t programs() const { return programs_; }

  // For a packet of a table PID. Calls `emit` with each section whose CRC holds, but the PAT.
  void push(TsPacket packet, const std::function<void(ByteView)>& emit);

 private:
  void read_pat(ByteView section);

  std::bitset<kPidCount> pmt_pids_;
  std::size_t programs_ = 0;
  std::map<int, SectionAssembler> partial_;
};

}  // namespace sdianc
