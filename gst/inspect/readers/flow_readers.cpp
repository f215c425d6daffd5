#include "inspect/readers/flow_readers.hpp"

#include <algorithm>

#include "inspect/readers/sdi_deframer.hpp"
#include "inspect/readers/ts_reader.hpp"
#include "inspect/survey/frame_rate.hpp"
#include "rtp/rtp_rules.hpp"

namespace sdianc {
namespace {

constexpr std::int64_t kRtpModulus = std::int64_t{1} << 32U;

bool is_transport_stream(ByteView bytes) {
  return !bytes.empty() && bytes.size() % kTsPacketSize == 0 && bytes[0] == kTsSyncByte;
}

bool has_transport_headers(ByteView bytes) {
  for (; !bytes.empty(); bytes = bytes.subspan(kTsPacketSize)) {
    if (bytes[0] != kTsSyncByte || (bytes[3] & 0x30U) == 0) return false;
  }
  return true;
}

bool has_anc_headers(ByteView payload) {
  Rfc8331Payload content;
  Findings ignored;
  read_rfc8331(payload, content, ignored);
  return content.is_whole && std::ranges::all_of(content.packets, [](const Packet& packet) {
           return header_has_parity(packet.words().data());
         });
}

std::vector<Stream*> list_of(Stream* stream) {
  return stream != nullptr ? std::vector{stream} : std::vector<Stream*>();
}

class St2110Reader final : public AncFlowReader {
 public:
  St2110Reader(const std::string& name, Inspection& inspection)
      : stream_(inspection.add_stream(name, kRtpModulus)) {}

  void read(const SequencedRtp& packet, Findings& findings) override {
    const Rfc8331Payload* payload = rules_.read(packet, findings);
    const Rfc8331Payload unreadable;
    const Rfc8331Payload& content = payload != nullptr ? *payload : unreadable;
    if (stream_ != nullptr)
      stream_->grouper->add(packet.rtp.timestamp, content.field, content.packets, findings,
                            packet.missing > 0);
    findings.clear();
  }

  std::vector<Stream*> streams() const override { return list_of(stream_); }

 private:
  Stream* stream_;
  RtpRules rules_;
};

class St2022Reader final : public AncFlowReader {
 public:
  St2022Reader(const std::string& name, Inspection& inspection)
      : stream_(inspection.add_stream(name)),
        deframer_([this, &inspection](AncFrame& frame, Rate rate, std::optional<Raster> raster) {
          if (stream_ != nullptr) inspection.add_frame(*stream_, frame, rate, raster);
        }) {}

  void read(const SequencedRtp& packet, Findings& findings) override {
    deframer_.push(packet, findings);
    findings.clear();
  }

  void finish() override { deframer_.finish(); }
  std::vector<Stream*> streams() const override { return list_of(stream_); }

 private:
  Stream* stream_;
  SdiDeframer deframer_;
};

class TsFlowReader final : public AncFlowReader {
 public:
  TsFlowReader(const std::string& name, Inspection& inspection)
      : inspection_(inspection), name_(name), reader_(inspection, " of " + name) {}

  void read(const SequencedRtp& packet, Findings& findings) override {
    if (!findings.empty()) report(findings);
    if (packet.late) return;
    const ByteView bytes = packet.rtp.payload;
    reader_.push(packet.missing > 0 ? bytes.first(bytes.size() / kTsPacketSize * kTsPacketSize)
                                    : bytes);
  }

  // A capture of a live stream begins and ends anywhere, so that is no finding.
  void finish() override { reader_.finish(); }
  std::vector<Stream*> streams() const override { return reader_.streams(); }

 private:
  // They belong to no one PID, so they name their flow.
  void report(Findings& findings) {
    Findings named;
    for (const Finding& each : findings.kept())
      named.add(each.rule, each.place, each.expected, fmt::format("{}, in {}", each.seen, name_));
    inspection_.add_findings(named);
    findings.clear();
  }

  Inspection& inspection_;
  std::string name_;
  TsReader reader_;
};

}  // namespace

std::optional<Likeness> likeness_of(ByteView datagram, std::size_t missing) {
  constexpr std::size_t kTellingBytes = 8;
  const std::optional<RtpPacket> rtp = read_rtp(datagram);
  const ByteView content = rtp ? rtp->payload : datagram;
  if (content.size() < missing + kTellingBytes) return std::nullopt;
  if (is_transport_stream(content)) {
    // One sync byte is no more than the high byte of a video flow's sequence number.
    if (content.size() - missing <= kTsPacketSize || content[kTsPacketSize] == kTsSyncByte)
      return Likeness{rtp ? FlowKind::TransportInRtp : FlowKind::TransportInUdp,
                      has_transport_headers(content)};
  }
  if (!rtp) return std::nullopt;
  if (looks_like_rfc8331(rtp->payload))
    return Likeness{FlowKind::St2110, has_anc_headers(rtp->payload)};
  if (const std::optional<St2022Payload> sdi = read_st2022_6(rtp->payload))
    return Likeness{FlowKind::St2022, static_cast<bool>(picture_of(sdi->format))};
  return std::nullopt;
}

RtpSequencer::Scale scale_of(FlowKind kind) {
  if (kind == FlowKind::St2022) return {kSt2022ClockRate, 32768};
  return {};
}

std::unique_ptr<AncFlowReader> make_flow_reader(FlowKind kind, const std::string& name,
                                                Inspection& inspection) {
  if (kind == FlowKind::St2110) return std::make_unique<St2110Reader>(name, inspection);
  if (kind == FlowKind::St2022) return std::make_unique<St2022Reader>(name, inspection);
  return std::make_unique<TsFlowReader>(name, inspection);
}

}  // namespace sdianc
