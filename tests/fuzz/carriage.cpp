// ST 2038, RFC 8331, transport streams, the tool's files, and timing.
#include <sys/mman.h>
#include <unistd.h>

#include "cue/splice_relay.hpp"
#include "delivery/data_relay.hpp"
#include "fuzz/targets.hpp"
#include "inspect/readers/readers.hpp"
#include "inspect/readers/ts_reader.hpp"
#include "join/hold_policy.hpp"
#include "join/stamper.hpp"
#include "sdianc/scte104.hpp"
#include "support/captures.hpp"
#include "support/file_bytes.hpp"
#include "ts/demultiplexer.hpp"
#include "ts/pes_ledger.hpp"
#include "ts/rest_unit.hpp"
#include "ts/seek_index.hpp"
#include "ts/segment_gate.hpp"
#include "ts/ts_aligner.hpp"
#include "wire/rfc8331.hpp"

namespace sdianc::test {
namespace {

class NoReport final : public Report {
  void frame(Stream& /*stream*/, const AncFrame& /*frame*/) override {}
  void input_findings(const Findings& /*findings*/, Moment /*when*/) override {}
  void finish(const Inspection& /*inspection*/) override {}
};

void st2038_payload(ByteView input) {
  Packets packets;
  Findings findings;
  for (ByteView rest = input; !rest.empty();) rest = unpack_st2038(rest, packets, findings).rest;
  Tally tally;
  treat_damage(packets, DamagePolicy::Mend, tally, findings);
  std::erase_if(packets,
                [](const Packet& packet) { return !packet.intact() || packet.location.line == 0; });
  Bytes packed;
  pack_st2038(packets, packed);
  Packets again;
  unpack_st2038(packed, again, findings);
  require(again == packets, "intact packets survive packing");
}

void rfc8331(ByteView input) {
  const std::optional<RtpPacket> rtp = read_rtp(input);
  if (!rtp) return;
  Rfc8331Payload payload;
  Rfc8331Payload again;
  Findings findings;
  read_rfc8331(rtp->payload, payload, findings);
  const Bytes written = *write_rfc8331(payload);
  require(looks_like_rfc8331(written), "a written payload is recognised");
  read_rfc8331(written, again, findings);
  require(again.packets == payload.packets && again.streams == payload.streams,
          "packets survive packing");
}

Bytes aligned(ByteView stream, std::size_t piece, std::optional<int> pid) {
  TsAligner aligner(pid);
  Bytes out;
  Tally tally;
  Findings findings;
  for (ByteReader reader(stream); !reader.rest().empty();)
    aligner.push(reader.take(std::min(piece, reader.rest().size())), out, tally, findings);
  aligner.finish(out, tally, findings);
  return out;
}

// The input is a piece size, a PMT's body after its length, and the rest of the stream. The PMT
// gets its CRC here.
void transport_stream(ByteView input) {
  ByteReader reader(input);
  const std::size_t piece = 1 + reader.u8();
  const ByteView body = reader.take(reader.u8());
  TsWriter tables;
  if (!body.empty()) tables.table(0, pat()).table(kPmtPid, section(2, {body.begin(), body.end()}));
  const Bytes stream = join({tables.stream(), {reader.rest().begin(), reader.rest().end()}});
  const std::optional<int> pid = piece % 2 == 0 ? std::optional(kAncPid) : std::nullopt;
  require(aligned(stream, piece, pid) == aligned(stream, SIZE_MAX, pid),
          "buffer sizes make no difference");

  const Options options;
  NoReport report;
  Inspection inspection(options, report);
  TsReader scanner(inspection, "");
  scanner.push(stream);
  scanner.finish();
  inspection.finish();
}

void file(ByteView input) {
  static const int descriptor = memfd_create("input", 0);
  require(ftruncate(descriptor, 0) == 0 &&
              pwrite(descriptor, input.data(), input.size(), 0) == std::ssize(input),
          "the file is written");
  const Options options;
  NoReport report;
  Inspection inspection(options, report);
  try {
    Input opened(fmt::format("/proc/self/fd/{}", descriptor));
    read_input(opened, inspection);
    inspection.finish();
  } catch (const Unreadable& error) {
    require(*error.what() != 0, "a refusal has a cause");
  }
}

// The section gets a right length and CRC, so that its fields are reached.
void scte35(ByteView input) {
  const ByteView fields = input.first(std::min<std::size_t>(input.size(), 4000));
  Findings findings;
  const auto info = read_splice_info(
      with_mpeg_crc(join(
          {{0xFC}, big_endian(0x3000 + fields.size() + 4, 2), {fields.begin(), fields.end()}})),
      findings);
  require(info.has_value() == findings.empty(), "a refusal is a finding");
  if (!info) return;
  SpliceRelay relay;
  Packets packets;
  relay.add(*info, {info->pts ? std::optional(from_ticks(*info->pts)) : std::nullopt}, findings);
  relay.take({.shown = kSecond, .period = kFallbackPeriod}, packets, findings);
  scte104::Joiner joiner;
  for (const Packet& packet : packets) {
    const auto step = joiner.push(packet.payload());
    require(!step.message || scte104::Message::read(*step.message), "the message can be read");
  }
}

// As anctsdemux reads it, live and from a file, and as the tap on tsdemux does. The first byte
// gives the size of the pieces.
void programme(ByteView input) {
  struct Receiver : Demultiplexer::Output {
    void on_streams(const Pmt& /*pmt*/, int video_pid) override { gate.expect({video_pid}, true); }
    void on_rest(const Pmt& rest) override { rest.write(); }
    bool wants_rest() override { return true; }
    void on_anc_order(bool /*comes_in_order*/) override {}
    void on_unit(PesUnit unit) override {
      require((unit.pts || !unit.sent) && unit.dts <= unit.pts && unit.pts.value_or(0) >= 0,
              "a unit with a PTS gets a time");
      bytes += unit.bytes.size();
      const Bytes carried = write_rest_unit(unit);
      for (const StreamType type : {StreamType::MpegAudio, StreamType::AacAdts, StreamType::Eac3}) {
        const std::optional<RestUnit> rest = RestUnit::read(carried);
        std::vector<MuxUnit> frames;
        if (rest) rest->move_to(kAudioPid, type, unit.pts.value_or(0), frames);
        std::size_t size = 0;
        for (const MuxUnit& frame : frames) size += frame.bytes.size();
        require(size >= unit.bytes.size(), "the rest loses no byte");
      }
      ledger.identify(unit.pid, unit.bytes, unit.bytes.size());
      gate.add(std::move(unit));
      while (gate.take()) require(gate.start().has_value(), "the segment is known");
    }
    void on_packets(std::optional<Time> /*sent*/, const Packets& /*packets*/,
                    std::uint64_t /*over_limit*/) override {}
    void on_splice_section(ByteView section, std::optional<Time> /*after*/) override {
      read_splice_info(section, findings);
    }
    void on_data(const DataPes& pes) override { relay.add(pes, findings); }
    void on_time_base() override {}
    DataRelay relay;
    SegmentGate gate{{.start = kSecond, .stop = 100 * kSecond}};
    PesLedger ledger;
    std::size_t bytes = 0;
    Findings findings;
  } receiver;
  Demultiplexer demultiplexer(receiver, {.takes_teletext = true, .takes_klv = true});
  SeekIndex index;
  ByteReader rest(input);
  const std::size_t size = 1 + (rest.u8() * 8U);
  Demultiplexer::Timing timing{.is_live = size % 16 == 1};
  for (std::uint64_t offset = 0; !rest.rest().empty(); offset += size) {
    const ByteView piece = rest.take(std::min(size, rest.rest().size()));
    if (timing.is_live) timing.arrival = offset * kMillisecond;
    receiver.ledger.push(piece);
    demultiplexer.push(piece, timing, receiver.findings);
    if (const auto found = first_clock_in(piece, kVideoPid, timing.is_live))
      index.add({offset, found->ticks, index.time_of(offset, found->ticks)});
    index.offset_of(demultiplexer.take_clock().value_or(0));
  }
  demultiplexer.finish(timing, receiver.findings);
  require(receiver.bytes <= input.size(), "nothing is given twice");
}

// The input is steps of three bytes: what happens, and how far its stream's time moves.
void timing(ByteView input) {
  HoldPolicy policy;
  policy.conditions = {.max_wait = kSecond, .source = AncSource::Shared};
  HoldPolicy::Departure departure;
  Stamper stamper;
  Tally tally;
  Findings findings;
  std::size_t taken = 0;
  Time clock = 0;
  std::uint64_t grouped = 0;
  FrameGrouper grouper(kPtsModulus, {},
                       [&](AncFrame& frame, Rate) { grouped += frame.packets.size(); });
  std::array<std::int64_t, 2> ticks{};
  std::uint64_t sent = 0;
  const auto obey = [&] {
    for (HoldPolicy::Step step{}; (step = policy.next(clock).step) != HoldPolicy::Step::Hold;) {
      if (step != HoldPolicy::Step::Leave) continue;
      policy.take(departure, tally, findings);
      taken += departure.match.packets.size();
    }
  };
  for (ByteReader reader(input); reader.rest().size() >= 3;) {
    const unsigned step = reader.u8();
    std::int64_t& now = ticks[step & 1U];
    now += std::int64_t{static_cast<std::int16_t>(reader.u16())} * (bit(step, 1) ? 100'000 : 1);
    const std::optional<std::int64_t> stamp =
        bit(step, 2) ? std::nullopt : std::optional(now & (kPtsModulus - 1));
    const std::optional<Time> time = stamp ? std::optional(from_ticks(*stamp)) : std::nullopt;
    if (!bit(step, 0)) {
      const Packets packets{at(cc(), bit(step, 3) ? 572 : 9, 0)};
      policy.add_packets(packets, time, tally, findings);
      grouper.add(stamp, Field::Progressive, packets, {});
      ++sent;
      continue;
    }
    if (stamp) grouper.follow_video(*stamp);
    const FrameTimes picture{.shown = time,
                             .decoded = bit(step, 3) ? time : std::nullopt,
                             .period = bit(step, 4) ? 0 : kFallbackPeriod / (now % 7 == 0 ? 2 : 1),
                             .compressed = bit(step, 5),
                             .single_field = bit(step, 6),
                             .duration = std::abs(now % 4) * kFallbackPeriod / 2,
                             .second_field_line = 564};
    policy.conditions.live = bit(step, 7);
    policy.add_frame({}, {picture, time}, clock += kFallbackPeriod);
    Packets packets;
    for (unsigned i = 0; i < 8; ++i) packets.push_back(at(cc(), bit(step, i) ? 572 : 9, 0));
    std::size_t parted = 0;
    Findings of_mux;
    for (const Stamper::Part& part :
         stamper.stamp({.times = picture, .pts = time, .received = departure.match.frame_offsets},
                       packets, of_mux))
      parted += part.packets.size();
    require(parted == 8, "every packet is in an SDI frame");
    obey();
  }
  policy.end_packets(FrameMatcher::End::OfStream);
  policy.end_video(tally, findings);
  policy.drain();
  obey();
  grouper.finish();
  require(taken + findings.count(Rule::NoFrame) == sent && tally.in == sent,
          "every packet is delivered or reported");
  require(grouped == sent, "every packet is in a frame");
}

}  // namespace

std::vector<Target> carriage_targets() {
  const Packets packets{at(vpid(), 9, 0), at(build(0x61, 1, cdp_payload(1)), 9, 11),
                        at(afd(), 9, 0, Channel::Chroma)};
  const Bytes both = join({pes(0, st2038(packets)), pes(3003, st2038(packets))});
  TsWriter writer;
  writer.unit(kVideoPid, bytes("00 00 01 E0 00 00 80 80 05 21 00 01 00 01"))
      .run_on(kAncPid, both)
      .unit(kAncPid, pes(6006, st2038(packets)))
      .tables({{}}, 1);
  const Bytes body = bytes("E0 41 F0 00 1B E0 41 F0 00 06 E0 42 F0 08 05 04 56 41 4E 43 C4 00");
  const std::vector<Bytes> frames{ethernet_frame(rtp_packet(1, 0, packets)),
                                  ethernet_frame(rtp_packet(2, 3003, packets), 5000, 7),
                                  ethernet_frame(writer.stream(), 6000)};
  return {
      {"st2038", st2038_payload, {join({st2038(packets), Bytes(3, 0xFF), both})}},
      {"rfc8331", rfc8331, {rtp_packet(1, 0, packets, 2)}},
      {"transport-stream",
       transport_stream,
       {join({{100}, big_endian(body.size(), 1), body, writer.stream()}),
        join({{7, 0}, writer.stream()})}},
      {"file",
       file,
       {pcap_file(frames), pcapng_file(frames), writer.stream(),
        join({mxf_header(), mxf_picture(), mxf_anc(st436(packets)), mxf_picture(), mxf_footer()}),
        join({line_record(9, 486, Row(48).multiplexed(0, flagged(afd()))),
              line_record(9, 486, Row(48))})}},
      {"programme",
       programme,
       {join({{100},
              TsWriter()
                  .tables({{kVideoPid, 0x1B, {}}, {}, {500, 0x86, {}}})
                  .pcr(kVideoPid, 0)
                  .stream(),
              writer.stream(),
              writer.stream()})}},
      {"scte35",
       scte35,
       {bytes("00 00 00 00 00 00 00 FF F0 01 06 7F 00 16 02 14 43 55 45 49 00 00 00 07 7F DF 00 00 "
              "29 E2 D5 00 00 34 01 01"),
        bytes("00 00 00 00 00 00 00 FF F0 0F 05 00 00 00 01 7F CF FE 00 10 00 00 00 01 00 00 00 "
              "00")}},
      {"timing", timing, {join(std::vector<Bytes>(30, bytes("00 0E 10 08 00 00 01 0E 10")))}},
  };
}

}  // namespace sdianc::test
