// No service goes out twice: replacing, moving and dropping services, and finding doubled ones.
#include <fmt/ranges.h>
#include <gst/video/video.h>

#include <fstream>

#include "support/conversion.hpp"
#include "support/harness.hpp"
#include "support/scratch.hpp"

namespace sdianc::test {
namespace {

constexpr Rate kNtscRate{30000, 1001};

Packet cdp_at(int counter, const char* pair = "C1 C2", int line = 9) {
  return at(build(0x61, 1, cdp_of(counter, kNtscRate, bytes(std::string("FC ") + pair))), line, 0);
}
Packet timecode_at(unsigned kind, int line) {
  return at(build(0x60, 0x60, timecode_payload(kind, 0x10000000)), line, 0);
}
Packets afd_in_both_fields() { return {at(afd(), 11, 0), at(afd(), 573, 0)}; }

std::string first_bytes(const Packets& packets) {
  std::string text;
  for (const Packet& packet : packets)
    text += fmt::format("{}@{}={:02X} ", to_string(packet.id()), packet.location.line,
                        bytes_of(packet).at(0));
  return text;
}

void expect_counts_to_balance(const Harness& harness) {
  EXPECT_EQ(harness.stat("packets-in") + harness.stat("packets-added"),
            harness.stat("packets-out") + harness.stat("packets-dropped"));
}

TEST(Replacing, ANewAfdReplacesTheOldInBothFields) {
  for (const auto& [packets, expected] :
       {std::pair("afd@11,code=9", "41/05@11=4C 41/05@573=4C "),
        {"afd@13,code=9", "41/05@13=4C 41/05@573=4C "},
        {"afd@11,code=9; afd@575,code=10", "41/05@11=4C 41/05@575=54 "}}) {
    Harness insert(fmt::format("ancinsert packets=\"{}\"", packets), hd_interlaced());
    EXPECT_EQ(first_bytes(insert.pass(afd_in_both_fields())), expected);
    EXPECT_EQ(insert.findings(), "");
    expect_counts_to_balance(insert);
  }
}

TEST(Replacing, SoDoesAnyServiceThatAFieldHasOneOfAndNoOther) {
  const Packets old{cdp_at(1),
                    timecode_at(1, 10),
                    timecode_at(0, 12),
                    at(vpid(), 13, 0),
                    at(cc(), 14, 0),
                    at(build(0x41, 0x0C, hdr_payload()), 15, 0),
                    at(build(0x51, 1, {1}), 16, 0)};
  for (const Packet& each : old) {
    const std::string words =
        fmt::format("{}@20={:02X}", to_string(each.id()), fmt::join(bytes_of(each), ""));
    Harness insert("ancinsert packets=" + words, hd_interlaced());
    const Packets out = insert.pass(old);
    const bool is_single = each.id().did != 0x51;
    EXPECT_EQ(out.size(), old.size() + (is_single ? 0 : 1)) << words;
    EXPECT_EQ(std::ranges::count(out, each.location.line,
                                 [](const Packet& p) { return p.location.line; }),
              is_single ? 0 : 1)
        << words;
  }
}

TEST(Replacing, ATestCaptionBesideTheVideosCdpsIsReportedOnce) {
  Harness insert("ancinsert packets=caption,text=Hi", hd_interlaced());
  for (int n = 0; n < 3; ++n) EXPECT_EQ(insert.pass({cdp_at(n), at(cc(), 11, 0)}).size(), 2U);
  EXPECT_EQ(insert.findings(), "service-doubled");
}

// Lines 9 to 20 and 571 to 583, with this packet list drawn into them.
Bytes picture_with_rows(const Packets& packets) {
  Harness draw("ancinsert vanc-lines=9-20,571-583", hd_interlaced());
  return content_of(draw.pass_buffer(packets, Bytes(std::size_t{5120} * 1080)).get());
}

TEST(Replacing, AlsoInRowsAsDoesMove) {
  const std::string caps = raw_caps(1920, 1105, "interlace-mode=interleaved,framerate=30000/1001");
  Packets old = afd_in_both_fields();
  old.push_back(cdp_at(1));
  for (const char* close_up : {"true", "false"}) {
    Harness edit(
        fmt::format("ancinsert vanc-lines=9-20,571-583 add-rows=false packets=afd@11,code=9 "
                    "move=captions@14 close-up={}",
                    close_up),
        caps);
    const Bytes edited = content_of(edit.pass_buffer({}, picture_with_rows(old)).get());
    Harness read("ancparse vanc-lines=9-20,571-583", caps);
    EXPECT_EQ(first_bytes(read.pass({}, edited)), "41/05@11=4C 61/01@14=96 41/05@573=4C ");
    EXPECT_EQ(read.findings() + edit.findings(), "");
    expect_counts_to_balance(edit);
  }
}

TEST(Move, PutsAServiceOnItsLineInEachField) {
  Packets in = afd_in_both_fields();
  in.push_back(cdp_at(1, "C1 C2", 13));
  in.push_back(at(vpid(), 10, 1928));
  const auto moved = [&](const char* moves) {
    Harness insert(fmt::format("ancinsert move=\"{}\"", moves), hd_interlaced());
    const std::string where = places(insert.pass(in));
    return where + insert.findings() + insert.messages.errors();
  };
  EXPECT_EQ(moved("captions@9,afd@12"), "61/01@9+0 41/01@10+1928 41/05@12+0 41/05@574+0");
  EXPECT_EQ(moved(" AFD @ 12 ; 41/05@580, "), "41/01@10+1928 41/05@12+0 61/01@13+0 41/05@580+0");
  EXPECT_EQ(moved("afd,payload-id@13"), "61/01@13+0 41/05@13+80 41/01@13+1928 41/05@575+0");
  // The line is picture, and another is found.
  EXPECT_EQ(moved("captions@100"), "61/01@9+0 41/01@10+1928 41/05@11+0 41/05@573+0moved");
}

TEST(Move, NamesWhatItCannotRead) {
  for (const auto& [text, cause] : {std::pair("afd", "character 4"),
                                    {"afd@11,capt@9", "character 8"},
                                    {"@9", "a service"},
                                    {"afd@2000", "a line"},
                                    {"afd@9x", "character 6"}}) {
    const Pipeline pipeline(
        fmt::format("videotestsrc num-buffers=1 ! ancinsert move=\"{}\" ! fakesink", text));
    EXPECT_THAT(pipeline.run(), HasSubstr(cause)) << text;
  }
}

TEST(ServiceDoubled, TwoOfAServiceThatAFieldHasOneOfAreFound) {
  for (const Packet& each : {at(afd(), 11, 0), timecode_at(1, 9), cdp_at(1)}) {
    Harness parse("ancparse", hd_interlaced());
    parse.pass({each, at(words_of(each), 15, 0)});
    EXPECT_EQ(parse.found("service-doubled"), 1U) << each;
  }
  Harness parse("ancparse", hd_interlaced());
  parse.pass({cdp_at(1), timecode_at(1, 9), timecode_at(0, 10), at(afd(), 11, 0),
              timecode_at(2, 571), at(afd(), 573, 0)});
  EXPECT_EQ(parse.findings(), "");
}

TEST(ServiceDoubled, CaptionsMayBunchButNotComeAtTwiceTheRate) {
  const auto doubled = [](const std::vector<int>& in_each_frame) {
    Harness parse("ancparse", hd_interlaced());
    int counter = 0;
    for (const int count : in_each_frame) {
      Packets packets;
      for (int i = 0; i < count; ++i) packets.push_back(cdp_at(counter++, "C1 C2", 9 + i));
      parse.pass(packets);
    }
    return parse.found("service-doubled");
  };
  EXPECT_EQ(doubled({1, 2, 0, 1, 0, 0, 3, 2, 1, 0, 0, 1}), 0U);
  EXPECT_EQ(doubled({2, 2, 2, 2, 2}), 3U);
}

// What a decoder attaches.
Buffer with_stock_metas() {
  Buffer frame = buffer_of({}, 0);
  const Bytes triplet = bytes("FC C1 C2");
  gst_buffer_add_video_caption_meta(frame.get(), GST_VIDEO_CAPTION_TYPE_CEA708_RAW, triplet.data(),
                                    triplet.size());
  gst_buffer_add_video_time_code_meta_full(frame.get(), 30000, 1001, nullptr,
                                           GST_VIDEO_TIME_CODE_FLAGS_NONE, 10, 0, 0, 0, 0);
  gst_buffer_add_video_afd_meta(frame.get(), 0, GST_VIDEO_AFD_SPEC_ATSC_A53,
                                GST_VIDEO_AFD_4_3_FULL_16_9_FULL);
  gst_buffer_add_video_bar_meta(frame.get(), 0, TRUE, 10, 20);
  return frame;
}

TEST(Dropping, AServiceTakesGStreamersOwnMetasOfItAlong) {
  for (const auto& [element, expected] : {std::pair("ancparse drop=captions", "tab"),
                                          {"ancinsert drop=captions", "tab"},
                                          {"ancparse drop=afd,timecode", "c"},
                                          {"ancinsert keep=timecode", "t"},
                                          {"ancparse drop=cues,61/02", "ctab"},
                                          {"ancinsert drop=* encode=timecode", "t"}}) {
    const Harness harness(element, hd_interlaced());
    harness.push(with_stock_metas());
    const Buffer out = harness.pull();
    std::string kept;
    for (const auto& [letter, api] : {std::pair('c', GST_VIDEO_CAPTION_META_API_TYPE),
                                      {'t', GST_VIDEO_TIME_CODE_META_API_TYPE},
                                      {'a', GST_VIDEO_AFD_META_API_TYPE},
                                      {'b', GST_VIDEO_BAR_META_API_TYPE}}) {
      if (gst_buffer_get_meta(out.get(), api) != nullptr) kept += letter;
    }
    EXPECT_EQ(kept, expected) << element;
  }
}

TEST(OtherRaster, PacketsOfA1080iPictureGetLegalLinesWhenItIsSentSmaller) {
  const auto sent_as = [](const std::string& caps) {
    Pipeline pipeline("videotestsrc num-buffers=1 name=in ! video/x-raw,format=GRAY8," + caps +
                      " ! st2038mux name=anc remove-meta=true ! st2038demux name=back ! ancparse ! "
                      "fakesink name=out anc.st2038 ! back.st2038");
    pipeline.add_packets("in.src", [](int) {
      return Packets{at(cc(), 9, 0), at(afd(), 11, 0), at(build(0x51, 1, {}), 573, 0)};
    });
    std::vector<Packets> frames;
    pipeline.collect("out.sink", frames);
    EXPECT_EQ(pipeline.run(), "");
    return places(frames.at(0)) + " " + pipeline.messages.findings();
  };
  EXPECT_EQ(sent_as("width=720,height=480,interlace-mode=interleaved"),
            "61/02@9+0 41/05@11+0 51/01@275+0 moved");
  EXPECT_EQ(sent_as("width=720,height=576,framerate=25/1,interlace-mode=interleaved"),
            "61/02@9+0 41/05@11+0 51/01@321+0 moved");
  EXPECT_EQ(sent_as("width=1280,height=720"), "61/02@9+0 51/01@9+10 41/05@11+0 moved");
  EXPECT_EQ(sent_as("width=1920,height=1080"), "61/02@9+0 41/05@11+0 51/01@573+0 ");
}

TEST(CaptionFileOnCaptionedVideo, TheFilesReplaceTheVideosWithOneFinding) {
  const Scratch scratch;
  std::ofstream(scratch / "in.scc") << "Scenarist_SCC V1.0\n\n01:00:00;10\t9420 9470 c8e9 942f\n";
  Pipeline pipeline(fmt::format(
      "videotestsrc num-buffers=40 name=in ! video/x-raw,format=GRAY8,framerate=30000/1001 ! "
      "st2038demux name=anc ! ancparse ! fakesink name=out filesrc location={} ! ancfileparse ! "
      "anc.st2038",
      scratch / "in.scc"));
  pipeline.add_packets("in.src",
                       [](int n) { return Packets{cdp_at(500 + n, "58 58"), at(afd(), 11, 0)}; });
  CaptionData captions;
  pipeline.on_buffer("out.sink", [&](Buffer& frame) {
    const Packets packets = attached(frame.get());
    captions.add(packets);
    EXPECT_LE(only({0x61, 1}, packets).size(), 1U);
    EXPECT_EQ(only({0x41, 5}, packets).size(), 1U);
  });
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_THAT(captions.pairs[0], testing::ElementsAre(0x9420, 0x9470, 0xC8E9, 0x942F));
  EXPECT_EQ(pipeline.messages.findings(), "service-doubled");
  EXPECT_EQ(stat(pipeline["anc"], "packets-dropped"), 40U);
  EXPECT_EQ(stat(pipeline["anc"], "packets-out"), 54U);
}

}  // namespace
}  // namespace sdianc::test
