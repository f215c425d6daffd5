// Reads one programme of a transport stream for what a demuxer does not pass on exactly: its
// times as they were sent, and its ST 2038 packets however they are aligned.
#pragma once

#include "ts/pes_assembler.hpp"
#include "ts/program_tables.hpp"
#include "ts/ts_framer.hpp"
#include "wire/st2038.hpp"

namespace sdianc {

class ProgrammeReader {
 public:
  static constexpr std::size_t kMaxAncPids = 64;

  // Times are of 90 kHz.
  class Listener {
   public:
    virtual ~Listener() = default;
    virtual void on_pcr(std::int64_t pcr) = 0;
    virtual void on_picture(std::int64_t pts, std::int64_t dts) = 0;
    // `over_limit` counts the packets that were dropped for exceeding the limit.
    virtual void on_anc(int pid, std::optional<std::int64_t> pts, const Packets& packets,
                        std::uint64_t over_limit) = 0;
    // A SCTE-35 section, even one that is cut short or has a wrong CRC.
    virtual void on_section(ByteView section) = 0;
    // After each new PMT.
    virtual void on_anc_pids(std::size_t count) = 0;
  };

  struct Choice {
    std::optional<int> programme;  // Otherwise the first whose PMT comes.
    std::optional<int> anc_pid;    // Whatever the PMT says.
  };

  ProgrammeReader(Listener& listener, Choice choice);

  void push(ByteView bytes, Findings& findings);
  void finish(Findings& findings);
  // The next bytes don't follow on from the last, as after a seek.
  void restart();

  const TsFramer& framer() const { return framer_; }
  int video_pid() const { return video_pid_; }
  bool is_anc(int pid) const { return anc_.contains(pid); }
  bool is_scte35(int pid) const { return scte35_.contains(pid); }
  // The programme's first PCR in `bytes`, which may come from anywhere in the stream.
  std::optional<std::int64_t> first_pcr_in(ByteView bytes) const;

 private:
  struct Anc {
    PesAssembler assembler;
    LineOrderCheck line_order;
  };

  struct CueStream {
    SectionAssembler assembler;
    std::optional<unsigned> counter;
  };

  void take_scte35(TsPacket packet, CueStream& cues, Findings& findings);
  void take(TsPacket packet, Findings& findings);
  void take_pmt(int pid, ByteView section, Findings& findings);
  void take_anc(TsPacket packet, Anc& anc, Findings& findings);

  Listener& listener_;
  Choice choice_;
  TsFramer framer_;
  ProgramTables tables_;
  std::optional<int> programme_;
  int pmt_pid_ = -1;
  Bytes pmt_;
  int video_pid_ = -1;
  int pcr_pid_ = -1;
  std::map<int, Anc> anc_;
  std::map<int, CueStream> scte35_;
  Packets packets_;
};

}  // namespace sdianc
