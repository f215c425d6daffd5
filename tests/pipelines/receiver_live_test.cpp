// anctsdemux with no property set, on a simulated network.
#include <atomic>
#include <future>
#include <random>
#include <set>

#include "support/feed.hpp"
#include "support/harness.hpp"

namespace sdianc::test {
namespace {

using testing::IsEmpty;
using testing::SizeIs;

constexpr std::int64_t kWrap = std::int64_t{1} << 33;

Packets every_seventeenth(int frame) { return frame % 17 == 7 ? numbered(frame) : Packets{}; }

struct Receiver {
  explicit Receiver(const Codec& codec = usual_codec(), const std::string& more = "")
      : pipeline(
            fmt::format("anctsdemux name=ts ! {} max-threads=1 ! fakesink name=out async=false {}",
                        codec.decoder, more)) {}
  Receiver(const Receiver&) = delete;
  Receiver& operator=(const Receiver&) = delete;
  ~Receiver() { pipeline.stop(); }

  // Every picture comes, with its own packets and no others.
  void expect_exact(const Transmission& stream, int pictures,
                    const PacketsOfFrame& sent = two_lines, const std::string& findings = "") {
    ASSERT_EQ(pipeline.receive_all(stream), "");
    EXPECT_THAT(seen.pictures(), SizeIs(pictures));
    EXPECT_THAT(seen.wrong(sent), IsEmpty());
    EXPECT_EQ(pipeline.messages.findings() + pipeline.messages.warnings(), findings);
    EXPECT_EQ(stat(pipeline["ts"], "packets-out"), seen.packets());
  }
  guint64 found(const char* rule) const { return test::found(pipeline["ts"], rule); }

  LivePipeline pipeline;
  Seen seen{pipeline, "out.sink"};
};

struct Format {
  const char* name;
  Codec codec;
  Rate rate;
};

class ReceiverLive : public testing::TestWithParam<Format> {
 protected:
  static constexpr int kFrames = 180;
  static Feed feed(Feed settings = {}) {
    settings.codec = GetParam().codec;
    settings.rate = GetParam().rate;
    settings.frames = kFrames;
    return settings;
  }
  static std::int64_t ticks_of(int frames) {
    return std::int64_t{frames} * 90'000 * GetParam().rate.den / GetParam().rate.num;
  }
  static void expect_exact(const Transmission& stream, const PacketsOfFrame& sent = two_lines) {
    Receiver(GetParam().codec).expect_exact(stream, kFrames, sent);
  }
  // Far ahead of the video, and far behind it.
  static std::array<Feed, 2> extremes(const PacketsOfFrame& packets = two_lines) {
    return {feed({.video_lead = kSecond, .anc_lead = 2200 * kMillisecond, .packets = packets}),
            feed({.video_lead = kSecond, .anc_lead = 100 * kMillisecond, .packets = packets})};
  }
};

TEST_P(ReceiverLive, WhateverTheNetworkDoesToTheClock) {
  for (const auto& [name, network] : uneven_networks()) {
    for (const Feed& each : extremes()) {
      SCOPED_TRACE(fmt::format("{}, {} ms ahead", name, each.anc_lead / kMillisecond));
      expect_exact(through(transmit(each), network));
    }
  }
}

TEST_P(ReceiverLive, AcrossThePtsWrap) {
  for (Feed each : {extremes()[0], extremes(every_seventeenth)[1]}) {
    each.first_pts = kWrap - ticks_of(85);
    expect_exact(transmit(each), each.packets);
  }
}

TEST_P(ReceiverLive, WhenTheSenderRestarts) {
  for (const std::int64_t step : {-45'000, -60 * 90'000, 3600 * 90'000}) {
    for (Feed first : {extremes()[0], extremes()[1], extremes(every_seventeenth)[0],
                       extremes(every_seventeenth)[1]}) {
      SCOPED_TRACE(fmt::format("by {}, {} ms ahead", step, first.anc_lead / kMillisecond));
      Feed second = first;
      first.first_pts = 9'000'000;
      first.frames = second.first_frame = 90;
      second.first_pts = first.first_pts + ticks_of(90) + step;
      Receiver receiver(GetParam().codec);
      ASSERT_EQ(receiver.pipeline.receive_all(
                    one_after_another(transmit(first), transmit(second), 200 * kMillisecond)),
                "");
      EXPECT_THAT(receiver.seen.pictures(), SizeIs(kFrames));
      EXPECT_THAT(receiver.seen.wrong(first.packets), IsEmpty());
      EXPECT_EQ(receiver.found("timestamp-jump"), step < 0 ? 1U : 0U);
    }
  }
}

// Some packets are sent before the step, and their pictures after it. No picture has their PTS.
TEST_P(ReceiverLive, WhenEveryTimeStepsBackInMidStream) {
  for (const std::int64_t step : {-45'000, -60 * 90'000}) {
    for (Feed each : {extremes()[0], extremes()[1], extremes(every_seventeenth)[0],
                      extremes(every_seventeenth)[1]}) {
      SCOPED_TRACE(fmt::format("by {}, {} ms ahead", step, each.anc_lead / kMillisecond));
      each.first_pts = 9'000'000;
      Transmission stream = transmit(each);
      std::map<int, int> sides;
      for (Timed& packet : stream) {
        const bool after = packet.at >= 2500 * kMillisecond;
        if (after) shift_times(packet.packet, step);
        if (packet.frame >= 0) sides[packet.frame] |= after ? 2 : 1;
      }
      Receiver receiver(GetParam().codec);
      ASSERT_EQ(receiver.pipeline.receive_all(stream), "");
      EXPECT_THAT(receiver.seen.pictures(), SizeIs(kFrames));
      EXPECT_THAT(receiver.seen.wrong([&](int frame) {
        return sides[frame] == 3 ? Packets{} : each.packets(frame);
      }),
                  IsEmpty());
      EXPECT_EQ(receiver.found("no-frame"), stat(receiver.pipeline["ts"], "packets-dropped"));
    }
  }
}

TEST_P(ReceiverLive, WhenTheTimesStepBackFromOnePictureOn) {
  for (const std::int64_t step : {-45'000, -60 * 90'000}) {
    for (Feed each : extremes()) {
      SCOPED_TRACE(fmt::format("by {}, {} ms ahead", step, each.anc_lead / kMillisecond));
      // With no DTS, so small a step before the PCR's looks like reordering.
      if (!each.codec.has_dts && step == -45'000) continue;
      each.first_pts = 9'000'000;
      Transmission stream = transmit(each);
      bool clock_has_stepped = false;
      for (Timed& packet : stream) {
        clock_has_stepped |= packet.frame >= 90 && pid_of(packet.packet) == kVideoPid;
        if (packet.frame >= 0 ? packet.frame >= 90 : clock_has_stepped)
          shift_times(packet.packet, step);
      }
      Receiver(GetParam().codec).expect_exact(stream, kFrames, two_lines, "timestamp-jump");
    }
  }
}

TEST_P(ReceiverLive, LosesOnlyWhatTheWireLostAndReportsIt) {
  std::mt19937 random(4);
  std::set<int> lost_pictures;
  std::map<int, std::size_t> lost_packets;
  Transmission stream = transmit(feed());
  std::erase_if(stream, [&](const Timed& each) {
    if (each.frame < 5 || each.frame > kFrames - 10 || random() % 25 != 0) return false;
    if (pid_of(each.packet) == kAncPid) ++lost_packets[each.frame];
    if (pid_of(each.packet) == kVideoPid) lost_pictures.insert(each.frame);
    return true;
  });
  // A decoder would hide which pictures came.
  LivePipeline pipeline("anctsdemux name=ts ! fakesink name=out async=false");
  std::vector<Packets> pictures;
  pipeline.collect("out.sink", pictures);
  ASSERT_EQ(pipeline.receive_all(stream), "");
  std::map<int, std::size_t> arrived;
  for (const Packets& packets : pictures) {
    for (const Packet& packet : packets) {
      EXPECT_EQ(number_of(packet), number_of(packets[0]));
      ++arrived[number_of(packet)];
    }
  }
  guint64 orphans = 0;
  for (int frame = 0; frame < kFrames; ++frame) {
    const std::size_t sent = 2 - lost_packets[frame];
    if (lost_pictures.contains(frame)) {
      orphans += sent - arrived[frame];
    } else {
      EXPECT_EQ(arrived[frame], sent) << frame;
    }
  }
  EXPECT_GT(orphans, 0U);
  EXPECT_EQ(found(pipeline["ts"], "no-frame"), orphans);
  EXPECT_GE(found(pipeline["ts"], "ts-continuity"), lost_pictures.size() + 5);
}

INSTANTIATE_TEST_SUITE_P(
    Of, ReceiverLive,
    testing::Values(Format{"H264At25", kH264, {25, 1}}, Format{"H264At2997", kH264, {30000, 1001}},
                    Format{"H264At5994", kH264, {60000, 1001}},
                    Format{"H265At5994", kH265, {60000, 1001}},
                    Format{"Mpeg2At2997", kMpeg2, {30000, 1001}},
                    Format{"FieldsAt25", kBroadcastH264[2], {25, 1}},
                    Format{"APesAFieldAt2997", kBroadcastH264[1], {30000, 1001}},
                    Format{"NoDtsAt25", kBroadcastH264[4], {25, 1}}),
    [](const auto& format) { return format.param.name; });

class ReceiverTables : public testing::Test {
 protected:
  void SetUp() override { SKIP_WITHOUT_ST2038_IN_TS(); }

  static constexpr const char* kWithAudio =
      "ts. ! avdec_mp2float ! fakesink name=audio async=false";
};

TEST_F(ReceiverTables, ANewPmtNeedsNoRelinking) {
  const Pids all{.audio = kAudioPid};
  const std::vector<std::pair<Pids, Pids>> changes{{all, {.anc = 99, .audio = kAudioPid}},
                                                   {all, {.video = 99, .audio = kAudioPid}},
                                                   {all, {.audio = 99}},
                                                   {all, {.video = 97, .anc = 98, .audio = 99}},
                                                   {all, {.anc = 0, .audio = kAudioPid}},
                                                   {all, {}},
                                                   {{.anc = 0, .audio = kAudioPid}, all},
                                                   {all, {.video = 0, .audio = kAudioPid}},
                                                   {{.video = 0, .audio = kAudioPid}, all}};
  for (std::size_t i = 0; i < changes.size(); ++i) {
    SCOPED_TRACE(i);
    // There, and back again.
    const Transmission stream = transmit(
        {.frames = 240, .pids_at = [&](Time at) {
           Pids pids = at >= 3 * kSecond && at < 6 * kSecond ? changes[i].second : changes[i].first;
           pids.version = static_cast<int>(std::min<Time>(at / (3 * kSecond), 2));
           return pids;
         }});
    std::set<int> with_video;
    std::set<int> with_anc;
    std::size_t audio_sent = 0;
    for (const Timed& each : stream) {
      const int id = starts_unit(each.packet) ? each.packet[payload_start(each.packet) + 3] : 0;
      if (each.frame >= 0) (id == 0xBD ? with_anc : with_video).insert(each.frame);
      audio_sent += id == 0xC0 ? 1 : 0;
    }
    Receiver receiver(usual_codec(), kWithAudio);
    std::atomic<std::size_t> audio = 0;
    receiver.pipeline.on_buffer("audio.sink", [&](Buffer&) { ++audio; });
    ASSERT_EQ(receiver.pipeline.receive_all(stream), "");
    EXPECT_EQ(audio, audio_sent);
    if (with_video.size() < 240) {
      EXPECT_GT(receiver.seen.pictures().size(), 30U);
      EXPECT_GT(receiver.found("no-frame"), 100U);
      continue;
    }
    EXPECT_THAT(receiver.seen.pictures(), SizeIs(240));
    EXPECT_THAT(receiver.seen.wrong([&](int frame) {
      return with_anc.contains(frame) ? two_lines(frame) : Packets{};
    }),
                IsEmpty());
  }
}

TEST_F(ReceiverTables, AudioThatAPmtAddsGetsAPad) {
  Receiver receiver(usual_codec(), "");
  receiver.expect_exact(
      transmit({.pids_at =
                    [](Time at) {
                      return at < 2 * kSecond ? Pids{} : Pids{.audio = kAudioPid, .version = 1};
                    }}),
      150);
  EXPECT_TRUE(Object<GstPad>(gst_element_get_static_pad(receiver.pipeline["ts"], "audio_0")));
}

TEST_F(ReceiverTables, AncMayBeAbsentSilentOrRunOnAndAudioUnlinked) {
  const auto with = [](int anc) {
    return [anc](Time) { return Pids{.anc = anc, .audio = kAudioPid}; };
  };
  for (const char* audio : {"", kWithAudio}) {
    Receiver(usual_codec(), audio).expect_exact(transmit({.pids_at = with(0)}), 150, no_packets);
    Receiver(usual_codec(), audio)
        .expect_exact(transmit({.packets = no_packets, .pids_at = with(kAncPid)}), 150, no_packets);
    Receiver(usual_codec(), audio)
        .expect_exact(transmit({.pids_at = with(kAncPid), .run_on = true}), 150);
  }
}

TEST_F(ReceiverTables, WithNoPacketsToWaitForPicturesLeaveWellWithinTheLatency) {
  Receiver receiver;
  std::promise<void> first;
  receiver.pipeline.on_buffer("ts.src", [&, count = 0](Buffer&) mutable {
    if (count++ == 0) first.set_value();
  });
  // The first is shown at 630 ms.
  Transmission stream = transmit({.packets = no_packets});
  std::erase_if(stream, [](const Timed& each) { return each.at > kSecond; });
  receiver.pipeline.receive(stream);
  EXPECT_EQ(first.get_future().wait_for(std::chrono::seconds(60)), std::future_status::ready);
  receiver.pipeline.stop();
}

TEST_F(ReceiverTables, ReportsOneFrameMoreLatencyThanTheStockElements) {
  LivePipeline stock("tsdemux ! h264parse name=parse ! fakesink async=false");
  Receiver ours;
  stock.receive(transmit({.frames = 30}));
  ours.pipeline.receive(transmit({.frames = 30}));
  EXPECT_EQ(ours.pipeline.latency_at("ts"), stock.latency_at("parse") + kFrame);
}

}  // namespace
}  // namespace sdianc::test
