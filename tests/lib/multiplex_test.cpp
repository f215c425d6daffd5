// The schedule of a multiplex and its waits, judged by the model of a decoder.
#include <fmt/format.h>
#include <glib.h>
#include <gmock/gmock.h>

#include <random>

#include "support/mux_driver.hpp"
#include "support/ts_writer.hpp"

namespace sdianc::test {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::Le;

constexpr VideoBuffer kLevel4{25'000'000, 4'800'000, 8'000'000};

// As an encoder's rate control makes them: the buffer never runs dry, and is often emptied at once.
std::vector<std::size_t> picture_sizes(std::mt19937& random, const VideoBuffer& buffer, Time period,
                                       int count) {
  std::vector<std::size_t> sizes;
  const std::int64_t inflow = buffer.rate * period / kSecond;
  const bool has_filler = random() % 3 == 0;
  for (std::int64_t fill = buffer.size; std::ssize(sizes) < count;) {
    std::int64_t bits =
        random() % 12 == 0 ? fill : inflow * static_cast<std::int64_t>(random() % 200) / 100;
    bits = std::min(std::max(bits, has_filler ? fill + inflow - buffer.size : 0), fill);
    // The buffer also holds the PES header.
    sizes.push_back(static_cast<std::size_t>(std::max<std::int64_t>((bits / 8) - 14, 1)));
    fill = std::min(fill - bits + inflow, buffer.size);
  }
  return sizes;
}

MuxSource random_companion(std::mt19937& random, int pid, Time period, Time length) {
  const auto steady = [](std::size_t size) { return [size](int) { return size; }; };
  const auto varying = [seed = random()](std::size_t most) {
    return [=](int index) { return 10 + (std::mt19937(seed + index)() % most); };
  };
  const std::vector<MuxSource> kinds{
      {pid,
       StreamType::MpegAudio,
       0x03,
       {},
       24 * kMillisecond,
       0,
       steady(192 * (1 + (random() % 6)))},
      {pid, StreamType::AacAdts, 0x0F, {}, 21'333'333, 0, varying(1200)},
      {pid, StreamType::Ac3, 0x81, {}, 32 * kMillisecond, 0, steady(256 * (2 + (random() % 9)))},
      {pid, StreamType::Eac3, 0x87, {}, 32 * kMillisecond, 0, steady(4096)},
      {pid, StreamType::St302, 0x06, bytes("05 04 42 53 53 44"), period, 0,
       steady(static_cast<std::size_t>(period * 336'000 / kSecond))},
      {pid, StreamType::St2038, 0x06, st2038_descriptors(), period, 0, varying(2000)},
      {pid, StreamType::Teletext, 0x06, bytes("56 00"), 20 * kMillisecond, 0, steady(538)}};
  MuxSource source = kinds[random() % kinds.size()];
  source.count = static_cast<int>(length / source.period);
  source.start = static_cast<Time>(random() % 20) * kMillisecond;
  return source;
}

// Of its transport packets, at its largest units.
std::int64_t highest_rate_of(const MuxSource& source) {
  std::size_t most = 0;
  for (int index = 0; index < source.count; ++index) most = std::max(most, source.size(index));
  return static_cast<std::int64_t>((most + 14 + 183) / 184) * 1504 * kSecond / source.period;
}

TEST(MultiplexProperty, NothingIsLateOrLostAndNoBufferOverflows) {
  const int seeds = g_getenv("SDIANC_SEEDS") != nullptr ? std::stoi(g_getenv("SDIANC_SEEDS")) : 60;
  for (int seed = 0; seed < seeds; ++seed) {
    std::mt19937 random(seed);
    const Time length = 3 * kSecond;
    const Time period =
        std::array<Time, 4>{40'000'000, 33'366'667, 20'000'000, 16'683'333}.at(random() % 4);
    VideoBuffer buffer{
        .rate = 200'000 + static_cast<std::int64_t>(random() % 100 * (random() % 200'000)),
        .is_stated = random() % 2 == 0};
    buffer.size = buffer.rate * static_cast<std::int64_t>(80 + (random() % 800)) / 1000;
    buffer.highest_rate =
        buffer.rate * (buffer.is_stated ? 1 : 1 + static_cast<std::int64_t>(random() % 5));
    buffer.highest_rate = std::max<std::int64_t>(buffer.highest_rate, 2'000'000);
    const auto sizes = picture_sizes(random, buffer, period, static_cast<int>(length / period));
    std::vector<MuxSource> sources{{.period = period,
                                    .count = static_cast<int>(sizes.size()),
                                    .size = [&](int index) { return sizes[index]; }}};
    // Tables, PCRs, and the part of each picture's last packet that is empty.
    std::int64_t rate = (buffer.rate * 188 / 184) + 100'000 + (1504 * kSecond / period);
    for (int pid = kAncPid, last = pid + static_cast<int>(random() % 9); pid < last; ++pid)
      rate += highest_rate_of(sources.emplace_back(random_companion(random, pid, period, length)));
    Sheet sheet{.pcr_pid = std::array{kVideoPid, kVideoPid, kAncPid, 300}.at(random() % 4)};
    if (random() % 3 != 0)
      sheet.bitrate =
          rate * static_cast<std::int64_t>(102 + (random() % 10 * (random() % 10))) / 100;
    if (random() % 2 == 0) sheet.service_name = "Feed";
    const bool is_live = random() % 2 == 0;
    for (MuxSource& source : sources)
      source.lateness = [](int index) { return index * 7 % 20 * kMillisecond; };
    SCOPED_TRACE(fmt::format("seed {}: video of {} b/s and {} bits in {} b/s, {} streams, live {}",
                             seed, buffer.rate, buffer.size, sheet.bitrate, sources.size(),
                             is_live));

    MuxDriver driver(sheet, timing_for(buffer, {sheet.bitrate}), sources, is_live);
    driver.run();
    ASSERT_TRUE(driver.has_ended);
    // The multiplexing buffer adds to the encoder's.
    const auto highest = static_cast<double>(buffer.highest_rate);
    const PidModel video{
        1.2 * highest,
        (static_cast<double>(buffer.size) + (std::max(highest, 2e6) * (0.004 + (1.0 / 750)))) / 8,
        1.1};
    const Verdict verdict = play_into_decoder(driver.stream, {{kVideoPid, video}});
    EXPECT_THAT(verdict.faults, IsEmpty());
    EXPECT_EQ(rules(driver.findings), "");
    for (const MuxSource& source : sources)
      EXPECT_EQ(verdict.pids.at(source.pid).units, source.count);
    if (sheet.bitrate == 0) continue;
    EXPECT_NEAR(verdict.rate, static_cast<double>(sheet.bitrate), 2);
    EXPECT_LT(verdict.pcr_error, 50e-9);
  }
}

MuxDriver live_link(const MuxSource& video, const MuxSource& audio,
                    std::uint64_t bitrate = 4'000'000, bool is_zero_latency = true) {
  return {{bitrate},
          timing_for({25'000'000, 1'200'000, 2'000'000}, {bitrate, is_zero_latency}),
          {video, audio},
          true};
}

std::function<std::optional<Time>(int)> away(int from, int to) {
  return [=](int index) {
    return index >= from && index < to ? std::nullopt : std::optional<Time>(0);
  };
}

TEST(Multiplex, EachByteComesOutInOrder) {
  MuxDriver driver({}, timing_for(kLevel4, {}),
                   {{.count = 400, .size = [](int index) { return index + 1; }}}, false);
  driver.run();
  const std::vector<Bytes> units = units_of(split_ts(driver.stream), kVideoPid);
  ASSERT_EQ(units.size(), 400U);
  for (int index = 0; index < 400; ++index)
    ASSERT_EQ(units[index], pes(324'000'000 + (3600 * index), Bytes(index + 1, index))) << index;
}

TEST(Multiplex, TheDelayIsThatOfTheStreamsOwnBuffer) {
  const auto delay = [](const VideoBuffer& buffer, const DelayChoice& choice) {
    return timing_for(buffer, choice).buffers.lead / kMillisecond;
  };
  EXPECT_EQ(delay(kLevel4, {10'000'000}), 675);
  EXPECT_EQ(delay({8'000'000, 320'000, 8'000'000, true}, {10'000'000}), 115);
  EXPECT_EQ(delay(kLevel4, {}), 275) << "a variable rate may use all of the level's";
  EXPECT_EQ(delay({25'000'000, 31'250'000}, {10'000'000}), 1000) << "it does not say";
  EXPECT_EQ(delay({15'000'000, 1'835'008, 15'000'000, true}, {5'000'000}), 1000)
      << "it states only a peak";
  EXPECT_EQ(delay(kLevel4, {10'000'000, true}), 125);
  EXPECT_EQ(delay({8'000'000, 4'800'000, 8'000'000, true}, {10'000'000, true}), 675)
      << "it asks for that";
  EXPECT_EQ(delay(kLevel4, {10'000'000, true, 300 * kMillisecond}), 300);
}

TEST(Multiplex, LiveDatagramsLeaveEvenlyAndOnTime) {
  MuxDriver driver = live_link(
      {.lateness = [](int index) { return index % 5 * (8 * kMillisecond); }}, layer2_source(416));
  driver.run(9 * kSecond);
  for (std::size_t index = 0; const auto& [stamp, written_at] : driver.datagrams) {
    ASSERT_NEAR(stamp - driver.datagrams[0].stamp, static_cast<Time>(index++) * 2'632'000, 1);
    ASSERT_LE(written_at, stamp);
    ASSERT_GT(written_at, stamp - (10 * kMillisecond));
  }
  EXPECT_EQ(driver.multiplexer.own_latency(), 0);
  EXPECT_THAT(play_into_decoder(driver.stream).faults, IsEmpty());
}

TEST(Multiplex, AudioThatIsAwayCostsOnePauseAtMost) {
  for (const std::uint64_t bitrate : {0, 4'000'000}) {
    for (const auto& [from, to] : {std::pair(0, 416), {100, 416}, {0, 200}, {100, 300}}) {
      SCOPED_TRACE(fmt::format("{} b/s, away from {} to {}", bitrate, from, to));
      MuxSource audio = layer2_source(416);
      audio.lateness = away(from, to);
      audio.ends = false;
      MuxDriver driver = live_link({}, audio, bitrate);
      driver.run(9 * kSecond);
      EXPECT_LE(driver.datagrams.at(0).written_at, Multiplexer::kPause);
      EXPECT_THAT(driver.pauses_over(45 * kMillisecond),
                  testing::AllOf(testing::SizeIs(from > 0 ? 1 : 0),
                                 testing::Each(Le(Multiplexer::kPause + (30 * kMillisecond)))));
      EXPECT_GE(driver.datagrams.back().stamp, driver.datagrams.back().written_at);
      const Verdict verdict = play_into_decoder(driver.stream);
      EXPECT_THAT(verdict.faults, IsEmpty());
      EXPECT_GE(verdict.pids.at(kAudioPid).units, from + std::max(370 - to, 0));
    }
  }
}

// As anctsdemux tells of a silent PID.
TEST(Multiplex, GapsThatLagTheClockDoNotHoldTheOthersAgain) {
  MuxSource audio = layer2_source(50);
  audio.ends = false;
  MuxDriver driver = live_link({}, audio);
  for (Time now = 2 * kSecond; now < 9 * kSecond; now += 100 * kMillisecond) {
    driver.run(now);
    driver.multiplexer.advance(1, {.until = now - (200 * kMillisecond), .is_gap = true}, now);
  }
  EXPECT_THAT(driver.pauses_over(10 * kMillisecond), testing::SizeIs(1));
  EXPECT_GE(driver.datagrams.back().stamp, driver.datagrams.back().written_at);
}

TEST(Multiplex, AudioThatEndsCostsNoPause) {
  MuxDriver driver = live_link({}, layer2_source(100));
  driver.run();
  EXPECT_TRUE(driver.has_ended);
  EXPECT_THAT(driver.pauses_over(10 * kMillisecond), IsEmpty());
}

TEST(Multiplex, PaddingGoesOnWhileTheFeedIsAway) {
  MuxSource audio = layer2_source(416);
  audio.lateness = away(83, 333);
  MuxDriver driver = live_link({.lateness = away(50, 200)}, audio);
  driver.run();
  EXPECT_THAT(driver.pauses_over(10 * kMillisecond),
              ElementsAre(Le(Multiplexer::kPause + (10 * kMillisecond))));
  const Verdict verdict = play_into_decoder(driver.stream);
  EXPECT_THAT(verdict.faults, IsEmpty());
  EXPECT_LT(verdict.pcr_error, 50e-9);
  EXPECT_EQ(verdict.pids.at(kVideoPid).units, 100);
  EXPECT_EQ(driver.multiplexer.own_latency(), 0);
}

TEST(Multiplex, AFeedThatStartsLateHasTheUsualLatency) {
  MuxSource audio = layer2_source(833);
  MuxDriver driver = live_link({.start = 10 * kSecond}, audio);
  driver.run();
  EXPECT_EQ(driver.datagrams.at(0).stamp, 10 * kSecond);
  EXPECT_EQ(driver.datagrams.at(0).written_at, 10 * kSecond);
  const Verdict verdict = play_into_decoder(driver.stream);
  EXPECT_THAT(verdict.faults, IsEmpty());
  EXPECT_LE(verdict.pids.at(kVideoPid).most_early, 0.1251);
  EXPECT_EQ(verdict.pids.at(kAudioPid).units, 416) << "earlier sound has no picture";
}

TEST(Multiplex, VideoThatIsAlwaysLateIsInTimeAndAddsToTheLatency) {
  MuxDriver driver =
      live_link({.lateness = [](int) { return 400 * kMillisecond; }}, layer2_source(416));
  driver.run(9 * kSecond);
  EXPECT_EQ(driver.multiplexer.own_latency(), 400 * kMillisecond);
  EXPECT_LE(driver.datagrams.back().written_at,
            driver.datagrams.back().stamp + (400 * kMillisecond));
  EXPECT_THAT(play_into_decoder(driver.stream).faults, IsEmpty());
}

TEST(Multiplex, AudioThatComesTooLateIsSentAndReported) {
  MuxSource audio = layer2_source(416);
  audio.lateness = [](int) { return kSecond; };
  MuxDriver driver = live_link({}, audio);
  driver.run();
  EXPECT_THAT(driver.pauses_over(45 * kMillisecond), testing::SizeIs(Le(1)));
  EXPECT_THAT(play_into_decoder(driver.stream).faults, testing::Contains("67: 416 late"));
  EXPECT_EQ(driver.findings.count(Rule::PesLate), 416U);
  EXPECT_EQ(driver.rate_needed, 0U) << "no rate would have done";
}

TEST(Multiplex, ARateThatIsTooLowIsReportedWithOneThatWouldDo) {
  const auto send = [](std::uint64_t bitrate, bool is_live) {
    MuxDriver driver({bitrate}, timing_for(kLevel4, {bitrate}),
                     {{.size = [](int) { return 39'000; }}, layer2_source(416)}, is_live);
    driver.run();
    EXPECT_TRUE(driver.has_ended);
    int late = 0;
    for (const auto& [pid, own] : play_into_decoder(driver.stream).pids) late += own.late;
    EXPECT_NEAR(driver.findings.count(Rule::PesLate), late, 2);
    return driver.rate_needed;
  };
  for (const bool is_live : {false, true}) {
    const std::uint64_t needed = send(5'000'000, is_live);
    EXPECT_NEAR(needed, 8'900'000, 200'000);
    EXPECT_EQ(send(needed, is_live), 0U);
  }
}

TEST(Multiplex, PicturesBeyondTheirLevelAreInTimeAndReported) {
  MuxDriver driver({}, timing_for({2'500'000, 2'500'000}, {}),
                   {{.count = 50, .size = [](int) { return 50'000; }}}, false);
  driver.run();
  EXPECT_THAT(play_into_decoder(driver.stream).faults, IsEmpty());
  EXPECT_GT(driver.findings.count(Rule::Limit), 0U);
}

TEST(Multiplex, AFileGivesUpASilentInputOnceTheVideoHasHadToWait) {
  MuxSource audio = layer2_source(100);
  audio.ends = false;
  MuxDriver driver({}, timing_for(kLevel4, {}), {{.count = 500}, audio}, false);
  driver.run();
  EXPECT_THAT(driver.pauses_over(0), ElementsAre(Multiplexer::kFilePause));
  const Verdict verdict = play_into_decoder(driver.stream);
  EXPECT_THAT(verdict.faults, IsEmpty());
  EXPECT_EQ(verdict.pids.at(kVideoPid).units, 500);
  driver.multiplexer.end(1);
  driver.run();
  EXPECT_TRUE(driver.has_ended);
}

TEST(Multiplex, AFileBesideLiveAudioKeepsToTheClock) {
  MuxDriver driver =
      live_link({.lateness = [](int) { return -3600 * kSecond; }}, layer2_source(416), 0);
  driver.multiplexer.set_latency(0, false);
  driver.run();
  EXPECT_TRUE(driver.has_ended);
  EXPECT_THAT(play_into_decoder(driver.stream).faults, IsEmpty());
}

TEST(Multiplex, AJumpInAFilesTimesIsADiscontinuity) {
  // The picture after the jump is shorter than a stretch, or longer.
  for (const auto& [jump, size] :
       {std::pair(1000 * kSecond, 10'000), {-1000 * kSecond, 10'000}, {-4 * kSecond, 100}}) {
    const auto due = [=](int index) {
      return (2000 * kSecond) + (index * kFallbackPeriod) + (index < 100 ? 0 : jump);
    };
    MuxDriver driver({4'000'000}, timing_for(kLevel4, {4'000'000}),
                     {{.count = 200, .size = [size](int) { return size; }, .due = due}}, false);
    driver.run();
    EXPECT_TRUE(driver.has_ended);
    EXPECT_LT(driver.stream.size(), 6'000'000U);
    const TsPackets stream = split_ts(driver.stream);
    EXPECT_EQ(units_of(stream, kVideoPid).size(), 200U);
    EXPECT_EQ(std::ranges::count_if(stream,
                                    [](const Bytes& each) {
                                      return (each[3] & 0x20) != 0 && each[4] > 0 &&
                                             (each[5] & 0x80) != 0;
                                    }),
              1);
    EXPECT_EQ(driver.findings.count(Rule::PesLate), 0U);
  }
}

TEST(Multiplex, ANewStreamIsAnnouncedByANewVersionOfThePmt) {
  MuxDriver driver = live_link({}, layer2_source(416));
  driver.run(kSecond);
  ASSERT_TRUE(driver.multiplexer.schedule().open(
      {{0x03, 70, {}}, buffers_for(StreamType::MpegAudio), 1, 2}));
  driver.multiplexer.add(1, {70, pes(0, Bytes(100)), kSecond});
  driver.multiplexer.schedule().close(70);
  driver.run();
  EXPECT_THAT(play_into_decoder(driver.stream).faults,
              testing::Not(testing::Contains("70: not announced")));
  std::vector<Bytes> tables = units_of(split_ts(driver.stream), kPmtPid);
  tables.erase(std::unique(tables.begin(), tables.end()), tables.end());
  ASSERT_EQ(tables.size(), 3U);
  const std::vector<PmtEntry> two{{kVideoPid, 0x1B, {}}, {kAudioPid, 0x03, {}}};
  EXPECT_EQ(section_in(tables[0]), pmt(two, 0));
  EXPECT_EQ(section_in(tables[1]), pmt({two[0], two[1], {70, 0x03, {}}}, 1));
  EXPECT_EQ(section_in(tables[2]), pmt(two, 2));
}

TEST(Multiplex, AStreamThatThePmtHasNoRoomForIsRefused) {
  MultiplexSchedule schedule({});
  for (int pid = 100; pid < 103; ++pid) EXPECT_TRUE(schedule.open({{0x06, pid, Bytes(300)}}));
  EXPECT_FALSE(schedule.open({{0x06, 103, Bytes(300)}}));
}

TEST(Sheet, NamesGoIntoTheSdt) {
  EXPECT_EQ(Sheet{}.sdt(), std::nullopt);
  EXPECT_EQ((Sheet{.service_name = "Feed 1", .provider_name = "ACME"}.sdt()),
            with_mpeg_crc(bytes("42 F0 20 00 01 C1 00 00 FF 01 FF 00 01 FC 80 0F 48 0D 01 04 41 43 "
                                "4D 45 06 46 65 65 64 20 31")));
  EXPECT_TRUE((Sheet{.service_name = std::string(253, 'x')}.fault()));
}

}  // namespace
}  // namespace sdianc::test
