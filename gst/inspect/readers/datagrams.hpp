// Transport streams and ST 2110-40 flows, from wherever their bytes come.
#pragma once

#include "inspect/inspection.hpp"
#include "ts/ts_scanner.hpp"
#include "wire/rfc8331.hpp"

namespace sdianc {

class TsReader final : private TsScanner::Listener {
 public:
  // `flow` goes after the PID in each stream's name.
  TsReader(Inspection& inspection, std::string flow)
      : inspection_(inspection), flow_(std::move(flow)) {}

  void push(ByteView bytes);
  // Returns what the stream is cut off inside, or null.
  const char* finish();

 private:
  void on_anc_pid(int pid) override;
  void on_anc(int pid, std::optional<std::int64_t> pts, const Packets& packets,
              Findings& findings) override;
  void on_video_time(int anc_pid, std::int64_t pts) override;

  Inspection& inspection_;
  std::string flow_;
  TsScanner scanner_{*this};
  std::map<int, Stream*> streams_;
  Findings findings_;
};

// Sorts UDP datagrams into flows, and reads those that hold ANC.
class DatagramReader {
 public:
  explicit DatagramReader(Inspection& inspection) : inspection_(inspection) {}

  // Flows of one `key` are one flow. `name` is asked for only if it holds ANC.
  void push(const Bytes& key, const std::function<std::string()>& name, ByteView datagram);
  void finish();

  bool found_nothing() const { return flows_.empty(); }

 private:
  struct Flow {
    std::unique_ptr<TsReader> transport;
    Stream* rtp = nullptr;
    std::optional<std::uint16_t> sequence;
    // Counted back from `sequence`. From further back, the sender has started again.
    std::bitset<100> received;
  };

  void push_rtp(Flow& flow, const RtpPacket& rtp);

  Inspection& inspection_;
  std::map<std::string, Flow, std::less<>> flows_;
  Rfc8331Payload payload_;
  Findings findings_;
};

}  // namespace sdianc
