#include "ts/programme_reader.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <ranges>
#include <utility>

#include "base/log.hpp"
#include "wire/scte35_section.hpp"

namespace sdianc {

ProgrammeReader::ProgrammeReader(Listener& listener, Choice choice)
    : listener_(listener), choice_(choice) {
  if (choice.anc_pid) anc_.try_emplace(*choice.anc_pid);
}

void ProgrammeReader::push(ByteView bytes, Findings& findings) {
  framer_.push(bytes, findings, [&](TsUnit unit) {
    // Nearly every packet is the middle of a picture.
    const TsPacket packet = unit.packet();
    if (packet.pid() != video_pid_ || packet.starts_unit() || packet.has_pcr()) [[unlikely]]
      take(packet, findings);
  });
}

void ProgrammeReader::finish(Findings& findings) {
  framer_.finish(findings, [&](TsUnit unit) { take(unit.packet(), findings); });
  for (const auto& [pid, anc] : anc_) {
    if (anc.assembler.in_mid_packet())
      findings.add(Rule::PesCut, {}, "a whole PES packet", "the end of the stream");
  }
  restart();
}

void ProgrammeReader::restart() {
  framer_ = {};
  for (auto& [pid, anc] : anc_) anc = {};
  for (auto& [pid, cues] : scte35_) cues = {};
}

std::optional<std::int64_t> ProgrammeReader::first_pcr_in(ByteView bytes) const {
  std::optional<std::int64_t> first;
  Findings ignored;
  TsFramer().push(bytes, ignored, [&](TsUnit unit) {
    if (!first && unit.packet().pid() == pcr_pid_) first = unit.packet().pcr();
  });
  return first;
}

void ProgrammeReader::take(TsPacket packet, Findings& findings) {
  const int pid = packet.pid();
  if (packet.has_error() || pid == kNullPid) return;
  if (const auto pcr = pid == pcr_pid_ ? packet.pcr() : std::nullopt) listener_.on_pcr(*pcr);
  if (tables_.is_table_pid(pid)) {
    tables_.push(packet, [&](ByteView section) { take_pmt(pid, section, findings); });
  } else if (const auto anc = anc_.find(pid); anc != anc_.end()) {
    take_anc(packet, anc->second, findings);
  } else if (const auto cues = scte35_.find(pid); cues != scte35_.end()) {
    take_scte35(packet, cues->second, findings);
  } else if (pid == video_pid_ && packet.starts_unit() && !packet.scrambled()) {
    if (const auto pts = read_pts(packet.payload()))
      listener_.on_picture(*pts, read_dts(packet.payload()).value_or(*pts));
  }
}

void ProgrammeReader::take_pmt(int pid, ByteView section, Findings& findings) {
  if (pid == pmt_pid_ && std::ranges::equal(section, pmt_)) return;
  const std::optional<Pmt> pmt = Pmt::read(section);
  if (!pmt || !pmt->is_current()) return;
  // With no programme chosen, the first one is followed until the PAT no longer lists it.
  const bool is_vacant = !programme_ || !tables_.is_table_pid(pmt_pid_) || tables_.programs() == 1;
  if (pmt->program() != choice_.programme.value_or(is_vacant ? pmt->program() : *programme_))
    return;
  programme_ = pmt->program();
  pmt_pid_ = pid;
  pmt_.assign(section.begin(), section.end());
  pcr_pid_ = pmt->pcr_pid();
  video_pid_ = -1;

  std::map<int, Anc> before = std::exchange(anc_, {});
  const auto keep = [&](int anc_pid) { anc_.try_emplace(anc_pid, std::move(before[anc_pid])); };
  std::map<int, CueStream> cues_before = std::exchange(scte35_, {});
  for (const Pmt::Stream& stream : pmt->streams) {
    if (stream.type == kScte35StreamType) scte35_[stream.pid] = std::move(cues_before[stream.pid]);
    if (video_pid_ < 0 && stream.is_video()) video_pid_ = stream.pid;
    if (stream.pid == choice_.anc_pid && stream.is_video_or_audio()) {
      findings.add(Rule::St2038Pid, {}, fmt::format("ST 2038 on PID {}", stream.pid),
                   "video or audio");
      choice_.anc_pid.reset();
    }
    if (!stream.is_st2038()) continue;
    if (anc_.size() < kMaxAncPids) {
      keep(stream.pid);
    } else {
      findings.add(Rule::Limit, {}, "at most 64 ST 2038 PIDs", "more, which are not read");
    }
  }
  if (choice_.anc_pid) keep(*choice_.anc_pid);
  SDIANC_LOG(Stream,
             "programme {} has video on PID {}, PCR on {}, ST 2038 on [{}] and SCTE-35 on [{}]",
             *programme_, video_pid_, pcr_pid_, fmt::join(std::views::keys(anc_), ", "),
             fmt::join(std::views::keys(scte35_), ", "));
  listener_.on_anc_pids(anc_.size());
}

void ProgrammeReader::take_scte35(TsPacket packet, CueStream& cues, Findings& findings) {
  if (!packet.has_payload()) return;
  const std::optional<unsigned> last = std::exchange(cues.counter, packet.counter());
  if (last && packet.counter() != last && packet.counter() != (*last + 1) % 16 &&
      !packet.discontinuity())
    findings.add(Rule::TsContinuity, {},
                 fmt::format("counter {} on PID {}, of SCTE-35", (*last + 1) % 16, packet.pid()),
                 fmt::format("{}", packet.counter()));
  cues.assembler.push(packet, [&](ByteView section) { listener_.on_section(section); });
}

void ProgrammeReader::take_anc(TsPacket packet, Anc& anc, Findings& findings) {
  if (packet.scrambled()) {
    findings.add(Rule::St2038Pid, {}, fmt::format("ST 2038 on PID {}", packet.pid()),
                 "a scrambled packet");
    return;
  }
  const std::tuple context(packet.pid(), &anc, &findings);
  anc.assembler.push(packet, findings, [this, &context](ByteView pes, const PesHeader& header) {
    const auto [pid, own, found] = context;
    packets_.clear();
    const Unpacked unpacked = unpack_st2038(pes.subspan(header.size), packets_, *found);
    own->line_order.check(packets_, header.pts, *found);
    listener_.on_anc(pid, header.pts, packets_, unpacked.over_limit);
  });
}

}  // namespace sdianc
