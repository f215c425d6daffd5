#include "inspect/readers/datagrams.hpp"

namespace sdianc {
namespace {

constexpr std::int64_t kRtpModulus = std::int64_t{1} << 32U;

std::string advice_on(int pid, TsScanner::Obstacles obstacles) {
  if (obstacles.scrambled) return "It is scrambled.";
  if (obstacles.unannounced)
    return fmt::format(
        "No PMT announces it as ST 2038. tsdemux needs a PMT, and st2038align pid={} before it.",
        pid);
  return obstacles.unaligned
             ? "Its PES packets are not aligned. tsdemux needs st2038align before it."
             : "";
}

bool is_transport_stream(ByteView bytes) {
  return !bytes.empty() && bytes.size() % kTsPacketSize == 0 && bytes[0] == kTsSyncByte;
}

}  // namespace

void TsReader::push(ByteView bytes) {
  scanner_.push(bytes, findings_);
  inspection_.add_findings(findings_);
}

const char* TsReader::finish() {
  const char* cut_inside = scanner_.finish(findings_);
  for (const auto& [pid, stream] : streams_) {
    if (stream != nullptr) stream->advice = advice_on(pid, scanner_.obstacles(pid));
  }
  inspection_.add_findings(findings_);
  return cut_inside;
}

void TsReader::on_anc_pid(int pid) {
  if (streams_.contains(pid)) return;
  streams_[pid] =
      inspection_.add_stream(fmt::format("PID {} (0x{:X}){}", pid, pid, flow_), kPtsModulus);
}

void TsReader::on_anc(int pid, std::optional<std::int64_t> pts, const Packets& packets,
                      Findings& findings) {
  if (Stream* stream = streams_[pid])
    stream->grouper->add(pts, Field::Progressive, packets, findings);
}

void TsReader::on_video_time(int anc_pid, std::int64_t pts) {
  if (Stream* stream = streams_[anc_pid]) stream->grouper->follow_video(pts);
}

void DatagramReader::push(const Bytes& key, const std::function<std::string()>& name,
                          ByteView datagram) {
  const std::optional<RtpPacket> rtp = read_rtp(datagram);
  const ByteView content = rtp ? rtp->payload : datagram;
  const std::string_view id(reinterpret_cast<const char*>(key.data()), key.size());
  auto flow = flows_.find(id);
  if (flow == flows_.end()) {
    const bool transport = is_transport_stream(content);
    if (!transport && !(rtp && looks_like_rfc8331(content))) return;
    if (flows_.size() == Inspection::kMaxStreams) {
      findings_.add(Rule::Limit, {}, "at most 64 flows", "more");
      inspection_.add_findings(findings_);
      return;
    }
    flow = flows_.try_emplace(std::string(id)).first;
    if (transport) {
      flow->second.transport = std::make_unique<TsReader>(inspection_, " of " + name());
    } else {
      flow->second.rtp = inspection_.add_stream(name(), kRtpModulus);
    }
  }
  if (flow->second.transport) {
    flow->second.transport->push(content);
  } else if (rtp && flow->second.rtp != nullptr) {
    push_rtp(flow->second, *rtp);
  }
}

void DatagramReader::push_rtp(Flow& flow, const RtpPacket& rtp) {
  const auto behind = static_cast<std::uint16_t>(flow.sequence.value_or(0) - rtp.sequence);
  const auto ahead = static_cast<std::uint16_t>(-behind);
  const bool late = flow.sequence && behind < flow.received.size();
  // A capture often holds each packet twice.
  if (late && flow.received[behind]) return;
  if (flow.sequence && ahead != 1) {
    findings_.add(Rule::RtpSequence, {},
                  fmt::format("sequence number {}", static_cast<std::uint16_t>(*flow.sequence + 1)),
                  fmt::format("{}", rtp.sequence));
  }
  if (!late) {
    flow.received <<= ahead;
    flow.sequence = rtp.sequence;
  }
  flow.received.set(late ? behind : 0);
  read_rfc8331(rtp.payload, payload_, findings_);
  flow.rtp->grouper->add(rtp.timestamp, payload_.field, payload_.packets, findings_);
  findings_.clear();
}

void DatagramReader::finish() {
  // A capture of a live stream begins and ends anywhere, so that is no finding.
  for (auto& [key, flow] : flows_) {
    if (flow.transport) flow.transport->finish();
  }
}

}  // namespace sdianc
