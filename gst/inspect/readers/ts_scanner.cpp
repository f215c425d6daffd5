#include "inspect/readers/ts_scanner.hpp"

#include <utility>

#include "wire/scte35_section.hpp"

namespace sdianc {
namespace {

// A PID that shows no ST 2038 in this many packets is something else.
constexpr int kMaxUnconvincing = 1000;

bool is_video_start(ByteView bytes) {
  return bytes.size() >= 4 && bytes[0] == 0 && bytes[1] == 0 && bytes[2] == 1 &&
         (bytes[3] & 0xF0U) == 0xE0;
}

}  // namespace

void TsScanner::push(ByteView bytes, Findings& findings) {
  framer_.push(bytes, findings, [&](TsUnit unit) {
    // Nearly every packet is the middle of a picture.
    const TsPacket packet = unit.packet();
    const Kind kind = kinds_[packet.pid()];
    if ((kind != Kind::Video && kind != Kind::Other) || packet.starts_unit()) [[unlikely]]
      take(packet, findings);
  });
}

const char* TsScanner::finish(Findings& findings) {
  if (framer_.finish(findings, [&](TsUnit unit) { take(unit.packet(), findings); }) > 0)
    return "a transport packet";
  const bool cut = std::ranges::any_of(streams_, [&](const auto& entry) {
    return kinds_[entry.first] == Kind::Anc && entry.second.assembler.in_mid_packet();
  });
  return cut ? "a PES packet" : nullptr;
}

TsScanner::Obstacles TsScanner::obstacles(int anc_pid) const {
  const auto stream = streams_.find(anc_pid);
  return stream != streams_.end() ? stream->second.obstacles : Obstacles{.unannounced = false};
}

bool TsScanner::watch(int pid, Kind kind, Findings& findings) {
  const auto like_it = std::ranges::count_if(
      streams_, [&](const auto& entry) { return kinds_[entry.first] == kind; });
  if (std::cmp_greater_equal(like_it, kMaxPids)) {
    if (kind == Kind::Anc) findings.add(Rule::Limit, {}, "at most 64 ST 2038 PIDs", "more");
    return false;
  }
  streams_.try_emplace(pid);
  kinds_[pid] = kind;
  if (kind == Kind::Anc) listener_.on_anc_pid(pid);
  return true;
}

void TsScanner::take(TsPacket packet, Findings& findings) {
  const int pid = packet.pid();
  if (packet.has_error()) return;
  if (packet.scrambled()) {
    if (kinds_[pid] == Kind::Anc) streams_.at(pid).obstacles.scrambled = true;
    return;
  }
  if (tables_.is_table_pid(pid)) {
    streams_.erase(pid);
    kinds_[pid] = Kind::Table;
    take_table(packet, findings);
    return;
  }
  switch (kinds_[pid]) {
    case Kind::Table: kinds_[pid] = Kind::Unknown; break;
    case Kind::Other: break;
    case Kind::Video: take_video(packet, findings); break;
    case Kind::Head:
      if (!packet.starts_unit()) {
        take_head(pid, packet.payload());
        break;
      }
      end_head(pid);
      take_video(packet, findings);
      break;
    case Kind::Splice:
      splices_.at(pid).push(packet, [&](ByteView section) {
        programmes_->on_splice_section(program_of_video_[pid], pid, section, findings);
      });
      break;
    case Kind::Unknown:
      if (pid == kNullPid || (packet.starts_unit() && is_video_start(packet.payload()))) {
        kinds_[pid] = Kind::Other;
      } else if (!std::ranges::search(packet.payload(), kPesStartCode).empty() &&
                 watch(pid, Kind::Candidate, findings)) {
        take_anc(packet);
      }
      break;
    case Kind::Candidate:
    case Kind::Anc: take_anc(packet); break;
  }
}

void TsScanner::take_table(TsPacket packet, Findings& findings) {
  tables_.push(packet, [&](ByteView section) {
    if (std::ranges::equal(section, last_pmt_)) return;
    last_pmt_.assign(section.begin(), section.end());
    const std::optional<Pmt> pmt = Pmt::read(section);
    if (!pmt) return;
    for (const Pmt::Stream& stream : pmt->streams) {
      Kind& kind = kinds_[stream.pid];
      if (stream.is_st2038() && kind != Kind::Anc) watch(stream.pid, Kind::Anc, findings);
      if (stream.type == kSt2038StreamType) {
        if (kind == Kind::Video || kind == Kind::Head || kind == Kind::Splice) kind = Kind::Unknown;
        if (const auto watched = streams_.find(stream.pid); watched != streams_.end()) {
          watched->second.program = pmt->program();
          watched->second.obstacles.unannounced = !stream.has_registration();
        }
      } else if (kind != Kind::Anc) {
        // Its PES headers will tell whether it is video.
        streams_.erase(stream.pid);
        if (kind != Kind::Head) kind = Kind::Video;
        program_of_video_[stream.pid] = pmt->program();
        if (programmes_ != nullptr) note_programme_stream(stream, findings);
      }
    }
  });
}

void TsScanner::note_programme_stream(const Pmt::Stream& stream, Findings& findings) {
  const std::optional<VideoCodec> codec = codec_of(stream.type);
  if (const auto known = pictures_.find(stream.pid); known != pictures_.end()) {
    if (known->second.head.codec() == codec) return;
    pictures_.erase(known);
    kinds_[stream.pid] = Kind::Video;
  }
  if (!codec && stream.type != kScte35StreamType) return;
  if (codec ? pictures_.size() == kMaxPids
            : splices_.size() == kMaxPids && !splices_.contains(stream.pid)) {
    findings.add(Rule::Limit, {}, "at most 64 PIDs each of video and of SCTE-35", "more");
  } else if (codec) {
    pictures_.emplace(stream.pid, Picture{PictureHead(*codec), {}});
  } else {
    splices_.try_emplace(stream.pid);
    kinds_[stream.pid] = Kind::Splice;
  }
}

void TsScanner::take_head(int pid, ByteView bytes) {
  if (!pictures_.at(pid).head.push(bytes)) end_head(pid);
}

void TsScanner::end_head(int pid) {
  kinds_[pid] = Kind::Video;
  const Picture& picture = pictures_.at(pid);
  programmes_->on_picture(program_of_video_[pid], pid, picture.pts, picture.head);
}

void TsScanner::take_video(TsPacket packet, Findings& findings) {
  const ByteView payload = packet.payload();
  // The PMT may give ST 2038 another stream type.
  if (const auto header = read_pes_header(payload);
      header && begins_with_st2038(payload.subspan(header->size)) &&
      watch(packet.pid(), Kind::Anc, findings)) {
    streams_.at(packet.pid()).program = program_of_video_[packet.pid()];
    take_anc(packet);
    return;
  }
  if (!packet.starts_unit() || !is_video_start(payload)) return;
  const std::optional<std::int64_t> pts = read_pts(payload);
  if (const auto picture = pictures_.find(packet.pid());
      picture != pictures_.end() && payload.size() >= kPesFixedHeaderSize) {
    picture->second.head.clear();
    picture->second.pts = pts;
    kinds_[packet.pid()] = Kind::Head;
    take_head(packet.pid(),
              payload.subspan(std::min(payload.size(), kPesFixedHeaderSize + payload[8])));
  }
  if (!pts) return;
  const int program = program_of_video_[packet.pid()];
  for (const auto& [pid, stream] : streams_) {
    if (kinds_[pid] == Kind::Anc && stream.program == program) listener_.on_video_time(pid, *pts);
  }
}

void TsScanner::take_anc(TsPacket packet) {
  const int pid = packet.pid();
  Stream& stream = streams_.at(pid);
  const ByteView bytes = packet.payload();
  if (!std::ranges::search(bytes.subspan(packet.starts_unit() && !bytes.empty() ? 1 : 0),
                           kPesStartCode)
           .empty())
    stream.obstacles.unaligned = true;
  stream.assembler.push(
      packet, stream.findings, [this, pid](ByteView pes, const PesHeader& header) {
        Stream& own = streams_.at(pid);
        const ByteView payload = pes.subspan(header.size);
        if (kinds_[pid] == Kind::Candidate) {
          own.findings.clear();
          if (!begins_with_st2038(payload) || !watch(pid, Kind::Anc, own.findings)) return;
        }
        packets_.clear();
        unpack_st2038(payload, packets_, own.findings);
        own.line_order.check(packets_, header.pts, own.findings);
        listener_.on_anc(pid, header.pts, packets_, own.findings);
        own.findings.clear();
      });
  if (kinds_[pid] == Kind::Anc && !stream.findings.empty()) {
    listener_.on_anc(pid, std::nullopt, {}, stream.findings);
    stream.findings.clear();
  } else if (kinds_[pid] == Kind::Candidate && ++stream.unconvincing > kMaxUnconvincing) {
    kinds_[pid] = Kind::Other;
    streams_.erase(pid);
  }
}

}  // namespace sdianc
