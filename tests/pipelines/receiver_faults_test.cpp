// anctsdemux on streams that a network or a sender has disturbed.
#include <set>

#include "support/feed.hpp"
#include "support/harness.hpp"
#include "support/samples.hpp"

namespace sdianc::test {
namespace {

using testing::IsEmpty;
using testing::SizeIs;

constexpr int kDisturbedFrames = 120;

// What leaves the element, with no decoder to hide it.
struct Disturbed {
  struct Picture {
    GstClockTime pts;
    Packets packets;
    Bytes bytes;
    bool is_flagged;
  };

  explicit Disturbed(const Transmission& stream) {
    LivePipeline pipeline(
        "anctsdemux name=ts ! video/x-h264,stream-format=byte-stream ! fakesink name=out "
        "async=false");
    pipeline.on_buffer("out.sink", [&](Buffer& picture) {
      pictures.push_back({GST_BUFFER_PTS(picture.get()), attached(picture.get()),
                          content_of(picture.get()),
                          GST_BUFFER_FLAG_IS_SET(picture.get(), GST_BUFFER_FLAG_CORRUPTED)});
    });
    EXPECT_EQ(pipeline.receive_all(stream), "");
    findings = pipeline.messages.findings() + pipeline.messages.warnings();
    pipeline.stop();
  }

  // The frames that lack their two packets at their time, by that of the first picture.
  std::set<int> incomplete() const {
    std::set<int> frames;
    for (int frame = 0; frame < kDisturbedFrames; ++frame) frames.insert(frame);
    for (const Picture& picture : pictures) {
      const auto frame = static_cast<int>((picture.pts - pictures[0].pts + kMillisecond) / kFrame);
      const auto is_own = [&](const Packet& packet) { return number_of(packet) == frame; };
      if (picture.packets.size() == 2 && std::ranges::all_of(picture.packets, is_own))
        frames.erase(frame);
    }
    return frames;
  }
  Bytes video() const {
    Bytes all;
    for (const Picture& picture : pictures) append(all, picture.bytes);
    return all;
  }

  std::vector<Picture> pictures;
  std::string findings;
};

// Seven packets at a time, each when the last of them is sent.
std::vector<Transmission> in_datagrams(const Transmission& stream) {
  std::vector<Transmission> datagrams;
  for (std::size_t i = 0; i < stream.size(); ++i) {
    if (i % 7 == 0) datagrams.emplace_back();
    datagrams.back().push_back(stream[i]);
    for (Timed& each : datagrams.back()) each.at = stream[i].at;
  }
  return datagrams;
}

Transmission in_one_stream(const std::vector<Transmission>& datagrams) {
  Transmission stream;
  for (const Transmission& each : datagrams) stream.insert(stream.end(), each.begin(), each.end());
  return through(stream, [](Time at) { return at; });
}

class ReceiverFaults : public testing::Test {
 protected:
  static Transmission sound_stream(Time anc_lead = 700 * kMillisecond) {
    return transmit({.frames = kDisturbedFrames, .anc_lead = anc_lead});
  }
};

TEST_F(ReceiverFaults, ADatagramOutOfOrderDisturbsOnlyTheFramesAroundIt) {
  for (const Time lead : {700 * kMillisecond, 100 * kMillisecond}) {
    const std::vector<Transmission> sound = in_datagrams(sound_stream(lead));
    for (std::size_t at = sound.size() * 2 / 5, runs = 0; runs < 12; ++at, ++runs) {
      for (const Time delay : {Time{0}, 50 * kMillisecond}) {
        SCOPED_TRACE(fmt::format("datagram {}, {} ms late, ANC {} ms ahead", at,
                                 delay / kMillisecond, lead / kMillisecond));
        std::vector<Transmission> datagrams = sound;
        std::size_t to = at + 1;
        while (datagrams[to + 1][0].at <= datagrams[at][0].at + delay && delay > 0) ++to;
        std::rotate(&datagrams[at], &datagrams[at + 1], &datagrams[to + 1]);
        std::set<int> disturbed;
        // A picture ends where the next begins, so the one before is disturbed too.
        for (const Transmission& datagram : std::span(sound).subspan(at - 1, to - at + 3)) {
          for (const Timed& each : datagram) disturbed.insert(each.frame);
        }
        const Disturbed received(in_one_stream(datagrams));
        EXPECT_THAT(received.incomplete(), testing::IsSubsetOf(disturbed)) << received.findings;
      }
    }
  }
}

TEST_F(ReceiverFaults, AWrongBitInAPcrDisturbsNothing) {
  const Disturbed sound(sound_stream());
  for (int bit = 0; bit < 33; bit += 2) {
    Transmission stream = sound_stream();
    const auto pcr = std::ranges::find_if(stream, [](const Timed& each) {
      return each.at >= 2 * kSecond && (each.packet[3] & 0x30) == 0x20;
    });
    pcr->packet.at(6 + (bit / 8)) ^= 0x80U >> (bit % 8);
    const Disturbed received(stream);
    EXPECT_THAT(received.incomplete(), IsEmpty()) << bit;
    EXPECT_NEAR(received.pictures.back().pts, sound.pictures.back().pts, kMillisecond) << bit;
    EXPECT_EQ(received.findings, "") << bit;
  }
}

// The old sender has sent the packets of pictures that it never sends, and the new one's pictures
// have their PTS.
TEST_F(ReceiverFaults, AfterASmallStepBackNoOldPacketLandsOnANewPicture) {
  for (Time cut = 3 * kSecond; cut < 3200 * kMillisecond; cut += 37 * kMillisecond) {
    Transmission first =
        transmit({.codec = kH264, .frames = kDisturbedFrames, .anc_lead = 700 * kMillisecond});
    std::erase_if(first, [&](const Timed& each) { return each.at > cut; });
    const Transmission second = transmit({.codec = kH264,
                                          .frames = 240,
                                          .first_frame = 150,
                                          .anc_lead = 700 * kMillisecond,
                                          .first_pts = 900'000 + (cut * 9 / 100'000) - 18'000});
    LivePipeline pipeline(
        "anctsdemux name=ts ! avdec_h264 max-threads=1 ! fakesink name=out async=false");
    const Seen seen(pipeline, "out.sink");
    ASSERT_EQ(pipeline.receive_all(one_after_another(first, second, 20 * kMillisecond)), "");
    EXPECT_GT(seen.pictures().size(), 140U);
    EXPECT_THAT(seen.wrong(), IsEmpty()) << cut;
    EXPECT_EQ(found(pipeline["ts"], "timestamp-jump"), 1U);
  }
}

TEST_F(ReceiverFaults, APacketOrADatagramThatComesTwiceChangesNothing) {
  const std::vector<Transmission> sound = in_datagrams(sound_stream());
  std::vector<Transmission> each_datagram;
  std::vector<Transmission> each_packet;
  for (const Transmission& datagram : sound) {
    each_datagram.insert(each_datagram.end(), 2, datagram);
    for (const Timed& packet : datagram) each_packet.emplace_back(2, packet);
  }
  const Bytes video = Disturbed(in_one_stream(sound)).video();
  for (const auto& datagrams : {each_datagram, each_packet}) {
    const Disturbed received(in_one_stream(datagrams));
    EXPECT_TRUE(received.video() == video);
    EXPECT_THAT(received.incomplete(), IsEmpty());
    EXPECT_EQ(received.findings, "");
  }
}

TEST_F(ReceiverFaults, TheRestOfAPictureThatLostAPacketPassesFlagged) {
  Transmission stream = transmit({.codec = kH264, .frames = kDisturbedFrames, .filler = 2000});
  const std::size_t whole = Disturbed(stream).video().size();
  stream.erase(std::ranges::find_if(stream,
                                    [](const Timed& each) {
                                      return each.frame == 50 && pid_of(each.packet) == kVideoPid;
                                    }) +
               4);
  const Disturbed received(stream);
  EXPECT_EQ(received.video().size(), whole - 184);
  std::vector<int> flagged;
  for (const Disturbed::Picture& picture : received.pictures) {
    if (picture.is_flagged) flagged.push_back(number_of(picture.packets.at(0)));
  }
  EXPECT_THAT(flagged, testing::ElementsAre(50));
  EXPECT_THAT(received.incomplete(), IsEmpty());
  EXPECT_EQ(received.findings, "ts-continuity");
}

// Gives the stream's PMT these entries.
Transmission listing(Transmission stream, const std::vector<PmtEntry>& streams) {
  TsWriter writer;
  for (Timed& each : stream) {
    if (pid_of(each.packet) == kPmtPid)
      each.packet = writer.table(kPmtPid, pmt(streams)).packets.back();
  }
  return stream;
}

TEST_F(ReceiverFaults, St2038WithNoDescriptorIsFoundByItsContent) {
  for (const bool run_on : {false, true}) {
    const Disturbed received(listing(transmit({.frames = kDisturbedFrames, .run_on = run_on}),
                                     {{kVideoPid, 0x1B, {}}, {kAncPid, 0x06, {}}}));
    EXPECT_THAT(received.incomplete(), IsEmpty());
    EXPECT_EQ(received.findings, "");
  }
}

TEST_F(ReceiverFaults, MislabelledAudioIsAnErrorOnlyIfItIsLinked) {
  SKIP_WITHOUT_ELEMENT("mpegaudioparse");
  const Transmission stream =
      listing(transmit({.frames = kDisturbedFrames,
                        .pids_at = [](Time) { return Pids{.audio = kAudioPid}; }}),
              {{kVideoPid, 0x1B, {}}, {}, {kAudioPid, 0x81, {}}});
  const Disturbed received(stream);
  EXPECT_THAT(received.incomplete(), IsEmpty());
  EXPECT_EQ(received.findings, "");
  EXPECT_THAT(
      LivePipeline("anctsdemux name=ts ! fakesink async=false ts.audio_0 ! fakesink async=false")
          .receive_all(stream),
      HasSubstr("No valid frames"));
}

TEST_F(ReceiverFaults, JoiningAFeedAnywhereIsNoFinding) {
  SKIP_WITHOUT_ELEMENT("mpegaudioparse");
  const Transmission whole = transmit({.frames = kDisturbedFrames,
                                       .pids_at = [](Time) { return Pids{.audio = kAudioPid}; },
                                       .run_on = true});
  for (std::size_t first = whole.size() / 10; first < whole.size() / 2;
       first += whole.size() / 31) {
    Transmission stream(whole.begin() + static_cast<std::ptrdiff_t>(first), whole.end());
    // Also in the middle of a transport packet.
    stream[0].packet.erase(stream[0].packet.begin(),
                           stream[0].packet.begin() + static_cast<std::ptrdiff_t>(first % 100));
    for (const char* receiver : {"anctsdemux", "anctsdemux ! avdec_h264 max-threads=1"}) {
      LivePipeline pipeline(std::string(receiver) + " ! fakesink name=out async=false");
      std::vector<Packets> pictures;
      pipeline.collect("out.sink", pictures);
      ASSERT_EQ(pipeline.receive_all(stream), "");
      EXPECT_GT(pictures.size(), 25U);
      EXPECT_EQ(pipeline.messages.findings(), "") << first;
    }
  }
}

TEST_F(ReceiverFaults, PicturesAndSoundStepByTheirOwnPeriodsFromTheFirst) {
  SKIP_WITHOUT_ELEMENT("mpegaudioparse");
  for (const auto& [name, network] : uneven_networks()) {
    LivePipeline pipeline(
        "anctsdemux name=ts ! avdec_h264 max-threads=1 ! fakesink name=out async=false ts.audio_0 "
        "! fakesink name=sound async=false");
    std::array<std::vector<Time>, 2> times;
    pipeline.on_buffer("out.sink", [&](Buffer& each) {
      times[0].push_back(static_cast<Time>(GST_BUFFER_PTS(each.get())));
    });
    pipeline.on_buffer("sound.sink", [&](Buffer& each) {
      times[1].push_back(static_cast<Time>(GST_BUFFER_PTS(each.get())));
    });
    ASSERT_EQ(
        pipeline.receive_all(through(
            transmit({.frames = 300, .pids_at = [](Time) { return Pids{.audio = kAudioPid}; }}),
            network)),
        "");
    pipeline.stop();
    ASSERT_THAT(times[0], SizeIs(300));
    constexpr Time kSlew = kMillisecond / 10;
    for (std::size_t i = 1; i < 300; ++i) {
      ASSERT_NEAR(times[0][i] - times[0][i - 1], 40 * kMillisecond, kSlew) << name << i;
      ASSERT_NEAR(times[1].at(i) - times[1][i - 1], 24 * kMillisecond, kSlew) << name << i;
    }
    EXPECT_NEAR(times[0][0], times[1][0], kSlew) << name;
    EXPECT_NEAR(times[0][297], times[1].at(495), 3 * kSlew) << name;
  }
}

TEST_F(ReceiverFaults, APtsThatIsAnHourOutStallsNoSink) {
  Transmission stream = sound_stream();
  shift_times(std::ranges::find_if(stream,
                                   [](const Timed& each) {
                                     return each.frame == 50 && pid_of(each.packet) == kVideoPid;
                                   })
                  ->packet,
              std::int64_t{3600} * 90'000);
  const Disturbed received(stream);
  EXPECT_THAT(received.incomplete(), testing::ElementsAre(50));
  for (const Disturbed::Picture& picture : received.pictures)
    EXPECT_TRUE(picture.pts < 6 * GST_SECOND || !GST_CLOCK_TIME_IS_VALID(picture.pts));
}

}  // namespace
}  // namespace sdianc::test
