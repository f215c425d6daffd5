// A transport stream, from wherever its bytes come.
#pragma once

#include "inspect/inspection.hpp"
#include "inspect/programmes.hpp"

namespace sdianc {

class TsReader final : private TransportReader::Listener {
 public:
  // `flow` goes after the PID in each stream's name.
  TsReader(Inspection& inspection, std::string flow)
      : inspection_(inspection), programmes_(inspection, std::move(flow)) {}

  void push(ByteView bytes);
  // Returns what the stream is cut off inside, or null.
  const char* finish();

  std::vector<Stream*> streams() const;

 private:
  struct AncPid {
    Stream* stream = nullptr;
    Findings findings;  // They go with its next packets.
  };

  void on_programme(TsProgramme& programme) override;
  void on_table(int pid, ByteView section) override;
  Findings* findings_of(const TsStream& stream, Findings& general) override;
  bool on_pes(const TsStream& stream, const PesStart& start) override;
  bool on_payload(const TsStream& stream, ByteView bytes) override;
  void on_loss(const TsStream& stream) override;
  void on_pes_end(const TsStream& stream) override;
  void on_anc_pid(const TsStream& stream) override;
  void on_anc(const TsStream& stream, const Anc& anc) override;
  void on_splice_section(const TsStream& stream, ByteView section) override {
    programmes_.add_splice_section(stream, section, findings_);
  }
  void report();

  Inspection& inspection_;
  Programmes programmes_;
  TransportReader reader_{*this,
                          {.search = TransportReader::Search::AllPids, .checks_arrival = true}};
  std::map<int, AncPid> anc_;
  std::map<int, DataPes> data_;  // The PES packet in hand.
  Findings findings_;
};

}  // namespace sdianc
