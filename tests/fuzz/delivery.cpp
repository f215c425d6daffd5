// The services that viewers get: in coded pictures, and on teletext and KLV PIDs.
#include "coded/service_reader.hpp"
#include "delivery/data_relay.hpp"
#include "delivery/data_writer.hpp"
#include "delivery/embedder.hpp"
#include "delivery/service_packets.hpp"
#include "fuzz/targets.hpp"
#include "sdianc/describe.hpp"
#include "support/viewer_bytes.hpp"

namespace sdianc::test {
namespace {

// The codec and the framing, and then pictures, each after its size.
void picture_services(ByteView input) {
  constexpr Rate kRate{30000, 1001};
  ByteReader reader(input);
  const unsigned choice = reader.u8();
  PictureHead head(static_cast<VideoCodec>(choice % 3));
  const std::size_t length_size = head.codec() != VideoCodec::Mpeg2 && bit(choice, 7) ? 4 : 0;
  record_with_pic_struct(input, kRate);
  std::array<ServiceReader, 2> readers;
  ServiceWriter writer;
  Embedder embedder;
  for (int frame = 0; !reader.rest().empty(); ++frame) {
    const std::size_t size = reader.u8();
    const ByteView picture = reader.take(std::min(size, reader.rest().size()));
    Findings findings;
    head.read(picture, length_size);
    require(head.second_field_in(picture).value_or(0) <= picture.size(),
            "a field is in its picture");
    const PictureServices own = readers[0].read(head, kRate, frame * kRate.period(), findings);
    Packets packets;
    const Raster raster;
    const ServicePackets out{raster, packets, findings};
    if (own.cc_data) out.add_cdp(*own.cc_data, kRate, 0);
    if (own.timecode) out.add_timecodes(*own.timecode, 30);
    out.add_afd(afd_of(own, true), std::nullopt);
    out.add_hdr(hdr_of(own));

    const PictureEdit edit =
        embedder.edit_for(story(frame, kRate), {{}, kRate}, {choice >> 2U, choice >> 3U}, findings);
    const auto written =
        writer.write(head, edit, {kRate, false, PicStruct::Frame, length_size}, findings);
    if (!written) continue;
    require(head.slices_at() < picture.size(), "the slices are in the picture");
    Bytes whole(written->head.begin(), written->head.end());
    append(whole, picture.subspan(head.slices_at()));
    head.read(whole, length_size);
    const PictureServices back = readers[1].read(head, kRate, std::nullopt, findings);
    // Length-prefixed units may hold start codes, which no decoder would take.
    if (length_size == 0 && edit.services.cc_data)
      require(back.cc_data == edit.services.cc_data, "the captions are there once");
  }
}

// Steps of a time, a size and a PES payload, each followed by a frame.
void data_pid(ByteView input, StreamType type) {
  TsProgramme programme{};
  const TsStream stream{kDataPid, type, &programme};
  DataRelay relay;
  TeletextWriter teletext(kDataPid, {});
  KlvWriter klv(kDataPid);
  Describer describer;
  Findings findings;
  Time shown = 0;
  for (ByteReader reader(input); !reader.rest().empty();) {
    const unsigned step = reader.u8();
    shown += (static_cast<Time>(step % 8) - 2) * (step < 240 ? 20 * kMillisecond : kSecond);
    DataPes pes(stream, {.sent = SenderTimeline::Picture{shown + (step * kMillisecond), 0}}, {});
    const std::size_t size = reader.u8();
    pes.add(reader.take(std::min(size, reader.rest().size())));
    relay.add(pes, findings);
    Packets packets;
    // The same bytes as a sender's packet.
    if (bit(step, 3))
      packets.push_back(
          *Packet::from_bytes(type == StreamType::Klv ? kKlvId : kVbiDataId, pes.payload));
    const std::size_t made = relay.take({.shown = shown,
                                         .period = (bit(input[0], 0) ? 20 : 40) * kMillisecond,
                                         .compressed = bit(step, 4)},
                                        Raster({1920, 1080, {25, 1}, true}), packets, findings);
    for (const Packet& packet : packets) describer.describe(packet);
    Findings of_made;
    teletext.pes_of(std::span(packets).last(made), 0, kFallbackPeriod, of_made);
    klv.pes_of(std::span(packets).last(made), 0, of_made);
    require(of_made.count(Rule::ServiceUnsent) == 0, "what is made can be read");
    for (const TimedPes& each : teletext.pes_of(packets, 0, kFallbackPeriod, findings))
      require(each.bytes.size() % 184 == 0 && each.bytes.size() <= 1504,
              "teletext fills its packets, and fits");
    klv.pes_of(packets, 0, findings);
  }
  relay.finish(findings);
}

Bytes sized_seed(unsigned first, const std::vector<Bytes>& parts, bool repeats_first = true) {
  Bytes seed;
  for (const Bytes& part : parts)
    seed = join({seed, big_endian(first, repeats_first || seed.empty() ? 1 : 0),
                 big_endian(part.size(), 1), part});
  return seed;
}

}  // namespace

std::vector<Target> delivery_targets() {
  const Bytes user_data = bytes(
      "04 11 B5 00 31 47 41 39 34 03 42 FF FC 94 25 FD 80 80 FF 04 09 B5 00 31 44 54 47 31 41 F9 "
      "04 "
      "0D B5 00 31 47 41 39 34 06 3F C0 EF C6 90 90 04 03 E8 01 90 80");
  const Bytes subtitles = join({bytes("10"), data_unit(teletext_header(0x888)),
                                data_unit(teletext_row(8, 22, "Hi"), false)});
  return {
      {"picture-services",
       picture_services,
       {sized_seed(61,
                   {join({bytes("00 00 00 01 67 64 00 1F AC D9 40 50 05 BB 01 10 00 00 03 00 10 00 "
                                "00 03 03 C1 F1 83 19 60 "
                                "00 00 01 06 01 09 09 24 0F 79 45 00 00 03 00 40"),
                          user_data, bytes("00 00 01 65 88 84")}),
                    bytes("00 00 01 67 42 00 1E DA 05 07 E4 00 00 01 41 9A 21 00 00 01 41 9A")},
                   false),
        sized_seed(62, {join({bytes("00 00 01 4E 01 88 06 62 40 7B CA 28 10"), user_data,
                              bytes("00 00 01 26 01 AF")})}),
        sized_seed(60,
                   {bytes("00 00 01 B8 A9 4B C7 C0 00 00 01 00 00 8F FF F8 00 00 01 B5 8F FF F3 43 "
                          "80 00 00 01 B2 47 41 39 34 03 41 FF FC 94 20 FF 00 00 01 01 12")}),
        sized_seed(190, {join({big_endian(user_data.size() + 1, 4), bytes("06"), user_data,
                               bytes("00 00 00 03 65 88 84")})})}},
      {"teletext-pid",
       [](ByteView input) { data_pid(input, StreamType::Teletext); },
       {sized_seed(4, {subtitles, subtitles}), sized_seed(28, {subtitles})}},
      {"klv-pid",
       [](ByteView input) { data_pid(input, StreamType::Klv); },
       {sized_seed(4,
                   {time_pack(), join({bytes("00 00 DF 00 1A"), time_pack()}), klv_item(200, 1)}),
        sized_seed(12, {join({bytes("01 00 01"), time_pack()})})}},
  };
}

}  // namespace sdianc::test
