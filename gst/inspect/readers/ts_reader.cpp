#include "inspect/readers/ts_reader.hpp"

namespace sdianc {
namespace {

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
  streams_[pid] = inspection_.add_stream(programmes_.name_of(pid), kPtsModulus);
  if (streams_[pid] != nullptr) streams_[pid]->awaits_packets = true;
}

void TsReader::on_anc(int pid, std::optional<std::int64_t> pts, const Packets& packets,
                      Findings& findings) {
  Stream* stream = streams_[pid];
  if (stream == nullptr) return;
  stream->awaits_packets = stream->awaits_packets && packets.empty();
  stream->grouper->add(pts, Field::Progressive, packets, findings);
}

void TsReader::on_video_time(int anc_pid, std::int64_t pts) {
  if (Stream* stream = streams_[anc_pid])
    programmes_.follow_video(*stream, scanner_.program_of(anc_pid), pts);
}

std::vector<Stream*> TsReader::streams() const {
  std::vector<Stream*> all;
  for (const auto& [pid, stream] : streams_) {
    if (stream != nullptr) all.push_back(stream);
  }
  return all;
}

}  // namespace sdianc
