// Payloads with the faults that real senders make: decoded, reported and passed on as they came.
#include <gst/video/video.h>

#include "sdianc/captions.hpp"
#include "sdianc/describe.hpp"
#include "sdianc/op47.hpp"
#include "sdianc/scte104.hpp"
#include "support/harness.hpp"
#include "support/payloads.hpp"

namespace sdianc::test {
namespace {

struct Parsed {
  std::string findings;
  std::string text;
  Bytes caption_meta;
};

Parsed parse(Id id, const Bytes& payload) {
  Harness parse("ancparse decode=captions", raw_caps(1280, 720, "framerate=30000/1001"));
  const Packets packets{at(build(id.did, id.sdid, payload), 9)};
  const Buffer out = parse.pass_buffer(packets, {});
  EXPECT_EQ(attached(out.get()), packets);
  const GstVideoCaptionMeta* meta = gst_buffer_get_video_caption_meta(out.get());
  return {parse.findings(), Describer().describe(packets[0]).text,
          meta != nullptr ? Bytes(meta->data, meta->data + meta->size) : Bytes()};
}

Bytes cdp_up_to_checksum(const char* length) {
  return join({bytes("96 69"), bytes(length), bytes("4F 43 00 01 72 F4 FC C8 E9"),
               join(std::vector(19, bytes("FA 00 00"))), bytes("74 00 01")});
}

TEST(RealSenders, ACdpWithAWrongOrAbsentChecksumOrPaddingIsDecoded) {
  const Bytes sound = summing_to(0, cdp_up_to_checksum("49"));
  for (const auto& [payload, findings] : std::vector<std::pair<Bytes, std::string>>{
           {join({cdp_up_to_checksum("49"), {0}}), "payload-checksum"},
           {cdp_up_to_checksum("49"), "payload-checksum"},
           {cdp_up_to_checksum("48"), "payload-checksum"},
           {join({sound, Bytes(3)}), "payload-malformed"},
           {join({cdp_up_to_checksum("48"), Bytes(3)}), "payload-malformed payload-checksum"}}) {
    const Parsed parsed = parse(Cdp::kId, payload);
    EXPECT_EQ(parsed.findings, findings);
    EXPECT_THAT(parsed.text, HasSubstr("\"Hi\""));
    EXPECT_EQ(parsed.caption_meta, sound);
    EXPECT_FALSE(Cdp::read(payload));
  }
}

TEST(RealSenders, PaddedTeletextAndCuesAreDecoded) {
  const Bytes teletext = join({op47_payload("Hello"), Bytes(3)});
  EXPECT_EQ(parse(Op47::kId, teletext).findings, "payload-malformed");
  EXPECT_THAT(parse(Op47::kId, teletext).text, HasSubstr("\"Hello\""));
  EXPECT_FALSE(Op47::read(teletext));

  const Bytes cue = join({scte104_payload({splice_request(1, 42, 4000)}), Bytes(3)});
  EXPECT_EQ(parse(scte104::kId, cue).findings, "payload-malformed");
  EXPECT_THAT(parse(scte104::kId, cue).text, HasSubstr("event 42"));
  EXPECT_FALSE(scte104::Message::read(ByteView(cue).subspan(1)));
}

TEST(RealSenders, OtherBytesAfterTheLengthAreNotPadding) {
  for (const auto& [id, payload, word] : std::vector<std::tuple<Id, Bytes, const char*>>{
           {Cdp::kId, cdp_payload(1), "triplets"},
           {Op47::kId, op47_payload("Hello"), "Hello"},
           {scte104::kId, scte104_payload({splice_request(1, 42, 4000)}), "event"}}) {
    const Parsed parsed = parse(id, join({payload, {0, 1}}));
    EXPECT_EQ(parsed.findings, "payload-malformed");
    EXPECT_THAT(parsed.text, testing::Not(HasSubstr(word)));
    EXPECT_EQ(parsed.caption_meta, Bytes());
  }
}

}  // namespace
}  // namespace sdianc::test
