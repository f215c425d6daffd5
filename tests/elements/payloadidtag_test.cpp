#include <fmt/ranges.h>

#include "support/harness.hpp"

namespace sdianc::test {
namespace {

Packet id_packet(const char* hex, int line = 10) {
  return at(build(0x41, 0x01, bytes(hex)), line, 1928);
}

struct Case {
  const char* settings;
  int width, height;
  const char* caps;
  const char* format;
  const char* expected;
};

TEST(PayloadIdTag, WarnsOnceWhenItAnnouncesAFormatThatIsOnlyTheDecoders) {
  const auto warnings = [](const char* element, const std::string& caps, const Packets& has = {}) {
    Harness tag(element, caps);
    for (int frame = 0; frame < 3; ++frame) tag.pass(has);
    return tag.messages.warnings();
  };
  const std::string decoded = raw_caps(1280, 720, "framerate=50/1", "I420");
  for (const std::string& caps :
       {decoded, raw_caps(1920, 1080, "interlace-mode=interleaved", "NV12"),
        raw_caps(1920, 1080, "framerate=50/1", "I420_10LE")}) {
    const std::string text = warnings("payloadidtag", caps);
    EXPECT_THAT(text, HasSubstr("announces 4:2:0")) << caps;
    EXPECT_EQ(std::ranges::count(text, '\n'), 1);
  }
  EXPECT_THAT(warnings("payloadidtag mode=fill", decoded), HasSubstr("announces 4:2:0"));
  EXPECT_EQ(warnings("payloadidtag mode=fill", decoded, {id_packet("84 49 00 01")}), "");
  EXPECT_EQ(warnings("payloadidtag mode=check", decoded), "");
  for (const std::string& caps :
       {hd_interlaced(), raw_caps(720, 576, "interlace-mode=interleaved", "I420"),
        raw_caps(3840, 2160, "framerate=50/1", "I420_10LE")})
    EXPECT_EQ(warnings("payloadidtag", caps), "") << caps;
}

TEST(PayloadIdTag, WritesTheBytesOfEachFormat) {
  for (const Case& each : std::to_array<Case>(
           {{"", 720, 486,
             "interlace-mode=interleaved,framerate=30000/1001,pixel-aspect-ratio=10/11", "v210",
             "81 06 00 01"},
            {"", 720, 576, "interlace-mode=interleaved,pixel-aspect-ratio=12/11", "v210",
             "81 05 00 01"},
            {"", 720, 576, "interlace-mode=interleaved,pixel-aspect-ratio=16/11", "UYVY",
             "81 05 80 00"},
            {"aspect=16:9 depth=10", 720, 576, "interlace-mode=interleaved", "UYVY", "81 05 80 01"},
            {"", 720, 576, "interlace-mode=interleaved", "I420", "81 05 00 00"},
            {"", 720, 576, "framerate=50/1", "I420", "82 49 03 00"},
            {"", 720, 486, "framerate=60000/1001", "v210", "83 4A 00 01"},
            {"", 720, 576, "interlace-mode=interleaved", "Y444", "83 05 05 00"},
            {"", 720, 576, "interlace-mode=interleaved", "RGB", "83 05 06 00"},
            {"interface=0x83", 720, 576, "framerate=50/1", "I420", "83 49 00 00"},
            {"interface=0x82", 720, 576, "interlace-mode=interleaved", "Y444", "82 05 05 00"},
            {"interface=0x86", 720, 576, "interlace-mode=interleaved", "RGB", "86 15 04 00"},
            {"interface=0x86", 720, 576, "interlace-mode=interleaved", "I420", "86 15 00 00"},
            {"interface=0x86 link=1", 720, 576, "interlace-mode=interleaved", "v210",
             "86 15 07 41"},
            {"interface=0x86", 720, 576, "interlace-mode=interleaved", "A444_10LE", "86 15 03 01"},
            {"", 1280, 720, "framerate=50000/1000", "v210", "84 49 00 01"},
            {"", 1280, 720, "framerate=60000/1001,colorimetry=bt2100-hlg", "v210", "84 4A 00 01"},
            {"", 1920, 1080, "interlace-mode=interleaved", "v210", "85 05 20 01"},
            {"", 1920, 1080, "interlace-mode=interleaved", "UYVY", "85 05 20 00"},
            {"", 1920, 1112,
             "interlace-mode=interleaved,framerate=30000/1001,colorimetry=bt2100-hlg", "v210",
             "85 16 A0 01"},
            {"psf=true", 1920, 1080, "framerate=24000/1001,colorimetry=bt2100-pq", "v210",
             "85 62 A0 01"},
            {"", 1920, 1080, "framerate=24/1,colorimetry=bt709", "v210", "85 C3 20 01"},
            {"", 1920, 1080, "colorimetry=1:3:5:1", "v210", "85 C5 20 03"},
            {"", 1920, 1080, "colorimetry=bt2020", "v210", "85 C5 A0 01"},
            {"", 2048, 1080, "framerate=24/1,colorimetry=bt2100-hlg", "v210", "85 D3 C0 01"},
            {"", 1920, 1080, "framerate=50/1", "v210", "89 C9 80 01"},
            {"", 1920, 1080, "framerate=50/1", "UYVY", "89 C9 80 01"},
            {"", 1920, 1080, "framerate=60000/1001,colorimetry=bt2100-pq", "v210", "89 EA A0 01"},
            {"ictcp=true", 1920, 1080, "framerate=50/1,colorimetry=1:6:14:7", "v210",
             "89 E9 A0 10"},
            {"level-b=true", 1920, 1080, "framerate=50/1", "v210", "8A 49 20 01"},
            {"level-b=true link=1", 1920, 1080, "framerate=60000/1001,colorimetry=bt2100-hlg",
             "v210", "8A 5A A0 41"},
            {"", 1920, 1080, "", "Y444_10LE", "89 C5 81 01"},
            {"", 1920, 1080, "", "GBR_12LE", "89 C5 82 02"},
            {"", 3840, 2160, "", "v210", "C0 C5 80 01"},
            {"", 3840, 2160, "framerate=60000/1001,colorimetry=bt2100-hlg", "v210", "CE DA A0 01"},
            {"", 3840, 2160, "framerate=50/1", "I420_10LE", "CE C9 83 01"},
            {"", 4096, 2160, "framerate=50/1,colorimetry=bt2100-pq", "v210", "CE E9 60 01"},
            {"interface=0x97 link=3", 3840, 2160, "framerate=50/1", "v210", "97 C9 80 C1"}})) {
    const std::string caps = raw_caps(each.width, each.height, each.caps, each.format);
    const Packets out = Harness(std::string("payloadidtag ") + each.settings, caps).pass();
    ASSERT_FALSE(out.empty()) << caps;
    EXPECT_EQ(words_of(out[0]), build(0x41, 0x01, bytes(each.expected)))
        << caps << " should be " << each.expected;

    Harness check(std::string("payloadidtag mode=check ") + each.settings, caps);
    check.pass(out);
    EXPECT_EQ(check.findings(), "") << caps;
  }
}

TEST(PayloadIdTag, GoesOnTheRecommendedLinesOnceAField) {
  const auto tagged = [](const char* element, const std::string& caps) {
    return places(Harness(element, caps).pass());
  };
  EXPECT_EQ(tagged("payloadidtag", hd_interlaced()), "41/01@10+1928 41/01@572+1928");
  EXPECT_EQ(tagged("payloadidtag psf=true vanc=true", raw_caps(1920, 1080)),
            "41/01@10+0 41/01@572+0");
  EXPECT_EQ(tagged("payloadidtag", raw_caps(2048, 1080)), "41/01@10+2056");
  EXPECT_EQ(tagged("payloadidtag", raw_caps(1280, 720)), "41/01@10+1288");
  EXPECT_EQ(tagged("payloadidtag", raw_caps(720, 576, "interlace-mode=interleaved")),
            "41/01@9+1444 41/01@322+1444");
  EXPECT_EQ(
      tagged("payloadidtag", raw_caps(720, 486, "interlace-mode=interleaved,framerate=30000/1001")),
      "41/01@13+1444 41/01@276+1444");
  EXPECT_EQ(tagged("payloadidtag", raw_caps(720, 576, "framerate=50/1")), "41/01@9+1444");
  EXPECT_EQ(tagged("payloadidtag", raw_caps(720, 486, "framerate=60000/1001")), "41/01@13+1444");
  EXPECT_EQ(tagged("payloadidtag", raw_caps(720, 576, "framerate=50/1", "I420")),
            "41/01@9+1444 41/01@322+1444");
  EXPECT_EQ(tagged("payloadidtag interface=0x86", raw_caps(720, 576, "interlace-mode=interleaved")),
            "41/01@9+1444");
  EXPECT_EQ(tagged("payloadidtag", "video/x-h264,width=3840,height=2160,framerate=50/1"),
            "41/01@10+1928");
}

TEST(PayloadIdTag, WriteReplacesAndFillCompletes) {
  const Packets in{at(vpid(), 9, 0), at(cc(), 572, 1928)};
  EXPECT_EQ(places(Harness("payloadidtag", hd_interlaced()).pass(in)),
            "61/02@572+1928 41/01@10+1928 41/01@572+1938");
  EXPECT_EQ(places(Harness("payloadidtag mode=fill", hd_interlaced()).pass(in)),
            "41/01@9+0 61/02@572+1928 41/01@572+1938");
}

std::string mismatches(const std::string& caps, const char* hex) {
  Harness check("payloadidtag mode=check", caps);
  const Packets in{id_packet(hex), id_packet(hex, 572)};
  EXPECT_EQ(check.pass(in), in);
  std::vector<std::string> each;
  for (const Structure& finding : check.messages.named("sdianc-finding"))
    each.push_back(text_of(finding.get(), "expected") + " / " + text_of(finding.get(), "seen"));
  return fmt::format("{}", fmt::join(each, "; "));
}

TEST(PayloadIdTag, CheckNamesEachField) {
  const std::string caps = hd_interlaced() + ",colorimetry=bt709";
  EXPECT_EQ(mismatches(caps, "85 05 20 01"), "rate 29.97 / rate 25");
  EXPECT_EQ(mismatches(caps, "84 46 00 00"),
            "lines 1080 / lines 720; scan interlaced / scan progressive; depth 10 / depth 8");
  EXPECT_EQ(mismatches(caps, "85 26 E1 03"),
            "sampling 4:2:2 / sampling 4:4:4; width 1920 / width of the wide kind; transfer SDR / "
            "transfer PQ; "
            "colorimetry Rec. 709 / colorimetry Rec. 2020; range narrow / range full");
  EXPECT_EQ(mismatches(raw_caps(720, 576, "interlace-mode=interleaved,pixel-aspect-ratio=12/11"),
                       "81 05 80 01"),
            "aspect 4:3 / aspect 16:9");
  EXPECT_THAT(mismatches(caps, "9C 06 20 01"), HasSubstr("9C, unknown"));
  Harness check("payloadidtag mode=check", caps);
  check.pass();
  EXPECT_EQ(check.findings(), "payload-id-missing");
}

TEST(PayloadIdTag, CheckToleratesVendorDifferences) {
  for (const char* hex : {"85 06 20 01", "85 06 00 01", "85 06 80 01"})
    EXPECT_EQ(mismatches(hd_interlaced() + ",colorimetry=bt709", hex), "");
  for (const char* hex : {"84 C9 80 01", "84 59 00 01"})
    EXPECT_EQ(mismatches(raw_caps(1280, 720, "framerate=50/1,colorimetry=bt709"), hex), "");
  for (const char* hex : {"8A 49 20 41", "89 C9 00 01"})
    EXPECT_EQ(mismatches(raw_caps(1920, 1080, "framerate=50/1"), hex), "");
  for (const char* hex : {"97 C9 80 05", "89 C9 80 01"})
    EXPECT_EQ(mismatches(raw_caps(3840, 2160, "framerate=50/1"), hex), "");
  EXPECT_EQ(
      mismatches(raw_caps(1920, 1080, "framerate=50/1,colorimetry=bt709", "UYVY"), "89 C9 80 00"),
      "");
}

TEST(PayloadIdTag, ReadCorrectsTheCapsOnTheSameFrame) {
  Harness read("payloadidtag mode=read", hd_interlaced() + ",colorimetry=bt709");
  const auto colorimetry_after = [&](const char* hex) {
    read.pass({id_packet(hex)});
    return read.output("colorimetry");
  };
  EXPECT_EQ(colorimetry_after("00 00 00 00"), "bt709");
  EXPECT_EQ(read.findings(), "payload-malformed");
  EXPECT_EQ(colorimetry_after("85 16 A0 01"), "bt2100-hlg");
  EXPECT_EQ(colorimetry_after("85 26 A0 01"), "bt2100-pq");
  read.pass();
  EXPECT_EQ(read.output("colorimetry"), "bt2100-pq");
  EXPECT_EQ(colorimetry_after("85 06 A0 01"), "bt2020-10");
  EXPECT_EQ(colorimetry_after("85 06 20 03"), "1:3:5:1");
  EXPECT_EQ(colorimetry_after("85 06 80 01"), "bt709");
}

TEST(PayloadIdTag, SaysOnceThatNoInterfaceCarriesTheCaps) {
  for (const std::string& caps :
       {raw_caps(320, 240), raw_caps(1920, 1080, "framerate=15/1"),
        raw_caps(1920, 1080, "", "GRAY8"), raw_caps(1280, 720, "interlace-mode=interleaved")}) {
    Harness tag("payloadidtag", caps);
    for (int frame = 0; frame < 3; ++frame) EXPECT_EQ(places(tag.pass({at(cc(), 9)})), "61/02@9+*");
    EXPECT_THAT(tag.messages.warnings(), HasSubstr("no SDI interface carries"));
    EXPECT_EQ(std::ranges::count(tag.messages.warnings(), '\n'), 1);
  }
}

TEST(PayloadIdTag, FindsTheIdOnAnyLine) {
  const Packets far_off{at(build(0x41, 0x01, bytes("85 16 A0 01")), 17, 300, Channel::Chroma)};
  Harness read("payloadidtag mode=read", hd_interlaced() + ",colorimetry=bt709");
  read.pass(far_off);
  EXPECT_EQ(read.output("colorimetry"), "bt2100-hlg");
  Harness check("payloadidtag mode=check", hd_interlaced() + ",colorimetry=bt2100-hlg");
  check.pass(far_off);
  EXPECT_EQ(check.findings(), "");
}

TEST(PayloadIdTag, RefusesACodeThatCannotCarryTheCaps) {
  Harness tag("payloadidtag interface=0x81", raw_caps(720, 576, "framerate=50/1"));
  EXPECT_EQ(tag.pass(), Packets{});
  EXPECT_THAT(tag.messages.warnings(), HasSubstr("81 carries only interlaced 4:2:2"));
  Harness lines("payloadidtag interface=0x85", raw_caps(1280, 720, "framerate=50/1"));
  EXPECT_EQ(lines.pass(), Packets{});
  EXPECT_THAT(lines.messages.warnings(), HasSubstr("85 is for 1080 lines, not 720"));
  EXPECT_EQ(
      Harness("payloadidtag interface=0x86", raw_caps(720, 576, "framerate=50/1", "RGBA")).pass(),
      Packets{});
  EXPECT_EQ(Harness("payloadidtag interface=0x97 link=1", raw_caps(1920, 1080, "framerate=50/1"))
                .pass()
                .size(),
            1U)
      << "a sub-image";
}

TEST(PayloadIdTag, ANewIdTakesTheOldOnesPlace) {
  EXPECT_EQ(places(Harness("payloadidtag", raw_caps(1920, 1080))
                       .pass({at(vpid(), 10, 1928), at(cc(), 10, 1939)})),
            "41/01@10+1928 61/02@10+1939");
}

}  // namespace
}  // namespace sdianc::test
