// Finds the ST 2038 packets of a transport stream, with or without a PMT.
#pragma once

#include "ts/pes_assembler.hpp"
#include "ts/program_tables.hpp"
#include "ts/ts_framer.hpp"
#include "wire/st2038.hpp"

namespace sdianc {

class SDIANC_INTERNAL TsScanner {
 public:
  // ST 2038 PIDs, and as many others that no PMT explains.
  static constexpr std::size_t kMaxPids = 64;

  class Listener {
   public:
    virtual ~Listener() = default;
    // A PMT announces the PID, or its content shows what it is.
    virtual void on_anc_pid(int pid) = 0;
    // `findings` are the PID's since the last call, and go with these packets, which may be none.
    virtual void on_anc(int pid, std::optional<std::int64_t> pts, const Packets& packets,
                        Findings& findings) = 0;
    // The video of the PID's programme has come this far.
    virtual void on_video_time(int anc_pid, std::int64_t pts) = 0;
  };

  // Why tsdemux and FFmpeg cannot read a PID as it is.
  struct Obstacles {
    bool unannounced = true;  // No PMT gives it stream type 06 and the VANC registration.
    bool unaligned = false;   // Its PES packets do not each start a transport packet.
    bool scrambled = false;
  };
  Obstacles obstacles(int anc_pid) const;

  explicit TsScanner(Listener& listener) : listener_(listener) {}

  // `findings` gets those of the stream as a whole.
  void push(ByteView bytes, Findings& findings);
  // Returns where the stream is cut off, or null.
  const char* finish(Findings& findings);

 private:
  enum class Kind : std::uint8_t { Unknown, Other, Video, Table, Candidate, Anc };

  struct Stream {
    PesAssembler assembler;
    LineOrderCheck line_order;
    Findings findings;
    Obstacles obstacles;
    int program = -1;
    int unconvincing = 0;  // Transport packets that a candidate has had.
  };

  void take(TsPacket packet, Findings& findings);
  void take_table(TsPacket packet, Findings& findings);
  void take_video(TsPacket packet, Findings& findings);
  void take_anc(TsPacket packet);
  bool watch(int pid, Kind kind, Findings& findings);

  Listener& listener_;
  TsFramer framer_;
  ProgramTables tables_;
  std::array<Kind, kPidCount> kinds_{};
  std::map<int, Stream> streams_;
  std::map<int, int> program_of_video_;
  Bytes last_pmt_;
  Packets packets_;
};

}  // namespace sdianc
