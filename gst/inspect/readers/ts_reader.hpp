// A transport stream, from wherever its bytes come.
#pragma once

#include "inspect/inspection.hpp"
#include "inspect/programmes.hpp"
#include "inspect/readers/ts_scanner.hpp"

namespace sdianc {

class TsReader final : private TsScanner::Listener {
 public:
  // `flow` goes after the PID in each stream's name.
  TsReader(Inspection& inspection, std::string flow)
      : inspection_(inspection), programmes_(inspection, std::move(flow)) {}

  void push(ByteView bytes);
  // Returns what the stream is cut off inside, or null.
  const char* finish();

  std::vector<Stream*> streams() const;

 private:
  void on_anc_pid(int pid) override;
  void on_anc(int pid, std::optional<std::int64_t> pts, const Packets& packets,
              Findings& findings) override;
  void on_video_time(int anc_pid, std::int64_t pts) override;

  Inspection& inspection_;
  Programmes programmes_;
  TsScanner scanner_{*this, &programmes_};
  std::map<int, Stream*> streams_;
  Findings findings_;
};

}  // namespace sdianc
