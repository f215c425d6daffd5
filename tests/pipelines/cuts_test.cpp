// Captions through ancconvert, where one source gives way to another.
#include <fstream>
#include <set>

#include "pipelines/converting.hpp"
#include "sdianc/caption_text.hpp"
#include "service/cea608_codes.hpp"
#include "support/rtp.hpp"
#include "support/samples.hpp"

namespace sdianc::test {
namespace {

using testing::ElementsAre;

constexpr int kCaptionFrames = 20;

// A pop-on caption every 20 frames, "AAAAAAAA 0" and so on, on CC1 and in service 1. It loads in
// frames 0 to 8 and shows in frame 10.
Packets captioned_frame(char letter, int n, int first_counter) {
  const int step = n % kCaptionFrames;
  const unsigned code = static_cast<unsigned char>(letter);
  const unsigned digit = '0' + (n / kCaptionFrames);
  const std::array<unsigned, kCaptionFrames> pairs{
      0x1420,       0x1420,       0x142E,         0x1470, code * 0x101, code * 0x101,
      code * 0x101, code * 0x101, 0x2000 | digit, 0,      0x142F,       0x142F};
  Bytes triplets{0xFC,
                 cea608::with_odd_parity(pairs[step] >> 8U),
                 cea608::with_odd_parity(pairs[step]),
                 0xFD,
                 0x80,
                 0x80};
  const auto window = static_cast<unsigned>(n / kCaptionFrames % 2);
  const auto add_708 = [&](int place, const Bytes& block) {
    Bytes packet = join({big_endian(0x20 | block.size(), 2), block});
    packet.resize((packet.size() + 1) / 2 * 2);
    packet[0] = static_cast<std::uint8_t>((((3 * (n / kCaptionFrames)) + place) << 6) |
                                          (packet.size() / 2));
    for (std::size_t i = 0; i < packet.size(); i += 2)
      append(triplets,
             Bytes{static_cast<std::uint8_t>(i == 0 ? 0xFF : 0xFE), packet[i], packet[i + 1]});
  };
  if (step == 0)
    add_708(0, join({big_endian(0x98 + window, 1), bytes("18 00 00 00 1F 09"), Bytes(4, letter)}));
  if (step == 7) add_708(1, join({Bytes(4, letter), big_endian(0x2000 | digit, 2)}));
  if (step == 10) add_708(2, big_endian(0x8C008900 | (2U >> window << 16U) | (1U << window), 4));
  return {at(build(0x61, 1, cdp_of(first_counter + n, k2997, triplets)), 9, 0)};
}

// Each caption that a track shows.
std::vector<std::string> shown_on(const char* track, const Outcome& got, Rate rate = k2997) {
  CaptionReader reader;
  std::vector<std::string> all;
  const auto note = [&](const CaptionReader::Output& output) {
    for (const auto& each : output.captions) {
      if (each.track == track) all.push_back(each.text);
    }
  };
  for (std::size_t n = 0; n < got.frames.size(); ++n)
    note(reader.read(got.frames[n],
                     std::chrono::nanoseconds(time_of_frame(static_cast<int>(n), rate))));
  note(reader.finish(std::chrono::hours(1)));
  return all;
}

// FFmpeg's reading of CC1, as SRT.
std::string srt_by_ffmpeg(const Outcome& got) {
  const Scratch scratch;
  std::ofstream file(scratch / "in.mcc");
  file << "File Format=MacCaption_MCC V1.0\n\nTime Code Rate=30\n\n";
  for (std::size_t n = 0; n < got.frames.size(); ++n) {
    for (const Packet& cdp : only(kCaptions, got.frames[n])) {
      file << fmt::format("00:00:{:02}:{:02}\t", n / 30, n % 30);
      for (const Word word : cdp.words()) file << fmt::format("{:02X}", word & 0xFF);
      file << "\n";
    }
  }
  file.close();
  return shell("ffmpeg -v error -nostdin -data_field first -i " + (scratch / "in.mcc") +
               " -f srt -")
      .text;
}

// The top two bits of each CEA-708 packet.
bool sequence_runs_on(const Outcome& got) {
  std::optional<int> last;
  for (const int triplet : got.captions().triplets) {
    if (triplet >> 16 != 7) continue;
    const int sequence = (triplet >> 14) & 3;
    if (const auto before = std::exchange(last, sequence); before && sequence != (*before + 1) % 4)
      return false;
  }
  return last.has_value();
}

constexpr const char* kCutCaps = "video/x-raw,format=GRAY8,width=64,height=36,framerate=30000/1001";

Buffer cut_frame(int n, const Packets& packets) {
  Buffer frame = buffer_of(Bytes(std::size_t{64} * 36), time_of_frame(n, k2997), packets);
  GST_BUFFER_DURATION(frame.get()) = time_of_frame(n + 1, k2997) - time_of_frame(n, k2997);
  return frame;
}

Outcome outcome_of(Pipeline& pipeline) {
  Outcome got;
  pipeline.collect("convert.src", got.frames);
  EXPECT_EQ(pipeline.run(), "");
  expect_balance(pipeline["convert"]);
  got.findings = pipeline.messages.findings();
  return got;
}

using Source = std::function<Packets(int)>;

// `first` for 26 frames, which ends in the middle of its second caption, and then `second`.
Outcome concatenated(const Source& first, const Source& second, const std::string& each,
                     const std::string& after) {
  Pipeline pipeline(
      fmt::format("appsrc name=a format=time caps=\"{0}\" ! {1} ! c. appsrc name=b format=time "
                  "caps=\"{0}\" ! {1} ! c. "
                  "concat name=c ! {2} ! ancconvert name=convert ! ancparse ! fakesink",
                  kCutCaps, each, after));
  for (int n = 0; n < 26; ++n) pipeline.feed("a", cut_frame(n, first(n)));
  for (int n = 0; n < 54; ++n) pipeline.feed("b", cut_frame(n, second(n)));
  pipeline.end("a");
  pipeline.end("b");
  return outcome_of(pipeline);
}

Packets source_a(int n) { return captioned_frame('A', n, 100); }
// It is joined in the middle of its first caption.
Packets source_b(int n) { return captioned_frame('B', n + 6, 7000); }

void expect_clean_cut(const Outcome& got, const std::string& of_case, Rate rate = k2997) {
  for (const char* track : {"CC1", "S1"})
    EXPECT_THAT(shown_on(track, got, rate), ElementsAre("AAAAAAAA 0", "BBBBBBBB 1", "BBBBBBBB 2"))
        << track << ", " << of_case;
  EXPECT_THAT(got.findings, testing::MatchesRegex("(caption-cut ?)+")) << of_case;
  EXPECT_TRUE(sequence_runs_on(got)) << of_case;
  for (const Packets& frame : got.frames) EXPECT_EQ(only(kCaptions, frame).size(), 1U) << of_case;
}

TEST(Cuts, AfterConcatTheOldCaptionIsClearedAndTheNewStartsWhole) {
  for (const auto& [each, after] : {std::pair("identity", "ancdetach"),
                                    {"ancdetach", "identity"},
                                    {"identity", "identity"},
                                    {"identity", "ancdetach ! compositor"}})
    expect_clean_cut(concatenated(source_a, source_b, each, after), std::string(each) + after);
  expect_clean_cut(concatenated(source_a, source_b, "identity",
                                "ancdetach ! videorate ! video/x-raw,framerate=25/1"),
                   "25 fps", {25, 1});
}

TEST(Cuts, FfmpegShowsNoMixedCaptionAndClearsTheOldAtTheCut) {
  const std::string srt = srt_by_ffmpeg(concatenated(source_a, source_b, "identity", "ancdetach"));
  EXPECT_THAT(srt, testing::ContainsRegex("--> 00:00:00,[89][0-9]+\n[^\n]*AAAAAAAA 0"));
  EXPECT_THAT(srt, HasSubstr("BBBBBBBB 1"));
  EXPECT_THAT(srt, testing::Not(testing::ContainsRegex("AB|B 0")));
}

TEST(Cuts, ASlateWithNoCaptionsStillClearsTheScreen) {
  const Outcome got =
      concatenated(source_a, [](int) { return Packets{}; }, "ancdetach", "identity");
  CaptionReader reader;
  std::set<std::string> cleared;
  for (int n = 0; n < 30; ++n) {
    for (const auto& each :
         reader.read(got.frames.at(n), std::chrono::nanoseconds(time_of_frame(n, k2997))).captions)
      cleared.insert(each.track);
  }
  EXPECT_THAT(cleared, ElementsAre("CC1", "S1"));
  EXPECT_THAT(got.frames.back(), testing::IsEmpty());
}

TEST(Cuts, ThePiecesOfOneRecordingPassBitForBit) {
  const Outcome got =
      concatenated(source_a, [](int n) { return source_a(n + 26); }, "ancdetach", "identity");
  ASSERT_EQ(got.frames.size(), 80U);
  for (int n = 0; n < 80; ++n) EXPECT_EQ(got.frames[n], source_a(n));
  EXPECT_EQ(got.findings, "");
}

// Both inputs come from one thread, so that the switch is at a known frame.
Outcome switched(const Source& first, const Source& second, const std::string& each,
                 const std::string& after, bool has_group = true) {
  Pipeline pipeline(fmt::format(
      "appsrc name=in format=time caps=\"{0}\" ! tee name=t ! identity name=a ! {1} ! s.sink_0 t. "
      "! "
      "identity name=b ! {1} ! s.sink_1 input-selector name=s sync-streams=false ! {2} ! "
      "ancconvert name=convert ! ancparse ! fakesink",
      kCutCaps, each, after));
  // Without a group, the selector passes on no new stream-start.
  pipeline.on_event("b.src", [has_group](Event& event) {
    if (GST_EVENT_TYPE(event.get()) != GST_EVENT_STREAM_START) return;
    event.reset(gst_event_new_stream_start("b"));
    if (has_group) gst_event_set_group_id(event.get(), gst_util_group_id_next());
  });
  // The selector would keep the thread with the EOS of an input that is not active.
  pipeline.on_event("s.sink_0", [](Event& event) {
    if (GST_EVENT_TYPE(event.get()) == GST_EVENT_EOS) event.reset();
  });
  pipeline.add_packets("a.src", first);
  pipeline.add_packets("b.src", second);
  pipeline.on_buffer("t.sink", [&, n = 0](Buffer&) mutable {
    g_object_set(
        pipeline["s"], "active-pad",
        Object<GstPad>(gst_element_get_static_pad(pipeline["s"], n++ < 26 ? "sink_0" : "sink_1"))
            .get(),
        nullptr);
  });
  for (int n = 0; n < 80; ++n) pipeline.feed("in", cut_frame(n, {}));
  pipeline.end("in");
  return outcome_of(pipeline);
}

TEST(Cuts, AnInputSelectorCutsCleanlyAlsoBetweenSourcesThatCountAlike) {
  for (const auto& [counter, has_group] : {std::pair(7000, true), {7000, false}, {120, true}}) {
    const auto other = [first = counter](int n) {
      return n < 20 ? Packets{} : captioned_frame('B', n - 20, first);
    };
    for (const auto& [each, after] :
         {std::pair("identity", "ancdetach"), {"ancdetach", "identity"}})
      expect_clean_cut(switched(source_a, other, each, after, has_group),
                       std::string(each) + after);
  }
}

TEST(Cuts, ASwitchToTheSameFeedsBackupIsNone) {
  const auto feed = [](int n) {
    Packets packets = source_a(n);
    packets.push_back(
        at(build(0x60, 0x60, LabelClock{30, false, {10, 0, n / 30, n % 30}}.payload(1)), 10, 0));
    return packets;
  };
  const Outcome got = switched(feed, feed, "ancdetach", "identity");
  ASSERT_EQ(got.frames.size(), 80U);
  for (int n = 0; n < 80; ++n) EXPECT_EQ(got.frames[n], feed(n));
}

TEST(Cuts, ASeekIsOne) {
  Pipeline pipeline(fmt::format(
      "videotestsrc name=source ! {} ! ancdetach ! ancconvert name=convert ! fakesink", kCutCaps));
  pipeline.on_buffer("source.src", [](Buffer& frame) {
    const auto n = static_cast<int>((GST_BUFFER_PTS(frame.get()) + kMillisecond) / k2997.period());
    for (const Packet& packet : n < 1000 ? source_a(n) : source_b(n - 1000))
      attach(writable(frame), packet);
  });
  Outcome got;
  pipeline.collect("convert.src", got.frames);
  gst_element_set_state(pipeline.get(), GST_STATE_PAUSED);
  for (const auto& [from, until] : {std::pair(0, 26), {1000, 1054}}) {
    gst_element_get_state(pipeline.get(), nullptr, nullptr, GST_CLOCK_TIME_NONE);
    ASSERT_TRUE(gst_element_seek(pipeline.get(), 1.0, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
                                 GST_SEEK_TYPE_SET, time_of_frame(from, k2997) + 1000,
                                 GST_SEEK_TYPE_SET, time_of_frame(until, k2997) - 1000));
    ASSERT_EQ(pipeline.run(), "");
  }
  got.findings = pipeline.messages.findings();
  expect_clean_cut(got, "seek");
  int counter = 100;
  for (const Packet& cdp : got.all(kCaptions))
    EXPECT_EQ((bytes_of(cdp)[5] << 8) | bytes_of(cdp)[6], counter++);
}

TEST(Cuts, ATeletextSubtitleIsErasedAndItsCounterRunsOn) {
  SKIP_WITHOUT_SAMPLES();
  std::vector<Packets> real;
  for (const Bytes& payload : udp_payloads("st2110-40/ST2110-40-OP47_Teletext.pcap")) {
    if (const Packets rows = only({0x43, 2}, Datagram{payload}.packets()); !rows.empty())
      real.push_back({at(words_of(rows[0]), 12, 0)});
  }
  // The frame from which the capture has a subtitle on the screen for a while.
  CaptionReader whole;
  std::optional<int> shows;
  for (int n = 0; n < std::ssize(real) && !shows; ++n) {
    for (const auto& each : whole.read(real[n], std::chrono::milliseconds(n)).captions) {
      if (each.show.count() > 20'000'000 && each.clear - each.show > std::chrono::milliseconds(40))
        shows = static_cast<int>(each.show.count() / 1'000'000);
    }
  }
  ASSERT_TRUE(shows);
  const Outcome got = concatenated(
      [&](int n) { return real.at(shows.value_or(0) - 15 + n); },
      [](int n) {
        return n == 5 ? Packets{at(build(0x43, 2, op47_payload("\x0B\x0BStray")), 12, 0)}
                      : Packets{};
      },
      "identity", "ancdetach");
  CaptionReader reader;
  std::vector<int> cleared;
  for (int n = 0; n < std::ssize(got.frames); ++n) {
    for (const auto& each : reader.read(got.frames[n], std::chrono::milliseconds(n)).captions)
      cleared.push_back(static_cast<int>(each.clear.count() / 1'000'000));
  }
  EXPECT_THAT(cleared, ElementsAre(26));
  EXPECT_THAT(reader.finish(std::chrono::seconds(1)).captions, testing::IsEmpty());
  const Packets sent = got.all({0x43, 2});
  ASSERT_EQ(sent.size(), 28U);
  const auto counter = [&](std::size_t n) { return bytes_of(sent[n]).end()[-2]; };
  EXPECT_EQ(static_cast<std::uint8_t>(counter(25) + 1), counter(26));
  EXPECT_EQ(static_cast<std::uint8_t>(counter(26) + 1), counter(27));
}

TEST(DroppedPicture, ItsCueKeepsItsInstantAndItsCaptionsStayOnePacketAFrame) {
  std::vector<Packets> sent;
  sent.reserve(60);
  for (int n = 0; n < 60; ++n) sent.push_back(source_a(n));
  sent[5].push_back(at(build(0x41, 7, scte104_payload({splice_request(1, 1, 5000)})), 12, 0));
  const Outcome got =
      run({64, 36, k2997}, sent,
          "ancdetach ! identity name=between ! ancconvert name=convert" + std::string(kCheck),
          [](Pipeline& pipeline) {
            pipeline.on_buffer("between.src", [n = 0](Buffer& frame) mutable {
              if (const int place = n++; place >= 4 && place <= 6) frame.reset();
            });
          });
  ASSERT_EQ(only(kCue, got.frames.at(4)).size(), 1U);
  EXPECT_EQ(pre_roll_of(got.all(kCue).at(0)), 5000 - 67);
  for (const Packets& frame : got.frames) EXPECT_EQ(only(kCaptions, frame).size(), 1U);
  for (const char* track : {"CC1", "S1"})
    EXPECT_THAT(shown_on(track, got), ElementsAre("AAAAAAAA 0", "AAAAAAAA 1", "AAAAAAAA 2"));
  EXPECT_EQ(got.findings, "late late late late frames-missing");
}

}  // namespace
}  // namespace sdianc::test
