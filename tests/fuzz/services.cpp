// The payloads, and the text that users type.
#include "check/stream_checker.hpp"
#include "cue/cue_sender.hpp"
#include "fuzz/targets.hpp"
#include "join/inserter.hpp"
#include "sdianc/afd.hpp"
#include "sdianc/captions.hpp"
#include "sdianc/hdr.hpp"
#include "sdianc/op47.hpp"
#include "sdianc/timecode.hpp"
#include "service/mended_cdp.hpp"
#include "service/payload_id_codes.hpp"
#include "service/picture_format.hpp"
#include "service/words.hpp"
#include "space/row_layout.hpp"

namespace sdianc::test {
namespace {

bool is_printable(const std::string& text) {
  return std::ranges::all_of(text, [](char each) { return each >= ' ' && each <= '~'; });
}

template <class Service>
void read_and_write(ByteView payload) {
  const auto value = Service::read(payload);
  if (!value) return;
  if (const auto written = value->write()) {
    const auto again = Service::read(*written);
    require(again && *again->write() == *written, "what is written reads back");
  }
}

// The input is payloads, each after its length. They are one stream, a frame apart.
void follow(Id id, ByteView input, const std::function<void(Bytes&)>& also) {
  ByteReader reader(input);
  const Rate rate = rate_of_code(reader.u8());
  Describer describer;
  StreamChecker checker;
  Findings findings;
  for (std::uint64_t frame = 0; frame < 16 && !reader.rest().empty(); ++frame) {
    const std::size_t size = reader.u8();
    const ByteView taken = reader.take(std::min(size, reader.rest().size()));
    Bytes payload(taken.begin(), taken.end());
    also(payload);
    const Packets packets{*Packet::from_bytes(id, payload)};
    const Description description = describer.describe(packets[0], rate.nominal());
    require(is_printable(description.text + description.problem), "descriptions are printable");
    checker.follow(packets, {.rate = rate, .number = frame}, findings);
  }
}

std::vector<Bytes> seeds_of(const std::vector<Bytes>& payloads) {
  std::vector<Bytes> seeds;
  seeds.reserve(payloads.size());
  for (const Bytes& payload : payloads)
    seeds.push_back(join(
        {{6}, big_endian(payload.size(), 1), payload, big_endian(payload.size(), 1), payload}));
  return seeds;
}

template <class Service>
Target target_for(
    const char* name, const std::vector<Bytes>& payloads, void (*also)(Bytes&) = [](Bytes&) {}) {
  const auto run = [also](ByteView input) {
    read_and_write<Service>(input);
    follow(Service::kId, input, [&](Bytes& payload) {
      also(payload);
      read_and_write<Service>(payload);
    });
  };
  return {name, run, seeds_of(payloads)};
}

// A fuzzer would seldom get past the length and the checksum.
void seal_cdp(Bytes& payload) {
  const MendedCdp mended(payload);
  if (Cdp::read(payload))
    require(std::ranges::equal(mended.bytes(), payload), "a sound CDP is not mended");
  // One in two stays as it came, with its padding and its checksum.
  if (payload.size() < 7 || bit(payload[6], 1)) return;
  payload[2] = static_cast<std::uint8_t>(payload.size());
  payload.pop_back();
  payload = summing_to(0, payload);
}

void use_payload_id(Bytes& payload) {
  if (const auto value = payload_id_from_klv(payload)) require(value->size() == 4, "four bytes");
  Findings findings;
  if (const auto id = PayloadId::read(payload))
    compare(*id, {1920, 1080, {25, 1}, true, PayloadId::Sampling::YCbCr422, 10, false}, {},
            findings);
}

void schedule_cues(CueSender& schedule, int frame, const Bytes& payload) {
  Packets packets{*Packet::from_bytes(scte104::kId, payload)};
  Findings findings;
  schedule.see(static_cast<std::uint64_t>(frame),
               {{.shown = frame * kFallbackPeriod, .period = kFallbackPeriod},
                {25, 1},
                TimeAddress{1, 2, 3, frame},
                [](Time shown) { return (1'767'225'600 * kSecond) + shown; }},
               packets, findings);
  while (const auto due = schedule.take(findings)) {
    const Bytes section = write_splice_info(splice_info_of(due->cue));
    require(
        section.size() <= 4096 && section.size() == 3U + ((section[1] & 15U) << 8U) + section[2],
        "a section has its stated length");
  }
}

void scte104_stream(ByteView input) {
  scte104::Joiner joiner;
  CueSender schedule;
  int frame = 0;
  follow(scte104::kId, input, [&](Bytes& payload) {
    if (payload.size() > 4 && payload[0] == 0x08 && payload[3] == 0)
      payload[4] = static_cast<std::uint8_t>(payload.size() - 1);
    schedule_cues(schedule, frame++, payload);
    const auto whole = joiner.push(payload).message;
    if (!whole) return;
    if (const auto message = scte104::Message::read(*whole))
      require(std::ranges::equal(*message->write(), *whole), "a message keeps its bytes");
  });
}

void syntax(ByteView input) {
  const std::string_view text(reinterpret_cast<const char*>(input.data()), input.size());
  const auto names_place = [](const auto& result) {
    require(result || result.error().message.starts_with("at character"), "errors name the place");
  };
  names_place(IdList::parse(text));
  names_place(parse_packets(text));
  const auto lines = VancLines::parse(text);
  names_place(lines);
  for (const VideoShape shape : {VideoShape{720, 576}, VideoShape{1920, 1114}}) {
    if (const auto layout = lines ? layout_of(shape, *lines) : lines.error(); layout && *layout)
      require((*layout)->picture.height >= 0, "rows leave a picture");
  }
}

void packets_in_words(ByteView input) {
  const auto read = parse_words({reinterpret_cast<const char*>(input.data()), input.size()});
  if (!read) {
    const std::string& message = read.error().message;
    require(message.starts_with("at character"), "errors name the place");
    require(std::ranges::none_of(message, [](unsigned char each) { return each < ' '; }),
            "errors have no control characters");
    return;
  }
  Describer describer;
  for (const Insertion& each : *read) {
    for (const Bytes& payload : each.wording.payloads) {
      const auto packet = Packet::from_bytes(each.packet.id(), payload);
      require(packet && describer.describe(*packet).problem.empty(), "words make good payloads");
    }
  }
  Inserter inserter;
  inserter.set(*read);
  inserter.add(*read, std::nullopt);
  std::vector<TypedPacket> due;
  Tally tally;
  Findings findings;
  for (int frame = 0; frame < 4; ++frame) {
    const FrameTimes times{.shown = frame * kFallbackPeriod, .period = kFallbackPeriod};
    inserter.take({{times, {25, 1}, TimeAddress{10, 0, 5, 2 * frame}}, [](auto&) { return true; }},
                  due, tally, findings);
  }
  inserter.abandon(tally, findings);
  require(due.size() + tally.dropped >= read->size(), "each packet is sent or reported");
}

}  // namespace

std::vector<Target> service_targets() {
  return {
      target_for<PayloadId>("payload-id",
                            {bytes("85 06 00 01"), *payload_id_to_klv(bytes("CE C9 80 01"))},
                            use_payload_id),
      target_for<Afd>("afd", {bytes("44 00 00 C0 C0 8A C3 AE")}),
      target_for<Timecode>("timecode", {timecode_payload(1, 0x01023344)}),
      target_for<Cdp>("cdp",
                      {cdp_payload(1), bytes("96 69 00 4F E3 00 01 71 C1 82 03 04 72 E1 FC 80 80 "
                                             "73 81 81 65 6E 67 C1 7F FF 75 01 00 74 00 01 00")},
                      seal_cdp),
      target_for<Cea608>("cea608", {bytes("8C 94 2C")}),
      target_for<Op47>("op47", {op47_payload("Hello")}),
      target_for<HdrMetadata>("hdr", {hdr_payload()}),
      {"scte104", scte104_stream,
       seeds_of({scte104_payload({splice_request(1, 42, 4000)}),
                 scte104_payload(time_signal_operations(), 1, "02 01 02 03 04"),
                 scte104_payload({operation(0x0100, bytes("00 01 00 06 7F")),
                                  operation(0x0111, bytes("01 05 65 6E 67 02 05 01"))}),
                 scte104_payload({splice_request(1, 1, 0), operation(0x0113, bytes("00 00 75 31"))},
                                 1, "01 56 80 7B 92 00 FF"),
                 keep_alive_payload()})},
      {"syntax",
       syntax,
       {text_seed("61/01,41/*,0xC1"), text_seed("41/05@11:hanc:chroma:field2=4400; C1=0x01"),
        text_seed("1-4,5-20/568-583"), text_seed("auto"), text_seed("cues,DID_SDID={0x41,0x05}")}},
      {"words",
       packets_in_words,
       {text_seed("afd@11:field2,code=(int)4,frame=16:9,top=138,bottom=942; 50/01=01,at=0.08s"),
        text_seed("cue,type=start,id=42,pre-roll=4s,duration=30s,auto-return=no,at=10:00:05;01"),
        text_seed("cue,type=time-signal,id=1,segmentation-type=0x34,upid-type=8,upid=0x01,tier=1"),
        text_seed("hdr,primaries=p3,max-luminance=1000,min-luminance=0.005,max-cll=9,max-fall=4"),
        text_seed("caption,text='Olé, a caption that is long enough for two rows',at=40ms")}},
  };
}

}  // namespace sdianc::test
