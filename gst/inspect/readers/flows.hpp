// Sorts UDP datagrams into flows, reads those that hold ANC, and merges the paths of ST 2022-7.
#pragma once

#include "base/recent_times.hpp"
#include "inspect/readers/flow_readers.hpp"

namespace sdianc {

struct FlowKey {
  std::uint16_t port = 0;
  std::uint16_t network = 0;  // The VLAN, or the socket.
  std::array<std::uint8_t, 16> destination{};
  std::array<std::uint8_t, 16> source{};

  auto operator<=>(const FlowKey&) const = default;
};

struct Datagram {
  ByteView bytes;
  std::size_t missing = 0;          // Bytes at its end that the capture left out.
  std::size_t snapshot_length = 0;  // If there are any.
};

class FlowSorter {
 public:
  // A flow that has not shown what it is by then is looked at again later.
  static constexpr std::size_t kDatagramsToJudge = 16;
  static constexpr std::size_t kMaxCandidates = 256;

  explicit FlowSorter(Inspection& inspection) : inspection_(inspection) {}

  // `name` is asked for only if the flow may hold ANC.
  void push(const FlowKey& key, const std::function<std::string()>& name, const Datagram& datagram);
  // Reads all that waits for later datagrams.
  void flush();
  void finish();

  bool found_nothing() const { return flows_.empty(); }

 private:
  struct Candidate {
    struct Kept {
      Bytes bytes;
      Datagram datagram;
    };
    std::string name;
    FlowKind kind{};
    std::vector<Kept> kept;
    std::size_t alike = 0;
    std::size_t convincing = 0;
  };
  using Candidates = std::map<FlowKey, Candidate>;

  // Puts packets in order and reads them.
  struct Receiver {
    Receiver(FlowKind kind, const std::string& name, bool merges, Inspection& inspection);
    void read(const SequencedRtp& packet, Findings& findings);
    void finish();

    std::unique_ptr<AncFlowReader> reader;
    RtpSequencer sequencer;
    std::size_t snapshot_length = 0;
    std::uint64_t clipped = 0;
  };

  struct Merge;
  struct Flow {
    std::string name;
    FlowKind kind{};
    std::unique_ptr<Receiver> receiver;
    RecentTimes<8> fingerprints;  // Of the last datagrams, where there is no RTP.
    Merge* merge = nullptr;
    std::map<const Flow*, int> packets_shared;  // While it has no other path.
  };

  struct Merge {
    std::array<Flow*, 2> paths{};
    std::unique_ptr<Receiver> receiver;
    bool from_start = true;
    std::optional<std::uint16_t> differs_at;
  };

  // The datagram as long as it was sent, with zeros for what is missing.
  ByteView at_full_size(const Datagram& datagram);
  void judge(Candidates::iterator candidate);
  void read(Flow& flow, const Datagram& datagram);
  void look_for_other_path(Flow& flow, const SequencedRtp& packet);
  void start_merge(Flow& first, Flow& second);
  static void feed_merge(Flow& flow, const SequencedRtp& packet);
  static void sum_up(const Merge& merge);

  Inspection& inspection_;
  Candidates candidates_;
  std::map<FlowKey, Flow> flows_;
  std::list<Merge> merges_;
  Bytes padded_;
};

}  // namespace sdianc
