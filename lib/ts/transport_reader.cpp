#include "ts/transport_reader.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

#include "base/log.hpp"
#include "wire/mpeg_crc.hpp"

namespace sdianc {
namespace {

// A PID that shows no ST 2038 in this many packets is something else.
constexpr int kMaxUnconvincing = 1000;

bool holds_start_code(ByteView bytes) { return !std::ranges::search(bytes, kPesStartCode).empty(); }

bool starts_st2038(ByteView pes) {
  const auto header = begins_with_pes_start(pes) ? read_pes_header(pes) : std::nullopt;
  return header && begins_with_st2038(pes.subspan(header->size));
}

}  // namespace

TransportReader::TransportReader(Listener& listener, Options options)
    : listener_(listener), options_(options) {
  in_role_[static_cast<std::size_t>(Role::Ignored)] = kPidCount;
  if (!options.anc_pid) return;
  Stream& given = stream_at(*options.anc_pid);
  given.role = Role::Anc;
  given.type = StreamType::St2038;
  in_role_[static_cast<std::size_t>(Role::Anc)] = 1;
}

TransportReader::Stream& TransportReader::stream_at(int pid) {
  std::unique_ptr<Stream>& stream = streams_[static_cast<std::size_t>(pid)];
  if (!stream) stream = std::make_unique<Stream>();
  stream->pid = pid;
  return *stream;
}

bool TransportReader::give_role(Stream& stream, Role role, Findings& findings) {
  if (stream.role == role) return true;
  if (role >= Role::Splice && in_role_[static_cast<std::size_t>(role)] == kMaxPids) {
    if (role != Role::Candidate)
      findings.add(Rule::Limit, {},
                   role == Role::Anc ? "at most 64 ST 2038 PIDs" : "at most 64 SCTE-35 PIDs",
                   "more, which are not read");
    return false;
  }
  if (role != Role::Pes) end_pes(stream);
  --in_role_[static_cast<std::size_t>(std::exchange(stream.role, role))];
  ++in_role_[static_cast<std::size_t>(role)];
  if (role != Role::Anc) return true;
  stream.type = StreamType::St2038;
  SDIANC_LOG(Stream, "PID {} is ST 2038", stream.pid);
  listener_.on_anc_pid(stream);
  return true;
}

void TransportReader::release(int pid) {
  std::unique_ptr<Stream>& stream = streams_[static_cast<std::size_t>(pid)];
  if (!stream) return;
  give_role(*stream, Role::Ignored, dropped_);
  stream.reset();
}

Findings& TransportReader::findings_of(const Stream& stream, Findings& general) {
  Findings* findings =
      stream.role != Role::Candidate ? listener_.findings_of(stream, general) : nullptr;
  return findings != nullptr ? *findings : dropped_;
}

void TransportReader::push(ByteView bytes, Findings& findings) {
  framer_.push(bytes, findings, [&](TsUnit unit) {
    // Nearly every packet is the middle of a picture.
    const TsPacket packet = unit.packet();
    Stream* stream = streams_[static_cast<std::size_t>(packet.pid())].get();
    if (stream == nullptr || stream->role != Role::Pes || !packet.is_plain() ||
        packet.counter() != stream->progress.continuity.expected() ||
        !stream->progress.header.empty() || stream->progress.may_run_on ||
        stream->progress.has_sections) [[unlikely]]
      return take(packet, findings);
    stream->progress.continuity.see(packet, Continuity::quick_print_of(packet), ++packets_read_);
    stream->progress.arrival.place = packets_read_;
    if (stream->progress.wants_payload) take_payload(*stream, packet.bytes().last(kTsPayloadSize));
  });
}

TransportReader::End TransportReader::finish(Findings& findings) {
  End end = End::Clean;
  const std::size_t left_over =
      framer_.finish(findings, [&](TsUnit unit) { take(unit.packet(), findings); });
  for (const std::unique_ptr<Stream>& stream : streams_) {
    if (!stream) continue;
    end_pes(*stream);
    if (stream->role == Role::Anc && stream->progress.assembler.in_mid_packet())
      end = End::InAncPes;
    stream->progress = {};
  }
  framer_ = {};
  return left_over > 0 && end == End::Clean ? End::InTransportPacket : end;
}

void TransportReader::restart() {
  framer_ = {};
  for (const std::unique_ptr<Stream>& stream : streams_) {
    if (stream) stream->progress = {};
  }
  for (auto& [number, programme] : programmes_) {
    programme.timeline.restart();
    programme.arrivals = {};
  }
}

// For a PID that nothing has explained yet.
TransportReader::Stream* TransportReader::search(TsPacket packet, Findings& findings) {
  if (options_.search != Search::AllPids || packet.scrambled()) return nullptr;
  const ByteView payload = packet.payload();
  if (packet.starts_unit() && !begins_with_pes_start(payload) && read_pes_header(payload))
    return &stream_at(packet.pid());
  if (!holds_start_code(payload)) return nullptr;
  if (!give_role(stream_at(packet.pid()), Role::Candidate, findings)) release(packet.pid());
  return streams_[static_cast<std::size_t>(packet.pid())].get();
}

bool TransportReader::follows_on(Stream& stream, TsPacket packet, Findings& findings) {
  Progress& progress = stream.progress;
  const unsigned expected = progress.continuity.expected();
  const bool is_quick = stream.role == Role::Pes && packet.is_plain();
  const Continuity::Step step = progress.continuity.see(
      packet, is_quick ? Continuity::quick_print_of(packet) : Continuity::print_of(packet),
      packets_read_);
  if (step == Continuity::Step::Follows) return true;
  if (step == Continuity::Step::Copy) {
    SDIANC_LOG(Packet, "dropped a transport packet of PID {} that had come before", stream.pid);
    return false;
  }
  // What follows a loss may be of a later PES packet.
  progress.arrival = {};
  // A table comes again, and other data matters only to a listener that wants it.
  if (stream.role == Role::Table || (stream.role == Role::Pes && !is_video(stream.type) &&
                                     !is_audio(stream.type) && !progress.is_wanted))
    return true;
  if (step == Continuity::Step::Gap) {
    findings_of(stream, findings)
        .add(Rule::TsContinuity, {},
             fmt::format("counter {} on PID {}{}", expected, stream.pid,
                         stream.role == Role::Anc ? "" : fmt::format(", {}", name_of(stream.type))),
             fmt::format("{}", packet.counter()));
    if (progress.wants_payload || stream.role == Role::Anc) listener_.on_loss(stream);
  } else if (progress.assembler.in_mid_packet()) {
    findings_of(stream, findings)
        .add(Rule::PesCut, {}, fmt::format("a whole PES packet on PID {}", stream.pid),
             "a discontinuity");
  }
  progress.assembler = {};
  progress.header.clear();
  return true;
}

void TransportReader::take_pcr(TsProgramme& programme, TsPacket packet, Findings& findings) {
  const std::int64_t pcr = packet.pcr().value_or(0);
  programme.timeline.add_pcr(pcr);
  listener_.on_pcr(programme);
  if (!options_.checks_arrival) return;
  programme.arrivals.add_pcr(pcr, packet.discontinuity(), packets_read_, findings);
  for (const Pmt::Stream& listed : programme.pmt.streams) {
    if (Stream* own = streams_[static_cast<std::size_t>(listed.pid)].get();
        own != nullptr && own->programme == &programme)
      programme.arrivals.judge(own->progress.arrival, findings);
  }
}

void TransportReader::take(TsPacket packet, Findings& findings) {
  ++packets_read_;
  const int pid = packet.pid();
  if (packet.has_error() || pid == kNullPid) return;
  if (packet.pcr()) {
    for (auto& [number, programme] : programmes_) {
      if (programme.pmt.pcr_pid() == pid) take_pcr(programme, packet, findings);
    }
  }
  if (!packet.has_payload()) return;
  Stream* stream = streams_[static_cast<std::size_t>(pid)].get();
  if (tables_.is_table_pid(pid) ||
      (pid == kSdtPid && (stream == nullptr || stream->role == Role::Table))) {
    if (stream == nullptr || stream->role != Role::Table) release(pid);
    give_role(*(stream = &stream_at(pid)), Role::Table, findings);
  } else if (stream == nullptr || stream->role == Role::Table) {
    release(pid);
    stream = search(packet, findings);
  }
  if (stream == nullptr || stream->role == Role::Ignored || !follows_on(*stream, packet, findings))
    return;
  if (packet.scrambled()) {
    if (!std::exchange(stream->is_scrambled, true) && stream->role != Role::Anc)
      listener_.on_scrambled(*stream, findings);
    end_pes(*stream);
    if (stream->role == Role::Anc)
      findings_of(*stream, findings)
          .add(Rule::St2038Pid, {}, fmt::format("ST 2038 on PID {}", pid), "a scrambled packet");
    return;
  }
  switch (stream->role) {
    case Role::Table: take_table(*stream, packet, findings); break;
    case Role::Pes: take_data(*stream, packet, findings); break;
    case Role::Splice:
      stream->progress.sections.push(
          packet, [&](ByteView section) { listener_.on_splice_section(*stream, section); });
      break;
    default:
      take_anc(*stream, packet, findings);
      if (stream->role != Role::Anc && stream->programme != nullptr)
        take_data(*stream, packet, findings);
      break;
  }
}

void TransportReader::take_table(Stream& stream, TsPacket packet, Findings& findings) {
  stream.progress.sections.push(packet, [&](ByteView section) {
    if (mpeg_crc(section) != 0) return;
    if (stream.pid != 0) {
      listener_.on_table(stream.pid, section);
      take_pmt(stream.pid, section, findings);
    } else if (tables_.read_pat(section)) {
      end_programmes([&](const TsProgramme& each) {
        return !tables_.program_numbers().contains(each.pmt.program());
      });
    }
  });
}

void TransportReader::end_programmes(const std::function<bool(const TsProgramme&)>& has_ended) {
  std::erase_if(programmes_, [&](const auto& entry) {
    const TsProgramme& programme = entry.second;
    if (!has_ended(programme)) return false;
    for (const std::unique_ptr<Stream>& stream : streams_) {
      if (!stream || stream->programme != &programme) continue;
      if (stream->pid == options_.anc_pid) {
        stream->programme = nullptr;
      } else {
        release(stream->pid);
      }
    }
    listener_.on_programme_end(programme);
    return true;
  });
}

void TransportReader::take_pmt(int pid, ByteView section, Findings& findings) {
  std::optional<Pmt> pmt = Pmt::read(section);
  if (!pmt || !pmt->is_current() || !tables_.is_table_pid(pid)) return;
  auto known = programmes_.find(pmt->program());
  if ((known != programmes_.end() && known->second.pmt == *pmt) || !listener_.follows(*pmt)) return;
  if (known == programmes_.end()) {
    if (programmes_.size() == ProgramTables::kMaxPrograms) return;
    known = programmes_.emplace(pmt->program(), TsProgramme{*pmt}).first;
  }
  TsProgramme& programme = known->second;
  const Pmt old = std::exchange(programme.pmt, *std::move(pmt));
  programme.video_pid = -1;
  for (const Pmt::Stream& was : old.streams) {
    if (const TsStream* gone = stream(was.pid);
        gone != nullptr && gone->programme == &programme && was.pid != options_.anc_pid &&
        std::ranges::count(programme.pmt.streams, was.pid, &Pmt::Stream::pid) == 0)
      release(was.pid);
  }
  for (const Pmt::Stream& listed : programme.pmt.streams) list_stream(programme, listed, findings);
  if (options_.anc_pid && stream_at(*options_.anc_pid).programme == nullptr)
    stream_at(*options_.anc_pid).programme = &programme;
  listener_.on_programme(programme);
}

void TransportReader::list_stream(TsProgramme& programme, const Pmt::Stream& listed,
                                  Findings& findings) {
  const int pid = listed.pid;
  if (tables_.is_table_pid(pid) || pid == kNullPid) return;
  const StreamType type = type_of(programme.pmt, listed);
  SDIANC_LOG(Stream, "programme {} has {} on PID {}", programme.pmt.program(), name_of(type), pid);
  if (pid == options_.anc_pid && (is_video(type) || is_audio(type))) {
    findings.add(Rule::St2038Pid, {}, fmt::format("ST 2038 on PID {}", pid), "video or audio");
    options_.anc_pid.reset();
    release(pid);
  }
  if (programme.video_pid < 0 && is_video(type)) programme.video_pid = pid;
  if (const Stream* before = streams_[static_cast<std::size_t>(pid)].get()) {
    // Programmes may share a stream. It keeps the clock of the first.
    if (before->programme != nullptr && before->programme != &programme &&
        before->listed_as == type)
      return;
    const bool stays =
        before->programme != nullptr
            ? before->listed_as == type || (before->role == Role::Anc && type == StreamType::St2038)
            : before->role == Role::Anc || type == StreamType::St2038 ||
                  type == StreamType::Unknown;
    if (!stays && pid != options_.anc_pid) release(pid);
  }
  Stream& stream = stream_at(pid);
  stream.programme = &programme;
  stream.listed_as = type;
  stream.is_announced = type == StreamType::St2038 && has_registration(listed.descriptors, "VANC");
  if (stream.role == Role::Anc) return;
  stream.type = type == StreamType::St2038 ? StreamType::Unknown : type;
  Role role = Role::Pes;
  if (type == StreamType::St2038) role = Role::Anc;
  if (type == StreamType::Scte35) role = Role::Splice;
  if (type == StreamType::Unknown && options_.search != Search::None && stream.unconvincing == 0)
    role = Role::Candidate;
  if (role != Role::Pes || stream.role != Role::Candidate) give_role(stream, role, findings);
}

PesStart TransportReader::start_of(const Stream& stream, const PesHeader& header,
                                   Findings& findings) {
  if (!header.pts || stream.programme == nullptr) return {header};
  SenderTimeline& timeline = stream.programme->timeline;
  if (stream.pid == stream.programme->video_pid && stream.role == Role::Pes)
    return {header, timeline.add_picture(*header.pts, header.dts, findings)};
  const Time time = timeline.add_pes(stream.pid, *header.pts);
  return {header, SenderTimeline::Picture{time, time}};
}

// A stream's type does not always tell sections from PES packets.
void TransportReader::take_data(Stream& stream, TsPacket packet, Findings& findings) {
  Progress& progress = stream.progress;
  if (packet.starts_unit() && !is_video(stream.type) && !is_audio(stream.type))
    progress.has_sections =
        packet.payload().size() >= 3 && ByteReader(packet.payload()).number(3) != 1;
  if (!progress.has_sections) return take_pes(stream, packet, findings);
  progress.sections.push(packet,
                         [&](ByteView section) { listener_.on_data_section(stream, section); });
}

// Of audio, only the first frame is due at that time, so only its start is judged.
void TransportReader::watch_arrival(Stream& stream, const PesHeader& header, bool is_whole) const {
  if (!options_.checks_arrival || stream.programme == nullptr) return;
  const ArrivalCheck::Pes pes{stream.pid, header.dts ? header.dts : header.pts, packets_read_};
  if (is_whole || is_audio(stream.type)) return stream.programme->arrivals.add(pes);
  stream.progress.arrival = pes;
}

void TransportReader::take_pes(Stream& stream, TsPacket packet, Findings& findings) {
  Progress& progress = stream.progress;
  ByteView bytes = packet.payload();
  if (packet.starts_unit()) {
    // The PMT may give ST 2038 another stream's type.
    if (options_.search != Search::None && starts_st2038(bytes) &&
        give_role(stream, Role::Anc, findings))
      return take_anc(stream, packet, findings);
    end_pes(stream);
    if (stream.programme != nullptr)
      stream.programme->arrivals.add(std::exchange(progress.arrival, {}));
  } else if (progress.header.empty()) {
    progress.arrival.place = packets_read_;
    if (std::exchange(progress.may_run_on, false)) {
      progress.bytes_left = SIZE_MAX;
      progress.wants_payload = listener_.on_pes(stream, {.runs_on = true});
    }
    if (progress.wants_payload) take_payload(stream, bytes);
    return;
  }
  append(progress.header, bytes);
  const std::optional<PesHeader> header = read_pes_header(progress.header);
  if (!header) {
    if (progress.header.size() > kMaxPesHeaderSize) progress.header.clear();
    return;
  }
  bytes = bytes.last(progress.header.size() - header->size);
  progress.bytes_left =
      header->packet_size > header->size ? header->packet_size - header->size : SIZE_MAX;
  watch_arrival(stream, *header, false);
  PesStart start = start_of(stream, *header, findings_of(stream, findings));
  start.bytes = ByteView(progress.header).first(header->size);
  progress.is_wanted = progress.wants_payload = listener_.on_pes(stream, start);
  progress.header.clear();
  if (progress.wants_payload) take_payload(stream, bytes);
}

void TransportReader::take_payload(Stream& stream, ByteView bytes) {
  Progress& progress = stream.progress;
  // Senders do give a picture too short a length, as when its 16 bits overflow.
  if (bytes.size() > progress.bytes_left && is_video(stream.type)) progress.bytes_left = SIZE_MAX;
  bytes = bytes.first(std::min(bytes.size(), progress.bytes_left));
  progress.bytes_left -= bytes.size();
  if (listener_.on_payload(stream, bytes) && progress.bytes_left > 0) return;
  end_pes(stream);
  progress.may_run_on = progress.bytes_left == 0 && is_video(stream.type);
}

void TransportReader::end_pes(Stream& stream) {
  stream.progress.header.clear();
  stream.progress.may_run_on = false;
  if (std::exchange(stream.progress.wants_payload, false)) listener_.on_pes_end(stream);
}

void TransportReader::take_anc(Stream& stream, TsPacket packet, Findings& findings) {
  const ByteView payload = packet.payload();
  if (!stream.is_unaligned)
    stream.is_unaligned =
        holds_start_code(payload.subspan(packet.starts_unit() && !payload.empty() ? 1 : 0));
  const std::pair context(&stream, &findings);
  stream.progress.assembler.push(
      packet, findings_of(stream, findings),
      [this, &context](ByteView pes, const PesHeader& header) {
        Stream& own = *context.first;
        if (own.role != Role::Anc &&
            !(starts_st2038(pes) && give_role(own, Role::Anc, *context.second)))
          return;
        Findings& found = options_.checks_syntax ? findings_of(own, *context.second) : dropped_;
        packets_.clear();
        const Unpacked unpacked = unpack_st2038(pes.subspan(header.size), packets_, found);
        own.progress.line_order.check(packets_, header.pts, found);
        watch_arrival(own, header, true);
        listener_.on_anc(own, {pes, start_of(own, header, found), packets_, unpacked.over_limit});
      });
  if (stream.role == Role::Candidate && ++stream.unconvincing > kMaxUnconvincing)
    give_role(stream, stream.programme != nullptr ? Role::Pes : Role::Ignored, findings);
}

}  // namespace sdianc
