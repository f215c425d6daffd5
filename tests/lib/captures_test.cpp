// Every service in the public captures, read and written back.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <fstream>

#include "sdianc/afd.hpp"
#include "sdianc/captions.hpp"
#include "sdianc/op47.hpp"
#include "sdianc/payload_id.hpp"
#include "sdianc/scte104.hpp"
#include "sdianc/timecode.hpp"
#include "space/frame_reader.hpp"
#include "support/samples.hpp"
#include "wire/rfc8331.hpp"
#include "wire/st2038.hpp"

namespace sdianc::test {
namespace {

class Captures : public testing::Test {
 protected:
  void SetUp() override { SKIP_WITHOUT_SAMPLES(); }
};

// It also checks that each RTP payload is written back as it came.
Packets packets_in(const std::string& capture) {
  Packets packets;
  for (const Bytes& datagram : udp_payloads("st2110-40/" + capture + ".pcap")) {
    const ByteView sent = read_rtp(datagram).value_or(RtpPacket{}).payload;
    Rfc8331Payload payload;
    Findings findings;
    read_rfc8331(sent, payload, findings);
    EXPECT_EQ(*write_rfc8331(payload), Bytes(sent.begin(), sent.end())) << capture;
    packets.insert(packets.end(), payload.packets.begin(), payload.packets.end());
  }
  return packets;
}

template <class Service>
bool keeps_its_bytes(ByteView payload) {
  const auto value = Service::read(payload);
  return value && std::ranges::equal(*value->write(), payload);
}

// "41/05:49 61/01:25": how many of each service are the same when written back. Any other fails.
std::string written_back(const Packets& packets) {
  const std::map<Id, bool (*)(ByteView)> services{
      {PayloadId::kId, keeps_its_bytes<PayloadId>},
      {Afd::kId, keeps_its_bytes<Afd>},
      {Op47::kId, keeps_its_bytes<Op47>},
      {Timecode::kId, keeps_its_bytes<Timecode>},
      {Cdp::kId, keeps_its_bytes<Cdp>},
      {scte104::kId,
       [](ByteView payload) { return keeps_its_bytes<scte104::Message>(payload.subspan(1)); }}};
  std::map<std::string, int> counts;
  for (const Packet& packet : packets) {
    if (!services.contains(packet.id())) continue;
    ++counts[to_string(packet.id()) +
             (services.at(packet.id())(packet.payload()) ? "" : " differs")];
  }
  std::string text;
  for (const auto& [id, count] : counts)
    text += fmt::format("{}{}:{}", text.empty() ? "" : " ", id, count);
  return text;
}

TEST_F(Captures, OfSt2110KeepTheirBytes) {
  EXPECT_EQ(written_back(packets_in("misc_anc_2110-40")), "60/60:3598 61/01:1799");
  EXPECT_EQ(written_back(packets_in("ST2110-40-OP47_Teletext")), "43/02:1336 60/60:2004");
  EXPECT_EQ(written_back(packets_in("anc_with_timecode+CC+AFD")),
            "41/05:49 41/07:1 60/60:74 61/01:25");
  EXPECT_EQ(written_back(packets_in("anc_with_some_rtp_padding")), "60/60:33");
  EXPECT_EQ(written_back(packets_in("anc_with_wrong_DID_and_payload")),
            "41/05:24 41/07:1 60/60:36 61/01:13");
  EXPECT_EQ(packets_in("empty_data_but_valid"), Packets{});
}

TEST_F(Captures, OfTheEncoderKeepTheirBytes) {
  Packets packets;
  for (const auto& [pts, payload] : real_encoder_payloads()) {
    Findings findings;
    unpack_st2038(payload, packets, findings);
    ASSERT_EQ(st2038({packets.back()}), payload);
  }
  EXPECT_EQ(written_back(packets), "41/01:924 41/05:406 41/07:406 61/01:406");
}

TEST_F(Captures, OfRowsKeepTheirBytes) {
  FrameReader reader(**layout_of({1920, 43}, *VancLines::parse("1-20,561-583")), Packing::V210);
  Packets packets;
  Findings findings;
  for_each_vanc_frame([&](const Bytes& rows) {
    reader.read({{const_cast<std::uint8_t*>(rows.data())}, {5120}}, packets, findings);
  });
  EXPECT_EQ(written_back(packets), "41/05:4254 61/01:2127");
}

TEST_F(Captures, OfSinglePacketsKeepTheirBytes) {
  Packets packets;
  for (const auto& file : std::filesystem::directory_iterator(sample("packets"))) {
    const Bytes content = read_file(file);
    Words all;
    for (std::size_t i = 6; i + 6 < content.size(); i += 2)
      all.push_back(static_cast<Word>(content[i] | (content[i + 1] << 8)));
    all.resize(words_for_count(all.at(2)));
    packets.push_back(at(all, 9));
  }
  EXPECT_EQ(written_back(packets), "41/05:1 41/07:14 61/01:4");
}

TEST_F(Captures, TeletextRowsAreThoseOfTheTextFile) {
  std::vector<std::string> expected;
  std::ifstream file(sample("st2110-40/ST2110-40-OP47_Teletext.txt"));
  for (std::string line; std::getline(file, line);) {
    if (line.starts_with('"')) expected.push_back(line.substr(1, line.rfind('"') - 1));
  }
  std::vector<std::string> rows;
  for (const Packet& packet : packets_in("ST2110-40-OP47_Teletext")) {
    if (packet.id() != Op47::kId) continue;
    const Op47 subtitles = *Op47::read(packet.payload());
    for (const Op47::Line& line : subtitles.lines) {
      const TeletextRow row = line.decode().value_or(TeletextRow{});
      if (row.row == 0 || row.text.empty()) continue;
      std::string& text = rows.emplace_back();
      for (const char code : row.text)
        text += code < ' ' ? fmt::format("[{:02x}]", int{code}) : std::string(1, code);
    }
  }
  ASSERT_GT(expected.size(), 20U);
  EXPECT_EQ(rows, expected);
}

TEST_F(Captures, TimecodeAt5994AdvancesByOneEachFrame) {
  std::vector<int> frames;
  for (const Packet& packet : packets_in("misc_anc_2110-40")) {
    const auto timecode = Timecode::read(packet.payload());
    if (packet.id() != Timecode::kId || timecode->kind == Timecode::Kind::Ltc) continue;
    const int minutes = (timecode->hours * 60) + timecode->minutes;
    frames.push_back((((minutes * 60) + timecode->seconds) * 60) + timecode->frame(60) -
                     (4 * (minutes - (minutes / 10))));
  }
  ASSERT_EQ(frames.size(), 1799U);
  for (std::size_t i = 1; i < frames.size(); ++i) ASSERT_EQ(frames[i], frames[i - 1] + 1) << i;
}

}  // namespace
}  // namespace sdianc::test
