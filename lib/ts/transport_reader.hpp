// Reads a transport stream in one pass: its tables, its continuity counters, its PES packets and
// their times. The tool, the aligner, anctsdemux and the tap on tsdemux all listen to one of these.
#pragma once

#include <memory>

#include "ts/arrival_check.hpp"
#include "ts/continuity.hpp"
#include "ts/pes_assembler.hpp"
#include "ts/sender_timeline.hpp"
#include "ts/stream_types.hpp"
#include "ts/ts_framer.hpp"
#include "wire/st2038.hpp"

namespace sdianc {

struct TsProgramme {
  Pmt pmt;
  SenderTimeline timeline;
  int video_pid = -1;  // The first that the PMT lists.
  ArrivalCheck arrivals;
};

struct TsStream {
  int pid = 0;
  StreamType type = StreamType::Unknown;  // By the PMT, or St2038 by its content.
  TsProgramme* programme = nullptr;       // Null if no PMT that is followed lists it.
  // Why tsdemux and FFmpeg cannot read it as ST 2038.
  bool is_announced = false;  // It has stream type 06 and the VANC registration.
  bool is_unaligned = false;  // Its PES packets do not each start a transport packet.
  bool is_scrambled = false;
};

struct PesStart {
  PesHeader header{};
  std::optional<SenderTimeline::Picture> sent;  // If it has a PTS and a programme.
  // It is video beyond the stated end of a PES packet, so it has no header.
  bool runs_on = false;
  ByteView bytes;  // Of the header.
};

class TransportReader {
 public:
  // Of ST 2038, of SCTE-35, and of those that are being searched for ST 2038.
  static constexpr std::size_t kMaxPids = 64;

  // What a function is given lasts until it returns, and a TsProgramme until on_programme_end().
  class Listener {
   public:
    virtual ~Listener() = default;
    // For each PMT that is new, or has been declined.
    virtual bool follows(const Pmt& /*pmt*/) { return true; }
    virtual void on_programme(TsProgramme& /*programme*/) {}
    virtual void on_programme_end(const TsProgramme& /*programme*/) {}
    virtual void on_pcr(TsProgramme& /*programme*/) {}
    // Each sound section on a PMT's PID or the SDT's, before it takes effect.
    virtual void on_table(int /*pid*/, ByteView /*section*/) {}
    // Where the findings about a stream go. Null drops them.
    virtual Findings* findings_of(const TsStream& /*stream*/, Findings& general) {
      return &general;
    }

    // Of any stream but ST 2038 and SCTE-35. Both return whether they want more of its payload.
    virtual bool on_pes(const TsStream& /*stream*/, const PesStart& /*start*/) { return false; }
    virtual bool on_payload(const TsStream& /*stream*/, ByteView /*bytes*/) { return false; }
    // While its payload is wanted, and of ST 2038. What follows the loss still comes.
    virtual void on_loss(const TsStream& /*stream*/) {}
    // At its first scrambled packet. None of those is read.
    virtual void on_scrambled(const TsStream& /*stream*/, Findings& /*findings*/) {}
    virtual void on_pes_end(const TsStream& /*stream*/) {}

    // A PMT announces it, or its content shows what it is.
    virtual void on_anc_pid(const TsStream& /*stream*/) {}
    struct Anc {
      ByteView pes;
      PesStart start;
      const Packets& packets;
      std::uint64_t over_limit;  // Packets that were dropped for exceeding the limit.
    };
    virtual void on_anc(const TsStream& /*stream*/, const Anc& /*anc*/) {}
    // Even one that is cut short or has a wrong CRC.
    virtual void on_splice_section(const TsStream& /*stream*/, ByteView /*section*/) {}
    // The same, of any other data stream that a PMT lists.
    virtual void on_data_section(const TsStream& /*stream*/, ByteView /*section*/) {}
  };

  enum class Search : std::uint8_t { None, ListedPids, AllPids };
  struct Options {
    Search search = Search::None;  // For ST 2038 that no descriptor announces.
    std::optional<int> anc_pid;    // ST 2038 whatever a PMT says, and of the first programme.
    bool checks_syntax = true;     // Of the payloads of ST 2038.
    bool checks_arrival = false;
  };

  TransportReader(Listener& listener, Options options);

  // `findings` gets those of the stream as a whole.
  void push(ByteView bytes, Findings& findings);
  // For a caller that finds the packets itself.
  void take(TsPacket packet, Findings& findings);
  enum class End : std::uint8_t { Clean, InTransportPacket, InAncPes };
  // Ends each PES packet that is open, and restarts.
  End finish(Findings& findings);
  // The next bytes don't follow on from the last, as after a seek. The tables still hold.
  void restart();

  const ProgramTables& tables() const { return tables_; }
  // Null if it is not being read.
  const TsStream* stream(int pid) const { return streams_[static_cast<std::size_t>(pid)].get(); }
  bool is_anc(int pid) const {
    return stream(pid) != nullptr && stream(pid)->type == StreamType::St2038;
  }
  std::optional<int> given_anc_pid() const { return options_.anc_pid; }

 private:
  enum class Role : std::uint8_t { Ignored, Table, Pes, Splice, Candidate, Anc };

  // What a seek makes worthless.
  struct Progress {
    Continuity continuity;
    bool wants_payload = false;
    bool is_wanted = false;  // Its last PES packet was.
    bool may_run_on = false;
    std::size_t bytes_left = 0;  // Of the payload.
    Bytes header;                // Of a PES packet, while it is not whole.
    PesAssembler assembler;
    LineOrderCheck line_order;
    bool has_sections = false;
    SectionAssembler sections;
    ArrivalCheck::Pes arrival;
  };
  struct Stream : TsStream {
    Role role = Role::Ignored;
    StreamType listed_as = StreamType::Unknown;
    int unconvincing = 0;  // Transport packets that a candidate has had.
    Progress progress;
  };

  Stream& stream_at(int pid);
  bool give_role(Stream& stream, Role role, Findings& findings);
  void release(int pid);
  Findings& findings_of(const Stream& stream, Findings& general);
  Stream* search(TsPacket packet, Findings& findings);
  bool follows_on(Stream& stream, TsPacket packet, Findings& findings);

  void take_table(Stream& stream, TsPacket packet, Findings& findings);
  void take_pmt(int pid, ByteView section, Findings& findings);
  void list_stream(TsProgramme& programme, const Pmt::Stream& listed, Findings& findings);
  void end_programmes(const std::function<bool(const TsProgramme&)>& has_ended);

  void take_pcr(TsProgramme& programme, TsPacket packet, Findings& findings);
  void take_data(Stream& stream, TsPacket packet, Findings& findings);
  void watch_arrival(Stream& stream, const PesHeader& header, bool is_whole) const;
  void take_pes(Stream& stream, TsPacket packet, Findings& findings);
  void take_payload(Stream& stream, ByteView bytes);
  void end_pes(Stream& stream);
  static PesStart start_of(const Stream& stream, const PesHeader& header, Findings& findings);
  void take_anc(Stream& stream, TsPacket packet, Findings& findings);

  Listener& listener_;
  Options options_;
  TsFramer framer_;
  std::uint64_t packets_read_ = 0;
  ProgramTables tables_;
  std::map<int, TsProgramme> programmes_;
  std::vector<std::unique_ptr<Stream>> streams_ = std::vector<std::unique_ptr<Stream>>(kPidCount);
  std::array<std::size_t, 6> in_role_{};
  Findings dropped_;
  Packets packets_;
};

}  // namespace sdianc
