#include "ts/ts_aligner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "base/log.hpp"
#include "wire/st2038.hpp"

namespace sdianc {
namespace {

constexpr std::uint8_t kStuffing = 0xFF;
constexpr std::uint8_t kHasAdaptation = 0x20;
constexpr std::uint8_t kHasPayload = 0x10;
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

TsAligner::TsAligner(std::optional<int> pid) : given_pid_(pid) {
  counters_.fill(0x0F);
  if (pid) anc_.try_emplace(*pid);
}

void TsAligner::restart() {
  framer_ = {};
  slots_ = {};
  for (auto& [pid, assembler] : anc_) assembler = {};
}

void TsAligner::push(ByteView bytes, Bytes& out, Tally& tally, Findings& findings) {
  framer_.push(bytes, findings, [&](TsUnit unit) { take(unit, {out, tally, findings}); });
  bytes_in_ += bytes.size();
  if (bytes_in_ > kBytesToFindPmt) check_announced(findings);
}

void TsAligner::check_announced(Findings& findings) {
  if (std::exchange(checked_announced_, true)) return;
  if (given_pid_ ? program_of_anc_.contains(*given_pid_) : !program_of_anc_.empty()) return;
  const char* seen =
      given_pid_ ? "several programmes, none of which lists it" : "none; set pid if there is one";
  findings.add(Rule::St2038Pid, {},
               given_pid_ ? fmt::format("a PMT to announce PID {} in", *given_pid_)
                          : "an ST 2038 PID in a PMT",
               tables_.programs() == 0 ? "no PAT" : seen);
}

void TsAligner::finish(Bytes& out, Tally& tally, Findings& findings) {
  if (framer_.finish(findings, [&](TsUnit unit) { take(unit, {out, tally, findings}); }) > 0) {
    findings.add(Rule::TsSync, {}, "whole transport packets", "bytes left over at the end");
  }
  slots_.flush(out);
  for (const auto& [pid, assembler] : anc_) {
    if (assembler.in_mid_packet())
      findings.add(Rule::PesCut, {}, "a whole PES packet", "the end of the stream");
  }
  if (bytes_in_ > 0) check_announced(findings);
  restart();
}

void TsAligner::take(TsUnit unit, const Call& call) {
  const TsPacket packet = unit.packet();
  packet_size_ = unit.bytes.size();
  slots_.open(unit, call.out);
  if (packet.pid() == kNullPid) {
    // Its slot is free.
  } else if (tables_.is_table_pid(packet.pid())) {
    slots_.make_way(packet.pid(), call.out);
    take_table(unit, call);
  } else if (const auto anc = anc_.find(packet.pid()); anc != anc_.end() && !packet.scrambled()) {
    take_anc(unit, anc->second, call);
  } else {
    slots_.make_way(packet.pid(), call.out);
    counters_[packet.pid()] = static_cast<std::uint8_t>(packet.counter());
    copy_unit(unit, call.out);
  }
  slots_.close(unit, call.out);
}

void TsAligner::write_payload(TsUnit like, ByteView payload, bool pad_with_adaptation, Bytes& out) {
  std::uint8_t& counter = counters_[like.packet().pid()];
  for (bool first = true; !payload.empty(); first = false) {
    const std::size_t size = std::min(payload.size(), kTsPayloadSize);
    const std::size_t padding = pad_with_adaptation ? kTsPayloadSize - size : 0;
    std::uint8_t* packet = new_packet(like, out);
    counter = (counter + 1) % 16;
    packet[1] |= bit_if(first, 6);
    packet[3] = (padding > 0 ? kHasAdaptation : 0) | kHasPayload | counter;
    if (padding > 0) packet[4] = static_cast<std::uint8_t>(padding - 1);
    if (padding > 1) packet[5] = 0;
    std::ranges::copy(payload.first(size), packet + 4 + padding);
    payload = payload.subspan(size);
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

void TsAligner::take_anc(TsUnit unit, PesAssembler& assembler, const Call& call) {
  keep_adaptation(unit, call.out);
  const std::pair context(unit, &call);
  assembler.push(
      unit.packet(), call.findings, [this, &context](ByteView pes, const PesHeader& header) {
        scratch_.assign(pes.begin(), pes.end());
        scratch_[kPesFlagsAt] |= kDataAlignmentIndicator;
        write_payload(context.first, scratch_, true, slots_.waiting(context.first.packet().pid()));

        // Only counted here: the payload passes as it is, for st2038demux to judge.
        Findings ignored;
        packets_.clear();
        unpack_st2038(pes.subspan(header.size), packets_, ignored);
        context.second->tally.in += packets_.size();
        context.second->tally.out += packets_.size();
      });
}

std::optional<Bytes> TsAligner::follow_pmt(ByteView section, Findings& findings) {
  std::optional<Pmt> pmt = Pmt::read(section);
  if (!pmt) return std::nullopt;
  std::vector<int> pids;
  for (const Pmt::Stream& stream : pmt->streams) {
    if (stream.pid == given_pid_ && stream.is_video_or_audio()) {
      findings.add(Rule::St2038Pid, {}, fmt::format("ST 2038 on PID {}", stream.pid),
                   "video or audio, which passes unchanged");
      anc_.erase(stream.pid);
      given_pid_.reset();
    }
    if (stream.is_st2038() || stream.pid == given_pid_) pids.push_back(stream.pid);
  }
  // If the stream has one programme, a given PID that its PMT omits is added to that PMT.
  if (given_pid_ && tables_.programs() == 1 && std::ranges::count(pids, *given_pid_) == 0)
    pids.push_back(*given_pid_);

  std::erase_if(program_of_anc_, [&](const auto& entry) {
    const bool gone = entry.second == pmt->program() && std::ranges::count(pids, entry.first) == 0;
    if (gone && entry.first != given_pid_) anc_.erase(entry.first);
    return gone;
  });
  bool changed = false;
  for (const int pid : pids) {
    if (anc_.size() == kMaxAncPids && !anc_.contains(pid)) {
      findings.add(Rule::Limit, {}, "at most 64 ST 2038 PIDs", "more, which pass unchanged");
      continue;
    }
    if (anc_.try_emplace(pid).second)
      SDIANC_LOG(Stream, "aligning PID {} of programme {}", pid, pmt->program());
    program_of_anc_[pid] = pmt->program();
    changed = pmt->announce_st2038(pid) || changed;
  }
  if (!changed) return std::nullopt;
  std::optional<Bytes> patched = pmt->write();
  if (!patched)
    findings.add(Rule::Limit, {}, "room in the PMT for the ST 2038 descriptors", "a full section");
  return patched;
}

void TsAligner::take_table(TsUnit unit, const Call& call) {
  const auto pid = static_cast<std::size_t>(unit.packet().pid());
  // Each with the pointer field that starts a packet's payload.
  std::vector<Bytes> sections;
  tables_.push(unit.packet(), [&](ByteView section) {
    const std::map<int, int> before = program_of_anc_;
    const std::optional<Bytes> patched = follow_pmt(section, call.findings);
    // The set of ANC PIDs has changed, so packets that wait for a slot go out before the new PMT.
    if (before != program_of_anc_) slots_.flush(call.out);
    if (patched) rewritten_tables_.set(pid);
    append(sections.emplace_back(1, 0), patched ? *patched : section);
  });
  // A PID passes untouched until one of its sections needs a change. That section's last packet is
  // then withheld, so no demuxer sees the original.
  if (!rewritten_tables_[pid]) {
    counters_[pid] = static_cast<std::uint8_t>(unit.packet().counter());
    copy_unit(unit, call.out);
    return;
  }
  keep_adaptation(unit, call.out);
  for (const Bytes& section : sections) write_payload(unit, section, false, call.out);
}

}  // namespace sdianc
