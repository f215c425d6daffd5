// ancdetach and ancconvert around the stock elements.
#include <fstream>
#include <future>

#include "space/frame_reader.hpp"
#include "support/conversion.hpp"
#include "support/harness.hpp"
#include "support/samples.hpp"
#include "wire/rfc8331.hpp"

namespace sdianc::test {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

constexpr Rate k2997{30000, 1001};
constexpr Rate k5994{60000, 1001};
constexpr Id kCaptions{0x61, 1};
constexpr Id kCue{0x41, 7};
constexpr Id kUnknown{0x51, 1};

// The unknown packets stop before the end, which is a finding of its own.
constexpr const char* kCheck = " ! ancparse drop=51/01";

std::string caps_of(const VideoShape& shape) {
  return fmt::format("video/x-raw,format=I420,width={},height={},framerate={}/{},interlace-mode={}",
                     shape.width, shape.height, shape.rate.num, shape.rate.den,
                     shape.interlaced ? "interleaved" : "progressive");
}

std::string source_of(const VideoShape& shape, std::size_t frames) {
  // imagefreeze saves the painting, but takes only progressive video.
  VideoShape still = shape;
  still.interlaced = false;
  return fmt::format(
      "videotestsrc num-buffers=1 pattern=black ! {0} ! imagefreeze num-buffers={1} ! {0} ! "
      "capssetter caps=\"{2}\" name=source ! ",
      caps_of(still), frames, caps_of(shape));
}

void expect_balance(GstElement* element) {
  EXPECT_EQ(stat(element, "packets-in") + stat(element, "packets-added"),
            stat(element, "packets-out") + stat(element, "packets-dropped"));
}

struct Outcome {
  std::vector<Packets> frames;
  std::string findings;
  std::string warnings;

  Packets all(Id id) const {
    Packets packets;
    for (const Packets& frame : frames)
      std::ranges::copy(only(id, frame), std::back_inserter(packets));
    return packets;
  }
  CaptionData captions() const {
    CaptionData data;
    data.add(all(kCaptions));
    return data;
  }
  std::vector<Words> words(Id id) const {
    std::vector<Words> list;
    for (const Packet& packet : all(id)) list.push_back(words_of(packet));
    return list;
  }
};

Outcome run(const VideoShape& shape, const std::vector<Packets>& sent, const std::string& elements,
            const std::function<void(Pipeline&)>& prepare = {}) {
  Pipeline pipeline(source_of(shape, sent.size()) + elements + " ! fakesink name=out");
  Outcome outcome;
  pipeline.add_packets("source.src", [&](int n) { return sent.at(n); });
  pipeline.collect(elements.ends_with(kCheck) ? "convert.src" : "out.sink", outcome.frames);
  if (prepare) prepare(pipeline);
  EXPECT_EQ(pipeline.run(), "");
  expect_balance(pipeline["convert"]);
  outcome.findings = pipeline.messages.findings();
  outcome.warnings = pipeline.messages.warnings();
  return outcome;
}

// Every service, as a source of the format sends it. The last half second has nothing new.
std::vector<Packets> programme(const VideoShape& shape, int frames) {
  const Raster raster(shape);
  const int fps = shape.rate.nominal();
  const int base = fps > 30 ? fps / 2 : fps;
  LabelClock clock{base, base == 30, {10, 0, 59, 10}};
  CaptionSource captions(shape.rate);
  std::vector<Packets> all;
  for (int n = 0; n < frames; ++n) {
    const bool speaks = n < frames - (fps * 3 / 4);
    const int top = raster.safe_lines(Field::First).first;
    Packets& packets = all.emplace_back();
    packets.push_back(at(build(0x61, 1, captions.next_cdp(speaks)), top, 0));
    packets.push_back(at(build(0x60, 0x60, clock.payload(0)), top + 1, 0xFFE));
    if (n == 3 || n == 8)
      packets.push_back(at(build(0x41, 7, scte104_payload({splice_request(1, n, 5000)})), top + 3));
    for (int field = 0; field < (raster.two_fields() ? 2 : 1); ++field) {
      const int line = raster.safe_lines(field == 0 ? Field::First : Field::Second).first;
      const bool second = field == 1 || (fps > 30 && n % 2 == 1);
      packets.push_back(at(build(0x60, 0x60, clock.payload(second ? 2 : 1)), line, 0xFFE));
      packets.push_back(at(afd(), line + 2, 0));
      if (speaks) packets.push_back(at(build(0x51, 1, big_endian((2 * n) + field, 2)), line + 5));
    }
    if (fps <= 30 || n % 2 == 1) clock.tick();
  }
  return all;
}

struct Change {
  const char* name;
  VideoShape from;
  VideoShape to;
  const char* pattern;  // Of `interlace`, which takes frames at `through`.
  Rate through;
  const char* places;  // Of a frame with no cue, and without the unknown packets.
  const char* payload_id;
};

std::ostream& operator<<(std::ostream& out, const Change& change) { return out << change.name; }

std::string converters(const Change& change) {
  VideoShape scaled = change.to;
  scaled.interlaced = change.to.interlaced && change.pattern == nullptr;
  if (change.pattern != nullptr) scaled.rate = change.through;
  return fmt::format(
      "{}videoscale method=nearest-neighbour ! videorate ! {} ! {}",
      change.from.interlaced && !scaled.interlaced ? "deinterlace method=scalerbob ! " : "",
      caps_of(scaled),
      change.pattern != nullptr
          ? fmt::format("interlace field-pattern={} ! {} ! ", change.pattern,
                        change.pattern[2] == '3' ? "video/x-raw" : caps_of(change.to))
          : "");
}

class Converts : public testing::TestWithParam<Change> {};

TEST_P(Converts, EveryService) {
  const Change& change = GetParam();
  const Outcome sent{programme(change.from, change.from.rate.nominal() * 5 / 4)};
  const Outcome got = run(change.from, sent.frames,
                          "payloadidtag depth=10 name=tag ! ancdetach ! " + converters(change) +
                              "ancconvert name=convert" + kCheck);
  EXPECT_EQ(got.findings, "");
  EXPECT_EQ(got.captions().pairs, sent.captions().pairs);
  EXPECT_EQ(got.captions().triplets, sent.captions().triplets);
  EXPECT_EQ(got.words(kUnknown), sent.words(kUnknown));
  ASSERT_GE(std::ssize(got.frames), change.to.rate.nominal());
  std::vector<int> cues;
  for (std::size_t n = 0; n < got.frames.size(); ++n) {
    Packets regular = got.frames[n];
    for (const Packet& cue : only(kCue, regular)) {
      cues.push_back(bytes_of(cue).at(21));
      EXPECT_NEAR(time_of_frame(n, change.to.rate) + (pre_roll_of(cue) * kMillisecond),
                  time_of_frame(cues.back(), change.from.rate) + (5 * kSecond), kMillisecond);
    }
    std::erase_if(regular,
                  [](const Packet& each) { return each.id() == kCue || each.id() == kUnknown; });
    std::string lines;
    for (const Packet& each : regular)
      lines += fmt::format("{:02X}@{} ", each.id().did, each.location.line);
    ASSERT_EQ(lines, change.places) << n;
    ASSERT_EQ(bytes_of(only({0x41, 1}, regular).at(0)), bytes(change.payload_id));
  }
  EXPECT_THAT(cues, ElementsAre(3, 8));
}

constexpr VideoShape k1080i30{1920, 1080, k2997, true};
constexpr VideoShape k1080i25{1920, 1080, {25, 1}, true};
constexpr VideoShape k1080p50{1920, 1080, {50, 1}};
constexpr VideoShape k1080p25{1920, 1080, {25, 1}};
constexpr VideoShape k1080p24{1920, 1080, {24000, 1001}};
constexpr VideoShape k720p60{1280, 720, k5994};
constexpr VideoShape k2160p25{3840, 2160, {25, 1}};
constexpr VideoShape k525{720, 486, k2997, true};
constexpr VideoShape k625{720, 576, {25, 1}, true};
constexpr const char* kOn1125i = "60@9 60@10 41@11 60@571 41@10 41@572 61@9 41@573 ";
constexpr const char* kOnProgressive = "60@9 60@10 41@10 61@9 41@11 ";

INSTANTIATE_TEST_SUITE_P(
    From, Converts,
    testing::Values(
        Change{"1080i30To720p60", k1080i30, k720p60, nullptr, {}, kOnProgressive, "84 4A 00 00"},
        Change{"720p60To1080i30", k720p60, k1080i30, "1:1", k5994, kOn1125i, "85 06 20 00"},
        Change{"1080p50To1080i25", k1080p50, k1080i25, "1:1", {50, 1}, kOn1125i, "85 05 20 00"},
        Change{"1080i25To1080p50", k1080i25, k1080p50, nullptr, {}, kOnProgressive, "89 C9 80 01"},
        Change{"1080p24To1080i30", k1080p24, k1080i30, "2:3", k1080p24.rate, kOn1125i,
               "85 06 20 00"},
        Change{"1080i30To1080p24", k1080i30, k1080p24, nullptr, {}, kOnProgressive, "85 C2 20 00"},
        Change{"25To30", k1080i25, k1080i30, nullptr, {}, kOn1125i, "85 06 20 00"},
        Change{"30To25", k1080i30, k1080i25, nullptr, {}, kOn1125i, "85 05 20 00"},
        Change{"HdTo525",
               k1080i30,
               k525,
               nullptr,
               {},
               "60@12 60@13 41@14 60@275 41@13 41@276 61@12 41@277 ",
               "81 06 80 00"},
        Change{"525ToHd", k525, k1080i30, nullptr, {}, kOn1125i, "85 06 20 00"},
        Change{"HdTo625",
               k1080i25,
               k625,
               nullptr,
               {},
               "60@8 60@9 41@10 60@321 41@9 41@322 61@8 41@323 ",
               "81 05 80 00"},
        Change{"625ToHd", k625, k1080i25, nullptr, {}, kOn1125i, "85 05 20 00"},
        Change{"2160To1080", k2160p25, k1080p25, nullptr, {}, kOnProgressive, "85 C5 20 00"},
        Change{"1080To2160", k1080p25, k2160p25, nullptr, {}, kOnProgressive, "C0 C5 83 01"}),
    [](const auto& change) { return std::string(change.param.name); });

// Small pictures stand in for 1080 lines.
constexpr VideoShape kSmall30i{64, 36, k2997, true};
constexpr VideoShape kSmall25{64, 36, {25, 1}};

std::string to_rate(Rate rate, const char* before = "") {
  return fmt::format(
      "ancdetach ! {}videorate ! video/x-raw,framerate={}/{} ! ancconvert name=convert", before,
      rate.num, rate.den);
}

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

std::vector<Packets> numbered_frames(int frames) {
  std::vector<Packets> all;
  all.reserve(frames);
  for (int n = 0; n < frames; ++n)
    all.push_back(
        {at(build(0x51, 1, big_endian(n, 2)), 13, 0), at(build(0xE7, 1, Bytes(24)), 90, 1928)});
  return all;
}

// Drops the buffers, or the events from ancdetach, that have these numbers.
template <class T>
std::function<void(Mini<T>&)> dropping(std::function<bool(int)> drops) {
  return [drops = std::move(drops), count = 0](Mini<T>& item) mutable {
    if constexpr (std::is_same_v<T, GstEvent>) {
      if (GST_EVENT_TYPE(item.get()) != GST_EVENT_CUSTOM_DOWNSTREAM) return;
    }
    if (drops(count++)) item.reset();
  };
}

constexpr const char* kPair = "ancdetach ! identity name=between ! ancconvert name=convert";

TEST(SameFormat, PacketsPassBitForBitWhereMetasDoNot) {
  const std::vector<Packets> sent = numbered_frames(30);
  for (const char* elements :
       {"ancdetach ! queue ! ancdetach ! ancinsert drop=* ! ancconvert name=convert",
        "ancdetach ! compositor ! ancconvert name=convert",
        "x264enc bframes=2 b-adapt=false ! ancdetach ! avdec_h264 ! ancconvert name=convert",
        "ancdetach ! ancinsert drop=* ! x264enc bframes=2 b-adapt=false ! ancconvert name=convert "
        "! "
        "avdec_h264"}) {
    const Outcome got = run(kSmall25, sent, elements);
    EXPECT_EQ(got.frames, sent) << elements;
    EXPECT_EQ(got.findings + got.warnings, "") << elements;
  }
}

// The encoder gives its pictures the wrong metas, and some of them the wrong times.
TEST(SameFormat, EachPacketGoesOnceAroundAnEncoderThatMixesThemUp) {
  const Outcome sent{numbered_frames(30)};
  for (const char* decoder : {"identity", "avdec_mpeg2video"}) {
    const Outcome got =
        run(kSmall25, sent.frames,
            fmt::format("ancdetach ! avenc_mpeg2video max-bframes=2 ! {} ! ancconvert name=convert",
                        decoder));
    EXPECT_EQ(got.all(kUnknown), sent.all(kUnknown));
    EXPECT_THAT(got.findings, testing::MatchesRegex("(late ?)*"));
  }
}

TEST(SameFormat, ADroppedPicturesPacketsGoOnTheNext) {
  const std::vector<Packets> sent = numbered_frames(6);
  for (const bool with_its_event : {false, true}) {
    const Outcome got = run(kSmall25, sent, kPair, [&](Pipeline& pipeline) {
      pipeline.on_buffer("between.src", dropping<GstBuffer>([](int n) { return n == 2; }));
      pipeline.on_event("between.src",
                        dropping<GstEvent>([&](int n) { return n == 2 && with_its_event; }));
    });
    EXPECT_THAT(got.frames, ElementsAre(sent[0], sent[1],
                                        Packets{sent[2][0], sent[2][1], sent[3][0], sent[3][1]},
                                        sent[4], sent[5]));
    EXPECT_EQ(got.findings, with_its_event ? "event-lost late late" : "late late");
  }
}

TEST(SameFormat, ALeakyQueueLosesNoPacket) {
  Pipeline pipeline(
      source_of(kSmall25, 40) +
      "ancdetach name=detach ! queue leaky=downstream max-size-buffers=2 name=queue ! "
      "ancconvert ! fakesink name=out");
  const Outcome sent{numbered_frames(40)};
  Outcome got;
  std::promise<void> all_sent;
  pipeline.add_packets("source.src", [&](int n) { return sent.frames.at(n); });
  pipeline.on_event("queue.sink", [&](Event& event) {
    if (GST_EVENT_TYPE(event.get()) == GST_EVENT_EOS) all_sent.set_value();
  });
  pipeline.on_buffer("queue.src",
                     [ready = all_sent.get_future().share()](Buffer&) { ready.wait(); });
  pipeline.collect("out.sink", got.frames);
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_LE(got.frames.size(), 3U);
  EXPECT_EQ(got.all(kUnknown), sent.all(kUnknown));
  EXPECT_THAT(pipeline.messages.findings(), HasSubstr("event-lost"));
}

TEST(SameFormat, LostEventsAloneMoveNothing) {
  const std::vector<Packets> sent = numbered_frames(6);
  const Outcome got = run(kSmall25, sent, kPair, [](Pipeline& pipeline) {
    pipeline.on_event("between.src", dropping<GstEvent>([](int n) { return n == 2 || n > 3; }));
  });
  EXPECT_EQ(got.frames, sent);
  EXPECT_EQ(got.findings, "event-lost event-lost");
}

TEST(SameFormat, PacketsWithNoPictureLeftAreReported) {
  const Outcome got = run(kSmall25, numbered_frames(3), kPair, [](Pipeline& pipeline) {
    pipeline.on_buffer("between.src", dropping<GstBuffer>([](int n) { return n == 2; }));
  });
  EXPECT_EQ(got.findings, "no-frame no-frame");
}

TEST(SameFormat, PacketsAddedOnTheWayPassUnlessTheyDoubleAService) {
  const Outcome got =
      run(kSmall25, numbered_frames(3),
          "ancdetach ! ancinsert packets=\"51/01=FF;52/01=01;cue,type=start,id=1\" ! "
          "ancconvert name=convert");
  EXPECT_EQ(got.all(kUnknown), Outcome{numbered_frames(3)}.all(kUnknown));
  EXPECT_EQ(got.all({0x52, 1}).size(), 3U);
  EXPECT_EQ(got.all(kCue).size(), 1U);
  EXPECT_EQ(got.findings, "not-converted not-converted not-converted");
}

TEST(WithoutEvents, ItWarnsOnceAndWorksFromTheMetas) {
  const std::vector<Packets> sent = numbered_frames(5);
  const Outcome same = run(kSmall25, sent, kPair, [](Pipeline& pipeline) {
    pipeline.on_event("between.src", dropping<GstEvent>([](int) { return true; }));
  });
  EXPECT_EQ(same.frames, sent);
  EXPECT_EQ(std::ranges::count(same.warnings, '\n'), 1);
  EXPECT_THAT(same.warnings, HasSubstr("ancdetach"));

  const VideoShape shape{64, 36, k2997};
  const Outcome captions{programme(shape, 40)};
  const Outcome doubled =
      run(shape, captions.frames,
          "videorate ! video/x-raw,framerate=60000/1001 ! ancconvert name=convert" +
              std::string(kCheck));
  EXPECT_EQ(doubled.findings, "");
  EXPECT_EQ(doubled.all(kCaptions).size(), doubled.frames.size());
  EXPECT_EQ(doubled.captions().pairs, captions.captions().pairs);

  EXPECT_THAT(run(kSmall30i, sent, "deinterlace ! ancconvert name=convert").warnings,
              HasSubstr("ancdetach"));
}

TEST(Conversion, WorksAfterAnEncoderThatReorders) {
  const VideoShape shape{64, 36, k2997};
  const std::vector<Packets> sent = programme(shape, 40);
  const std::string doubled = "ancdetach ! videorate ! video/x-raw,framerate=60000/1001 ! ";
  const Outcome got =
      run(shape, sent,
          doubled + "x264enc bframes=3 b-adapt=false ! ancconvert name=convert ! avdec_h264");
  EXPECT_EQ(got.findings, "");
  EXPECT_EQ(got.frames, run(shape, sent, doubled + "ancconvert name=convert").frames);
}

TEST(Conversion, AChangeOfShapeAsksForAspect) {
  const std::string boxed =
      "ancdetach ! videoscale ! video/x-raw,width=48,height=36,pixel-aspect-ratio=1/1 ! "
      "ancconvert name=convert";
  const std::vector<Packets> sent(3, {at(afd(), 11)});
  EXPECT_THAT(run(kSmall25, sent, boxed).warnings, HasSubstr("\"aspect\""));
  const Outcome got = run(kSmall25, sent, boxed + " aspect=letterbox");
  EXPECT_EQ(got.warnings, "");
  EXPECT_EQ(bytes_of(got.frames.at(2).at(0)), bytes("50 0 0 0 0 0 0 0"));
}

TEST(Conversion, ASeekLeavesNothingOfTheOldPlace) {
  Pipeline pipeline(
      "videotestsrc name=source ! video/x-raw,width=64,height=36,framerate=25/1 ! ancdetach ! "
      "queue "
      "! videorate ! video/x-raw,framerate=50/1 ! ancconvert name=convert ! fakesink name=out");
  pipeline.on_buffer("source.src", [](Buffer& frame) {
    attach(writable(frame),
           at(build(0x51, 1, big_endian(GST_BUFFER_PTS(frame.get()) / kFrame, 2)), 13));
  });
  Outcome got;
  pipeline.collect("out.sink", got.frames);
  gst_element_set_state(pipeline.get(), GST_STATE_PAUSED);
  gst_element_get_state(pipeline.get(), nullptr, nullptr, GST_CLOCK_TIME_NONE);
  got.frames.clear();
  // The first event after the seek is lost as well.
  pipeline.on_event("convert.sink", [state = 0](Event& event) mutable {
    if (GST_EVENT_TYPE(event.get()) == GST_EVENT_SEGMENT && state == 0) state = 1;
    if (GST_EVENT_TYPE(event.get()) != GST_EVENT_CUSTOM_DOWNSTREAM || state != 1) return;
    state = 2;
    event.reset();
  });
  ASSERT_TRUE(gst_element_seek(pipeline.get(), 1.0, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
                               GST_SEEK_TYPE_SET, 100 * kFrame, GST_SEEK_TYPE_SET, 103 * kFrame));
  ASSERT_EQ(pipeline.run(), "");
  std::vector<int> numbers;
  numbers.reserve(got.frames.size());
  for (const Packets& frame : got.frames)
    numbers.push_back(frame.empty() ? 0 : bytes_of(frame[0])[1]);
  EXPECT_THAT(numbers, ElementsAre(100, 0, 101, 0, 102, 0));
  EXPECT_EQ(pipeline.messages.findings() + pipeline.messages.warnings(), "event-lost");
  expect_balance(pipeline["convert"]);
}

TEST(Conversion, FollowsCapsThatChangeLiveAndAddsNoLatency) {
  const std::string hd = raw_caps(1280, 720, "framerate=25/1", "GRAY8");
  Harness detach("ancdetach", hd, true);
  Harness convert("ancconvert", hd, true);
  for (const Harness* each : {&detach, &convert}) {
    gst_harness_set_upstream_latency(each->get(), 7 * GST_MSECOND);
    EXPECT_EQ(gst_harness_query_latency(each->get()), 7 * GST_MSECOND);
  }
  const auto pass = [&](const Packets& packets) {
    detach.pass(packets);
    while (Event event{gst_harness_try_pull_event(detach.get())}) {
      if (GST_EVENT_TYPE(event.get()) == GST_EVENT_CUSTOM_DOWNSTREAM) convert.push(event.release());
    }
    return convert.pass();
  };
  const auto sent = [](int counter) {
    return Packets{at(build(0x61, 1, cdp_of(counter, {25, 1}, bytes("FC C1 C2 FD 80 80"))), 20, 0)};
  };
  EXPECT_EQ(pass(sent(7)), sent(7));
  detach.set_caps(raw_caps(1920, 1080, "framerate=25/1", "GRAY8"));
  EXPECT_EQ(pass(sent(50)), Packets{at(words_of(sent(8)[0]), 9, 0)});
  convert.set_caps(raw_caps(1920, 1080, "framerate=25/1", "GRAY8"));
  EXPECT_EQ(pass(sent(9)), sent(9));
  EXPECT_THAT(convert.findings(), IsEmpty());
}

}  // namespace
}  // namespace sdianc::test
