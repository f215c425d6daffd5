// Finds the ST 2038 packets of a transport stream, with or without a PMT.
#pragma once

#include "inspect/readers/picture_head.hpp"
#include "ts/pes_assembler.hpp"
#include "ts/program_tables.hpp"
#include "ts/ts_framer.hpp"
#include "wire/st2038.hpp"

namespace sdianc {

class TsScanner {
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

  // For the video and the SCTE-35 that a PMT announces.
  class ProgrammeListener {
   public:
    virtual ~ProgrammeListener() = default;
    virtual void on_picture(int program, int pid, std::optional<std::int64_t> pts,
                            const PictureHead& head) = 0;
    virtual void on_splice_section(int program, int pid, ByteView section, Findings& findings) = 0;
  };

  // Why tsdemux and FFmpeg cannot read a PID as it is.
  struct Obstacles {
    bool unannounced = true;  // No PMT gives it stream type 06 and the VANC registration.
    bool unaligned = false;   // Its PES packets do not each start a transport packet.
    bool scrambled = false;
  };
  Obstacles obstacles(int anc_pid) const;

  // -1 if no PMT has it.
  int program_of(int anc_pid) const { return streams_.at(anc_pid).program; }

  explicit TsScanner(Listener& listener, ProgrammeListener* programmes = nullptr)
      : listener_(listener), programmes_(programmes) {}

  // `findings` gets those of the stream as a whole.
  void push(ByteView bytes, Findings& findings);
  // Returns where the stream is cut off, or null.
  const char* finish(Findings& findings);

 private:
  // A Video PID is a Head from the start of each picture until its first slice.
  enum class Kind : std::uint8_t { Unknown, Other, Video, Head, Splice, Table, Candidate, Anc };

  struct Picture {
    PictureHead head;
    std::optional<std::int64_t> pts;
  };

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
  void take_head(int pid, ByteView bytes);
  void end_head(int pid);
  void note_programme_stream(const Pmt::Stream& stream, Findings& findings);
  void take_anc(TsPacket packet);
  bool watch(int pid, Kind kind, Findings& findings);

  Listener& listener_;
  ProgrammeListener* programmes_;
  TsFramer framer_;
  ProgramTables tables_;
  std::array<Kind, kPidCount> kinds_{};
  std::map<int, Stream> streams_;
  std::map<int, int> program_of_video_;
  std::map<int, Picture> pictures_;
  std::map<int, SectionAssembler> splices_;
  Bytes last_pmt_;
  Packets packets_;
};

}  // namespace sdianc
