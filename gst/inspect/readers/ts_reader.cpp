#include "inspect/readers/ts_reader.hpp"

namespace sdianc {
namespace {

std::string advice_on(const TsStream& stream) {
  if (stream.is_scrambled) return "It is scrambled.";
  if (!stream.is_announced)
    return fmt::format(
        "No PMT announces it as ST 2038. tsdemux needs a PMT, and st2038align pid={} before it.",
        stream.pid);
  return stream.is_unaligned
             ? "Its PES packets are not aligned. tsdemux needs st2038align before it."
             : "";
}

}  // namespace

void TsReader::report() {
  for (auto& [pid, anc] : anc_) {
    if (anc.findings.empty()) continue;
    if (anc.stream != nullptr)
      anc.stream->grouper->add(std::nullopt, Field::Progressive, {}, anc.findings);
    anc.findings.clear();
  }
  inspection_.add_findings(findings_);
}

void TsReader::push(ByteView bytes) {
  reader_.push(bytes, findings_);
  report();
}

const char* TsReader::finish() {
  const TransportReader::End end = reader_.finish(findings_);
  programmes_.finish(reader_.tables());
  for (const auto& [pid, anc] : anc_) {
    if (anc.stream != nullptr && reader_.is_anc(pid))
      anc.stream->advice = advice_on(*reader_.stream(pid));
  }
  report();
  if (end == TransportReader::End::Clean) return nullptr;
  return end == TransportReader::End::InAncPes ? "a PES packet" : "a transport packet";
}

void TsReader::on_programme(TsProgramme& programme) {
  programmes_.list(programme.pmt);
  for (const Pmt::Stream& listed : programme.pmt.streams) {
    if (reader_.is_anc(listed.pid)) programmes_.list_as_anc(*reader_.stream(listed.pid));
  }
}

void TsReader::on_table(int pid, ByteView section) {
  if (pid == kSdtPid) programmes_.read_names(section);
}

Findings* TsReader::findings_of(const TsStream& stream, Findings& general) {
  if (stream.type != StreamType::St2038) return &general;
  // The advice says so, once.
  return stream.is_scrambled ? nullptr : &anc_[stream.pid].findings;
}

bool TsReader::on_pes(const TsStream& stream, const PesStart& start) {
  if (start.runs_on || stream.programme == nullptr) return false;
  if (!is_data(stream.type))
    return stream.pid == stream.programme->video_pid && programmes_.begin_picture(stream, start);
  data_.insert_or_assign(stream.pid, programmes_.begin_data(stream, start));
  return true;
}

bool TsReader::on_payload(const TsStream& stream, ByteView bytes) {
  return is_data(stream.type) ? data_.at(stream.pid).add(bytes)
                              : programmes_.add_to_picture(stream, bytes);
}

void TsReader::on_loss(const TsStream& stream) {
  if (const auto pes = data_.find(stream.pid); pes != data_.end()) pes->second.has_loss = true;
}

void TsReader::on_pes_end(const TsStream& stream) {
  if (const auto pes = data_.extract(stream.pid))
    return programmes_.add_data(stream, pes.mapped(), findings_);
  const std::optional<std::int64_t> pts = programmes_.end_picture(stream, findings_);
  for (const auto& [pid, anc] : anc_) {
    if (pts && anc.stream != nullptr && reader_.is_anc(pid) &&
        reader_.stream(pid)->programme == stream.programme)
      programmes_.follow_video(*anc.stream, stream.programme->pmt.program(), *pts);
  }
}

void TsReader::on_anc_pid(const TsStream& stream) {
  programmes_.list_as_anc(stream);
  const auto [anc, is_new] = anc_.try_emplace(stream.pid);
  if (!is_new) return;
  anc->second.stream = inspection_.add_stream(programmes_.name_of(stream.pid), kPtsModulus);
  if (anc->second.stream != nullptr) anc->second.stream->awaits_packets = true;
}

void TsReader::on_anc(const TsStream& stream, const Anc& anc) {
  auto& [own, findings] = anc_[stream.pid];
  if (own == nullptr) return;
  own->awaits_packets = own->awaits_packets && anc.packets.empty();
  own->grouper->add(anc.start.header.pts, Field::Progressive, anc.packets, findings);
  findings.clear();
}

std::vector<Stream*> TsReader::streams() const {
  std::vector<Stream*> all = programmes_.streams();
  for (const auto& [pid, anc] : anc_) {
    if (anc.stream != nullptr) all.push_back(anc.stream);
  }
  return all;
}

}  // namespace sdianc
