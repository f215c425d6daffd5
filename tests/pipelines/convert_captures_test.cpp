// ancconvert on what real senders sent.
#include <fstream>

#include "pipelines/converting.hpp"
#include "space/frame_reader.hpp"
#include "support/samples.hpp"
#include "wire/rfc8331.hpp"

namespace sdianc::test {
namespace {

// FFmpeg's reading of the CEA-608 text, from an MCC file.
std::string text_by_ffmpeg(const Packets& cdps) {
  const Scratch scratch;
  std::ofstream file(scratch / "in.mcc");
  file << "File Format=MacCaption_MCC V1.0\n\nTime Code Rate=30\n\n";
  LabelClock clock{30, false};
  for (const Packet& cdp : cdps) {
    const auto& [hours, minutes, seconds, frames] = clock.digits;
    file << fmt::format("{:02}:{:02}:{:02}:{:02}\t", hours, minutes, seconds, frames);
    for (const Word word : cdp.words()) file << fmt::format("{:02X}", word & 0xFF);
    file << "\n";
    clock.tick();
  }
  file.close();
  return shell("ffmpeg -v error -nostdin -data_field first -i " + (scratch / "in.mcc") +
               " -f srt - | grep -v -e '-->'")
      .text;
}

TEST(ConvertsCaptures, CaptionsFromACardSayTheSameToFfmpeg) {
  SKIP_WITHOUT_SAMPLES();
  FrameReader reader(**layout_of({1920, 43}, *VancLines::parse("1-20,561-583")), Packing::V210);
  Outcome sent;
  Findings findings;
  for_each_vanc_frame([&](const Bytes& rows) {
    if (sent.frames.size() < 900)
      reader.read({{const_cast<std::uint8_t*>(rows.data())}, {5120}}, sent.frames.emplace_back(),
                  findings);
  });
  const std::string text = text_by_ffmpeg(sent.all(kCaptions));
  ASSERT_GT(text.size(), 100U);
  sent.frames.resize(sent.frames.size() + 30);
  for (const Rate rate : {k5994, Rate{25, 1}, Rate{24000, 1001}}) {
    const Outcome got = run(kSmall30i, sent.frames, to_rate(rate, "deinterlace method=linear ! "));
    EXPECT_EQ(got.findings, "");
    EXPECT_EQ(got.captions().pairs, sent.captions().pairs);
    EXPECT_EQ(got.captions().triplets, sent.captions().triplets);
    EXPECT_EQ(text_by_ffmpeg(got.all(kCaptions)), text);
  }
}

// A capture's frames. A first field or a new time starts one.
std::vector<Packets> frames_in(const std::string& capture, std::size_t count) {
  std::vector<Packets> frames;
  std::optional<std::uint32_t> time;
  for (const Bytes& datagram : udp_payloads("st2110-40/" + capture + ".pcap")) {
    const RtpPacket rtp = read_rtp(datagram).value_or(RtpPacket{});
    Rfc8331Payload payload;
    Findings findings;
    read_rfc8331(rtp.payload, payload, findings);
    if (std::exchange(time, rtp.timestamp) != rtp.timestamp && payload.field != Field::Second)
      frames.emplace_back();
    if (!frames.empty()) std::ranges::copy(payload.packets, std::back_inserter(frames.back()));
  }
  std::erase(frames, Packets{});
  frames.resize(count);
  return frames;
}

TEST(ConvertsCaptures, ASendersFramesBecomeFields) {
  SKIP_WITHOUT_SAMPLES();
  const Outcome sent{frames_in("misc_anc_2110-40", 1600)};
  const Outcome got =
      run({64, 36, k5994}, sent.frames,
          "ancdetach ! interlace field-pattern=1:1 ! ancconvert name=convert ! ancparse");
  EXPECT_EQ(got.findings, "");
  EXPECT_EQ(got.all(kCaptions).size(), 800U);
  EXPECT_EQ(got.captions().pairs, sent.captions().pairs);
  EXPECT_EQ(got.captions().triplets, sent.captions().triplets);
  EXPECT_EQ(text_by_ffmpeg(got.all(kCaptions)), text_by_ffmpeg(sent.all(kCaptions)));
  EXPECT_EQ(got.all({0x60, 0x60}).size(), 3 * 800U);
}

TEST(ConvertsCaptures, EachFieldsSubtitlesGetAFrame) {
  SKIP_WITHOUT_SAMPLES();
  const Outcome sent{frames_in("ST2110-40-OP47_Teletext", 600)};
  const auto rows_of = [](const Outcome& outcome) {
    Bytes rows;
    for (const Packet& packet : outcome.all({0x43, 2})) {
      const Bytes data = bytes_of(packet);
      rows.insert(rows.end(), data.begin() + 9, data.end() - 4);
    }
    return rows;
  };
  for (const Rate rate : {Rate{50, 1}, k5994}) {
    const Outcome got = run({64, 36, {25, 1}, true}, sent.frames,
                            to_rate(rate, "deinterlace method=linear ! ") + " ! ancparse");
    // The capture's own, in LTC and in VITC.
    EXPECT_EQ(got.findings, "timecode-jump timecode-jump");
    EXPECT_EQ(rows_of(got), rows_of(sent));
    EXPECT_EQ(got.all({0x43, 2}).size(), 1200U);
  }
}

}  // namespace
}  // namespace sdianc::test
