#include "ts/ts_aligner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "ts/packet_writer.hpp"

namespace sdianc {
namespace {

constexpr std::uint8_t kStuffing = 0xFF;
constexpr std::uint8_t kHasAdaptation = 0x20;
// Half a second at 128 Mb/s, within which every PMT has come.
constexpr std::uint64_t kBytesToFindPmt = 8'000'000;

void copy_unit(TsUnit unit, Bytes& out) {
  out.insert(out.end(), unit.bytes.begin(), unit.bytes.end());
}

// Appends a packet of stuffing with the PID and the leading timestamp of `like`. The parity of
// 204-byte packets is left as zeros.
std::uint8_t* new_packet(TsUnit like, Bytes& out) {
  const std::size_t start = out.size();
  out.resize(start + like.bytes.size());
  std::uint8_t* packet = std::copy_n(like.bytes.begin(), like.lead() + 3, &out[start]) - 3;
  packet[1] &= 0x3FU;
  std::fill(packet + 3, packet + kTsPacketSize, kStuffing);
  return packet;
}

}  // namespace

TsAligner::TsAligner(std::optional<int> pid)
    : reader_(*this, {.anc_pid = pid, .checks_syntax = false}) {
  counters_.fill(0x0F);
}

void TsAligner::restart() {
  framer_ = {};
  slots_ = {};
  reader_.restart();
}

void TsAligner::push(ByteView bytes, Bytes& out, Tally& tally, Findings& findings) {
  framer_.push(bytes, findings, [&](TsUnit unit) { take({unit, out, tally, findings}); });
  bytes_in_ += bytes.size();
  if (bytes_in_ > kBytesToFindPmt) check_announced(findings);
}

void TsAligner::check_announced(Findings& findings) {
  if (std::exchange(checked_announced_, true) || has_announced_) return;
  const std::optional<int> given = reader_.given_anc_pid();
  const char* seen =
      given ? "several programmes, none of which lists it" : "none; set pid if there is one";
  findings.add(
      Rule::St2038Pid, {},
      given ? fmt::format("a PMT to announce PID {} in", *given) : "an ST 2038 PID in a PMT",
      reader_.tables().programs() == 0 ? "no PAT" : seen);
}

void TsAligner::finish(Bytes& out, Tally& tally, Findings& findings) {
  if (framer_.finish(findings, [&](TsUnit unit) { take({unit, out, tally, findings}); }) > 0) {
    findings.add(Rule::TsSync, {}, "whole transport packets", "bytes left over at the end");
  }
  slots_.flush(out);
  if (reader_.finish(findings) == TransportReader::End::InAncPes)
    findings.add(Rule::PesCut, {}, "a whole PES packet", "the end of the stream");
  if (bytes_in_ > 0) check_announced(findings);
  restart();
}

void TsAligner::take(const Call& call) {
  const TsUnit unit = call.unit;
  const TsPacket packet = unit.packet();
  call_ = &call;
  packet_size_ = unit.bytes.size();
  slots_.open(unit, call.out);
  if (packet.pid() == kNullPid) {
    // Its slot is free.
  } else if (reader_.tables().is_table_pid(packet.pid())) {
    slots_.make_way(packet.pid(), call.out);
    take_table(call);
  } else if (reader_.is_anc(packet.pid()) && !packet.scrambled()) {
    keep_adaptation(unit, call.out);
    reader_.take(packet, call.findings);
  } else {
    slots_.make_way(packet.pid(), call.out);
    counters_[packet.pid()] = static_cast<std::uint8_t>(packet.counter());
    copy_unit(unit, call.out);
  }
  slots_.close(unit, call.out);
  call_ = nullptr;
}

void TsAligner::write_payload(TsUnit like, ByteView payload, bool pad_with_adaptation, Bytes& out) {
  std::uint8_t& counter = counters_[like.packet().pid()];
  for (bool first = true; !payload.empty(); first = false) {
    counter = (counter + 1) % 16;
    const PacketHead head{like.packet().pid(), first, !pad_with_adaptation};
    std::uint8_t* packet = new_packet(like, out);
    const std::uint8_t priority = packet[1] & 0x20U;
    payload = payload.subspan(write_ts_packet(head, counter, payload, packet));
    packet[1] |= priority;
  }
}

// A PCR stays in its place in the stream, in a packet of its own.
void TsAligner::keep_adaptation(TsUnit unit, Bytes& out) {
  const TsPacket original = unit.packet();
  if (original.has_error() || !original.has_pcr()) return;
  std::uint8_t* packet = new_packet(unit, out);
  packet[3] = static_cast<std::uint8_t>(
      kHasAdaptation |
      slots_.counter_before_waiting(original.pid()).value_or(counters_[original.pid()]));
  packet[4] = kTsPayloadSize - 1;
  std::ranges::copy(original.adaptation(), packet + 5);
}

// Only ST 2038 is rewritten, so the rest is for the receiver to judge.
Findings* TsAligner::findings_of(const TsStream& stream, Findings& general) {
  return stream.type == StreamType::St2038 ? &general : nullptr;
}

// The payload passes as it is, for st2038demux to judge.
void TsAligner::on_anc(const TsStream& stream, const Anc& anc) {
  scratch_.assign(anc.pes.begin(), anc.pes.end());
  scratch_[kPesFlagsAt] |= kDataAlignmentIndicator;
  write_payload(call_->unit, scratch_, true, slots_.waiting(stream.pid));
  call_->tally.in += anc.packets.size();
  call_->tally.out += anc.packets.size();
}

void TsAligner::on_table(int /*pid*/, ByteView section) {
  sections_.emplace_back(section.begin(), section.end());
}

// Packets that wait for a slot go out before a new PMT, which may not list their PID.
void TsAligner::on_programme(TsProgramme& /*programme*/) { slots_.flush(call_->out); }

std::optional<Bytes> TsAligner::with_announcements(ByteView section, Findings& findings) {
  std::optional<Pmt> pmt = Pmt::read(section);
  if (!pmt) return std::nullopt;
  const std::optional<int> given = reader_.given_anc_pid();
  std::vector<int> pids;
  for (const Pmt::Stream& stream : pmt->streams) {
    if (stream.pid == given || (stream.is_st2038() && reader_.is_anc(stream.pid)))
      pids.push_back(stream.pid);
  }
  // If the stream has one programme, a given PID that its PMT omits is added to that PMT.
  if (given && reader_.tables().programs() == 1 && std::ranges::count(pids, *given) == 0)
    pids.push_back(*given);
  bool changed = false;
  for (const int pid : pids) {
    has_announced_ = has_announced_ || pid == given.value_or(pid);
    changed = pmt->announce_st2038(pid) || changed;
  }
  if (!changed) return std::nullopt;
  std::optional<Bytes> patched = pmt->write();
  if (!patched)
    findings.add(Rule::Limit, {}, "room in the PMT for the ST 2038 descriptors", "a full section");
  return patched;
}

void TsAligner::take_table(const Call& call) {
  const TsUnit unit = call.unit;
  const auto pid = static_cast<std::size_t>(unit.packet().pid());
  sections_.clear();
  reader_.take(unit.packet(), call.findings);
  for (Bytes& section : sections_) {
    if (std::optional<Bytes> patched = with_announcements(section, call.findings)) {
      rewritten_tables_.set(pid);
      section = *std::move(patched);
    }
    // The pointer field.
    section.insert(section.begin(), 0);
  }
  // A PID passes untouched until one of its sections needs a change. That section's last packet is
  // then withheld, so no demuxer sees the original.
  if (!rewritten_tables_[pid]) {
    counters_[pid] = static_cast<std::uint8_t>(unit.packet().counter());
    copy_unit(unit, call.out);
    return;
  }
  keep_adaptation(unit, call.out);
  for (const Bytes& section : sections_) write_payload(unit, section, false, call.out);
}

}  // namespace sdianc
