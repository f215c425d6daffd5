// Comparing two feeds: the rules on feeds in memory, and then as a user runs it.
#include <random>

#include "inspect/compare/comparison.hpp"
#include "support/file_bytes.hpp"
#include "tool/inspect.hpp"

namespace sdianc::test {
namespace {

using AncFeed = std::vector<Packets>;
using Basis = Comparison::Basis;

constexpr Id kTimecode{0x60, 0x60};
constexpr Id kCaptions{0x61, 0x01};
constexpr Id kAfd{0x41, 0x05};
constexpr Rate kNtsc{30000, 1001};

Packet timecode_packet(int frame, int fps = 30, unsigned kind = 0) {
  const auto bcd = [](int value) {
    return static_cast<std::uint32_t>((value / 10 * 16) + (value % 10));
  };
  const int second = frame / fps;
  const int digits = fps > 30 ? frame % fps / 2 : frame % fps;
  const std::uint32_t time =
      0x10000000 | (bcd(second / 60) << 16) | (bcd(second % 60) << 8) | bcd(digits);
  return at(build(0x60, 0x60, timecode_payload(kind, time)), 10, 0);
}

Packet caption_packet(int counter, unsigned pair) {
  const std::string hex = fmt::format("{:02X} {:02X}", pair >> 8, pair & 0xFF);
  return at(build(0x61, 0x01, cdp_payload(counter, 4, 2, hex.c_str())), 9, 0);
}

Packet cue_packet(int event) {
  return at(build(0x41, 0x07, scte104_payload({splice_request(1, event, 4000)})), 12, 0);
}

// Captions that speak in every other 20 frames, AFD, and cues in frames 100 and 250.
AncFeed feed_of(int first, int end, bool with_timecode = true, int first_counter = 0) {
  AncFeed feed;
  for (int frame = first; frame < end; ++frame) {
    const unsigned pair =
        frame / 20 % 2 == 0 ? 0x4141 + (frame * 7 % 23 * 0x100) + (frame * frame / 3 % 31) : 0x8080;
    Packets& packets =
        feed.emplace_back(Packets{caption_packet(first_counter + frame, pair), at(afd(), 11, 0)});
    if (with_timecode) packets.push_back(timecode_packet(frame));
    if (frame == 100 || frame == 250) packets.push_back(cue_packet(frame));
  }
  return feed;
}

void drop(AncFeed& feed, Id id, std::size_t first, std::size_t end) {
  for (; first < end; ++first)
    std::erase_if(feed[first], [&](const Packet& each) { return each.id() == id; });
}

FeedRecord record_of(const AncFeed& feed, Rate rate = kNtsc) {
  FeedRecord record;
  for (std::size_t frame = 0; frame < feed.size(); ++frame)
    record.add({.number = frame, .packets = feed[frame]}, rate, {});
  record.finish();
  return record;
}

// "61/01 lost 100-109; 41/05 moved 0-299 (from line 11 to line 13)"
std::string differences(const AncFeed& a, const AncFeed& b, Rate rate = kNtsc) {
  const Comparison result = compare(record_of(a, rate), record_of(b, rate));
  std::string text = result.basis == Basis::None ? "apart" : "";
  for (const Difference& each : result.differences) {
    text +=
        fmt::format("{}{} {}", text.empty() ? "" : "; ", to_string(each.id),
                    std::array{"lost", "added", "changed", "moved"}[static_cast<int>(each.kind)]);
    for (const Difference::Run& run : each.runs)
      text += run.first == run.last ? fmt::format(" {}", run.first)
                                    : fmt::format(" {}-{}", run.first, run.last);
    if (!each.detail.empty()) text += " (" + each.detail + ")";
  }
  return text;
}

TEST(Comparison, LinesUpCapturesThatStartAndEndApart) {
  for (const bool timecode : {true, false}) {
    const Comparison result =
        compare(record_of(feed_of(0, 300, timecode)), record_of(feed_of(137, 400, timecode)));
    EXPECT_EQ(result.basis, timecode ? Basis::Timecode : Basis::Content);
    EXPECT_TRUE(result.agrees());
    EXPECT_THAT(result.begin, testing::ElementsAre(137, 0));
    EXPECT_THAT(result.end, testing::ElementsAre(300, 163));
    EXPECT_EQ(differences(feed_of(137, 400, timecode), feed_of(0, 300, timecode)), "");
  }
}

TEST(Comparison, AStateThatBeginsAFrameSoonerIsADifference) {
  const Packets state{at(afd(), 11, 0)};
  EXPECT_EQ(differences({{}, {}, state, state}, {{}, state, state, state}), "41/05 added 1");
}

TEST(Comparison, FindsEachRunThatIsLostOrAdded) {
  std::mt19937 random(1);
  const std::array feeds{feed_of(0, 300, false), feed_of(0, 300)};
  for (int round = 0; round < 24; ++round) {
    const AncFeed& a = feeds[round % 2];
    const std::size_t start = random() % 40;
    const std::size_t first = 45 + (random() % 150);
    const std::size_t last = first + 1 + (random() % 60);
    const Id id = std::array{kCaptions, kAfd, kTimecode}[random() % (2 + (round % 2))];
    AncFeed b = a;
    drop(b, id, first, last + 1);
    b.erase(b.begin(), b.begin() + static_cast<std::ptrdiff_t>(start));
    EXPECT_EQ(differences(a, b), fmt::format("{} lost {}-{}", to_string(id), first, last));
    EXPECT_EQ(differences(b, a),
              fmt::format("{} added {}-{}", to_string(id), first - start, last - start));
  }
}

TEST(Comparison, TheFirstAndLastFramesCountUnlessACaptureCutsThem) {
  const AncFeed a = feed_of(0, 90);
  AncFeed b = a;
  drop(b, kAfd, 0, 1);
  drop(b, kAfd, 89, 90);
  EXPECT_EQ(differences(a, b), "41/05 lost 0 89");
  b = feed_of(10, 80);
  drop(b, kAfd, 0, 1);
  drop(b, kAfd, 69, 70);
  EXPECT_EQ(differences(a, b), "");
}

TEST(Comparison, SaysHowAServiceChanged) {
  const AncFeed a = feed_of(0, 300);
  AncFeed b = a;
  for (int frame = 40; frame < 140; ++frame) b[frame][0] = caption_packet(frame, 0x8080);
  b[200][0] = caption_packet(200, 0x2020);
  b[210][1] = at(build(0x41, 0x05, bytes("4C 00 00 00 00 00 00 00")), 11, 0);
  EXPECT_EQ(
      differences(a, b),
      "41/05 changed 210; 61/01 changed 40-139 (padding in place of captions); 61/01 changed 200");
  EXPECT_EQ(differences(feed_of(0, 90, false), feed_of(30, 90, false, 7)),
            "61/01 changed 30-89 (counters or padding, not the caption data)");

  AncFeed two_fields = a;
  for (Packets& packets : two_fields) packets.push_back(at(afd(), 574, 0));
  EXPECT_EQ(differences(two_fields, a), "41/05 lost 0-299 (some of the frame's packets)");
}

TEST(Comparison, APlaceThatOneSideDoesNotKnowIsNoMove) {
  const AncFeed a = feed_of(0, 60);
  const auto with_afd_at = [&](Location place) {
    AncFeed b = a;
    for (Packets& packets : b) packets[1].location = place;
    return differences(a, b);
  };
  EXPECT_EQ(with_afd_at({13, 0}), "41/05 moved 0-59 (from line 11 to line 13)");
  EXPECT_EQ(with_afd_at({11, 8}), "41/05 moved 0-59 (from line 11 offset 0 to line 11 offset 8)");
  EXPECT_EQ(with_afd_at({11}), "");
  EXPECT_EQ(with_afd_at({}), "");
}

TEST(Comparison, FindsServicesThatAreLate) {
  for (const bool timecode : {true, false}) {
    const AncFeed a = feed_of(0, 300, timecode);
    AncFeed b = a;
    for (int frame = 2; frame < 300; ++frame) b[frame][0] = a[frame - 2][0];
    drop(b, kCaptions, 0, 2);
    EXPECT_EQ(differences(a, b), "61/01 moved 0-297 (2 frames later)");
    b = a;
    b[97].push_back(b[100].back());
    b[100].pop_back();
    EXPECT_EQ(differences(a, b), "41/07 moved 100 (3 frames earlier)");
  }
}

TEST(Comparison, FollowsFramesThatAreDroppedOrRepeated) {
  for (const bool timecode : {true, false}) {
    const AncFeed a = feed_of(0, 900, timecode);
    AncFeed b = a;
    b.erase(b.begin() + 400, b.begin() + 800);
    b.insert(b.begin() + 150, a[150]);
    b.erase(b.begin() + 50);
    std::string expected;
    for (const Id id : {kAfd, kTimecode, kCaptions}) {
      if (id == kTimecode && !timecode) continue;
      expected += fmt::format(
          "{0}{1} lost 50 400-799 (with frames that B lacks); {1} added 151 (with frames that A "
          "lacks)",
          expected.empty() ? "" : "; ", to_string(id));
    }
    EXPECT_EQ(differences(a, b), expected);
  }
}

TEST(Comparison, LinesUpTimecodeThatCountsPairsOfFrames) {
  AncFeed a;
  for (int frame = 0; frame < 200; ++frame)
    a.push_back({timecode_packet(frame, 50), at(build(0x50, 1, big_endian(frame, 2)), 9)});
  for (const int start : {20, 21})
    EXPECT_EQ(differences(a, {a.begin() + start, a.end()}, {50, 1}), "");
}

TEST(Comparison, ContentThatRepeatsIsNotFoundElsewhere) {
  AncFeed a;
  for (int frame = 0; frame < 600; ++frame) a.push_back({caption_packet(frame % 50, 0x8080)});
  AncFeed b = a;
  drop(b, kCaptions, 200, 330);
  EXPECT_EQ(differences(a, b), "61/01 lost 200-329");
}

TEST(Comparison, SaysWhenItCannotLineThemUp) {
  AncFeed a;
  AncFeed b;
  for (int frame = 0; frame < 90; ++frame) {
    a.push_back({timecode_packet(frame), at(afd(), 11)});
    b.push_back({timecode_packet(frame + 1000)});
  }
  EXPECT_EQ(differences(a, b), "apart; 41/05 lost 0-89");
}

TEST(Comparison, SteadyFeedsAreTakenFromTheirStarts) {
  const AncFeed steady(90, {at(afd(), 11, 0)});
  EXPECT_EQ(differences(steady, steady), "");
  EXPECT_EQ(differences(feed_of(0, 90, false), steady), "61/01 lost 0-89");
  AncFeed late = steady;
  AncFeed broken = steady;
  drop(late, kAfd, 0, 1);
  drop(broken, kAfd, 50, 60);
  EXPECT_EQ(differences(late, broken), "41/05 lost 50-59; 41/05 added 0");
}

// A pop-on caption in CC1 for each text, every two seconds, and a cue at 5 s.
AncFeed spoken(const std::vector<std::string>& texts, std::size_t fps, int first = 0,
               int cue = 42) {
  AncFeed feed(2 * fps * texts.size());
  for (std::size_t i = 0; i < texts.size(); ++i) {
    if (texts[i].empty()) continue;
    const std::string codes = "\x14\x20\x14\x2E\x14\x70" + texts[i] + "\x14\x2F";
    for (std::size_t code = 0; code < codes.size(); code += 2) {
      const auto odd = [](char each) {
        return static_cast<std::uint8_t>(each | (parity(each) >> 8 == 1 ? 0 : 0x80));
      };
      feed[(2 * fps * i) + (code / 2 * fps / 25)].push_back(
          at(build(0x61, 0x02, {0x8C, odd(codes[code]), odd(codes[code + 1])}), 9, 0));
    }
  }
  feed[5 * fps].push_back(cue_packet(cue));
  for (Packets& packets : feed) packets.push_back(at(afd(), 11, 0));
  return {feed.begin() + first, feed.end()};
}

class Compare : public testing::Test {
 protected:
  std::string saved(const Bytes& content) {
    const std::string path = scratch_ / std::to_string(files_++);
    write_file(path, content);
    return path;
  }

  std::string in_ts(const AncFeed& feed, int step = 3003) {
    TsWriter writer;
    writer.tables({{}});
    for (std::size_t frame = 0; frame < feed.size(); ++frame) {
      Packets packets = feed[frame];
      std::ranges::sort(packets, {}, [](const Packet& each) { return each.location.line; });
      for (const Packet& packet : packets)
        writer.unit(kAncPid,
                    pes(900000 + (static_cast<std::int64_t>(frame) * step), st2038({packet})));
    }
    return saved(writer.stream());
  }

  // Each on a port of its own.
  std::string in_pcap(const std::vector<AncFeed>& feeds, int skipped_in_first = -1) {
    std::vector<Bytes> frames;
    for (int frame = 0; frame < std::ssize(feeds[0]); ++frame) {
      for (int flow = 0; flow < std::ssize(feeds); ++flow) {
        if (flow == 0 && frame == skipped_in_first) continue;
        frames.push_back(ethernet_frame(
            rtp_packet(frame, 0xFFFF0000 + (frame * 3003), feeds[flow][frame]), 5000 + flow));
      }
    }
    return saved(pcap_file(frames));
  }

  // "lost 61/01 40 x10"
  static std::string listed(const std::string& a, const std::string& b) {
    const std::string arguments = a + " --compare " + b;
    std::string text;
    for (const Json& each : objects(arguments, "difference")) {
      text += fmt::format("{}{} {} {} x{}", text.empty() ? "" : "; ",
                          each.at("kind").get<std::string>(), each.at("id").get<std::string>(),
                          each.at("frame").dump(), each.at("count").dump());
    }
    EXPECT_EQ(inspect(arguments).status, text.empty() ? 0 : 1);
    return text;
  }

  Scratch scratch_;
  int files_ = 0;
};

TEST_F(Compare, SaysItInAFewLines) {
  AncFeed after = feed_of(30, 200);
  drop(after, kCaptions, 10, 20);
  const std::string a = in_ts(feed_of(0, 150));
  const std::string b = in_pcap({after});
  const Output output = inspect("- --compare " + b + " <" + a);
  EXPECT_EQ(output.status, 1);
  EXPECT_THAT(output.text,
              testing::ContainsRegex("^A is -: transport.*B is .*: packet capture, with"));
  EXPECT_EQ(output.text.substr(output.text.find("\nA: ")), R"(
A: PID 66 (0x42), 150 frames at 29.97 fps
B: 239.0.0.1:5000 from 10.0.0.1, 170 frames at 29.97 fps
Lined up by timecode: frames 30-149 of A with frames 0-119 of B.

61/01  CEA-708 captions: lost in 10 frames
       frames 40-49 at 0:00:01.335 (10:00:01:10)
)");
  EXPECT_EQ(listed(a, b), "lost 61/01 40 x10");
  EXPECT_EQ(listed("--keep afd " + a, b), "");
  EXPECT_THAT(inspect("--keep afd " + a + " --compare " + b).text, HasSubstr("by timecode"));
}

TEST_F(Compare, ExitsWithOneIfApartAndTwoIfUnreadable) {
  const std::string a = in_ts(feed_of(0, 20));
  const Output apart = inspect(a + " --compare " + in_ts(feed_of(1020, 1040)));
  EXPECT_EQ(apart.status, 1);
  EXPECT_THAT(apart.text, HasSubstr("They cannot be lined up"));
  const Output absent = inspect(a + " --compare " + scratch_ / "absent");
  EXPECT_EQ(absent.status, 2);
  EXPECT_THAT(absent.text, HasSubstr("absent: No such file"));
  EXPECT_EQ(inspect("- --compare - <" + a).status, 2);
  EXPECT_EQ(listed(a, saved(TsWriter().tables({{kVideoPid, 0x1B, {}}}).stream())),
            "lost 41/05 0 x20; lost 60/60 0 x20; lost 61/01 0 x20");
}

TEST_F(Compare, PairsTheStreamsThatBelongTogether) {
  const AncFeed whole = feed_of(0, 90);
  const std::string ts = in_ts(whole);
  EXPECT_EQ(listed(ts, in_pcap({whole, whole}, 50)), "") << "two paths count as their merge";
  AncFeed captions = whole;
  AncFeed rest = whole;
  drop(captions, kTimecode, 0, 90);
  drop(captions, kAfd, 0, 90);
  drop(rest, kCaptions, 0, 90);
  EXPECT_EQ(listed(ts, in_pcap({captions, rest}, 50)), "lost 61/01 50 x1");
  EXPECT_EQ(listed(in_pcap({AncFeed(90, {at(cc(), 9)}), whole}), ts), "lost 61/02 0 x90");
}

TEST_F(Compare, GoesByTextAndCuesWhereTheRatesDiffer) {
  const std::vector<std::string> texts{"ZERO", "ONE.", "TWO.", "THREE.", "FOUR",
                                       "FIVE", "SIX.", "",     "EIGHT.", "NINE"};
  const std::string a = in_ts(spoken(texts, 25), 3600);
  const auto against = [&](const AncFeed& feed) { return listed(a, in_ts(feed, 1500)); };
  EXPECT_EQ(against(spoken(texts, 60)), "");
  EXPECT_EQ(against(spoken(texts, 60, 128)), "") << "it starts inside a caption";
  EXPECT_EQ(against(spoken(texts, 60, 0, 43)), "changed 41/07 125 x1");
  EXPECT_EQ(
      against(spoken({"ZERO", "", "", "THREE.", "FOUR", "5555", "", "SIX.", "EIGHT.", "NINE"}, 60)),
      "lost 61/02 55 x2; changed 61/02 255 x1; moved 61/02 305 x1");
  EXPECT_EQ(against(spoken(std::vector<std::string>(10), 60)), "lost 61/02 5 x9");
}

TEST_F(Compare, TakesRawRowsAndCaptionFilesToo) {
  const AncFeed steady(30, {at(afd(), 11, 0), at(build(0x61, 0x02, {0x8C, 0x80, 0x80}), 12, 0)});
  const std::string ts = in_ts(steady);
  const Bytes rows = v210_frame({Row(1280).luma(0, flagged(afd())), Row(1280)});
  EXPECT_EQ(listed("--width 1280 --height 2 --vanc-lines 11-12 " + ts,
                   saved(join(std::vector(30, rows)))),
            "lost 61/02 0 x30");

  // MCC has no lines of its own, and says nothing of AFD.
  std::string mcc = mcc_header();
  for (int frame = 0; frame < 30; ++frame) {
    if (frame != 7) mcc += mcc_line(drop_frame_label(frame), words_of(steady[frame][1]));
  }
  EXPECT_EQ(listed(ts, saved(as_bytes(mcc))), "lost 61/02 7 x1");

  const std::string scc =
      saved(as_bytes(kSccHeader + std::string("00:00:10:00\t9420 9470 c8e9 942f\n"
                                              "00:00:12:00\t9420 94ae 9470 c8ef 942f\n"
                                              "00:00:14:00\t9420 94ae 9470 c8e5 942f\n"
                                              "00:00:16:00\t942c\n")));
  EXPECT_EQ(listed(scc, in_ts(spoken({"Hi", "Ho", "He"}, 30))), "");
  EXPECT_EQ(listed(scc, in_ts(spoken({"Hi", "Ho", "Ha"}, 30))), "changed 61/01 424 x1");
}

TEST_F(Compare, RealFilesAgreeWithWhatFfmpegMadeOfThem) {
  SKIP_WITHOUT_SAMPLES();
  for (const auto& [source, mxf] :
       {std::pair("st2110-40/ST2110-40-OP47_Teletext.pcap", "mxf/ffmpeg-op47-1080i50.mxf"),
        {"mcc/captions-test_708.mcc", "mxf/ffmpeg-captions-2997.mxf"}}) {
    EXPECT_EQ(listed(sample(source), sample(mxf)), "");
  }
}

TEST_F(Compare, FindsWhatIsTakenOutOfRealCaptures) {
  SKIP_WITHOUT_SAMPLES();
  for (const std::string name :
       {"st2110-40/misc_anc_2110-40.pcap", "st2110-40/ST2110-40-OP47_Teletext.pcap"}) {
    const std::vector<Bytes> datagrams = udp_payloads(name);
    std::vector<Bytes> frames;
    for (std::size_t i = 101; i < 900; ++i) frames.push_back(ethernet_frame(datagrams[i]));
    EXPECT_EQ(listed(sample(name), saved(pcap_file(frames))), "");
    frames.erase(frames.begin() + 499, frames.begin() + 503);
    EXPECT_EQ(listed(sample(name), saved(pcap_file(frames))),
              name.find("misc") != std::string::npos
                  ? "lost 60/60 600 x4; lost 61/01 600 x4"
                  : "lost 43/02 300 x2; lost 53/02 300 x2; lost 60/60 300 x2");
  }
}

}  // namespace
}  // namespace sdianc::test
