// ST 2110-40 beside stock ST 2110-20. Only bytes cross from sender to receiver, so no meta can, and
// each picture shows its own number.
#include <fmt/format.h>
#include <gst/check/gsttestclock.h>

#include <map>
#include <random>

#include "base/time.hpp"
#include "support/harness.hpp"
#include "support/rtp.hpp"

namespace sdianc::test {
namespace {

using testing::IsEmpty;

constexpr int kRtpFrames = 60;
constexpr const char* kVideoRtpCaps =
    "application/x-rtp,media=video,clock-rate=90000,encoding-name=RAW,sampling=YCbCr-4:2:2,"
    "depth=(string)8,width=(string)16,height=(string)4,colorimetry=BT709-2";

struct Sent {
  Time at;
  bool is_anc;
  Datagram datagram;
  int frame;
};
using Network = std::vector<Sent>;
using Frames = std::map<int, Packets>;

// Every fifth frame has none.
Packets packets_of(int frame) {
  if (frame % 5 == 3) return {};
  const auto number = static_cast<std::uint8_t>(frame);
  return {at(build(0x50, 1, {number}), 9, 0), at(build(0x50, 2, {number}), 10, 0)};
}

Network send(Rate rate = {25, 1}, const std::string& anc_settings = "",
             const std::string& video_settings = "") {
  Pipeline pipeline(
      fmt::format("videotestsrc name=in num-buffers={} ! video/x-raw,format=UYVY,width=16,height=4,"
                  "framerate={}/{} ! st2038mux name=anc remove-meta=true ! rtpvrawpay mtu=64 {} "
                  "! identity name=video ! fakesink anc.st2038 ! rtpancpay name=pay {} ! fakesink",
                  kRtpFrames, rate.num, rate.den, video_settings, anc_settings));
  pipeline.on_buffer("in.src", [frame = 0](Buffer& picture) mutable {
    gst_buffer_memset(writable(picture), 0, frame++, gst_buffer_get_size(picture.get()));
  });
  pipeline.add_packets("in.src", packets_of);
  std::array<Network, 2> flows;
  for (const bool is_anc : {false, true}) {
    pipeline.on_buffer(is_anc ? "pay.src" : "video.src", [&, is_anc](Buffer& each) {
      const auto pts = static_cast<Time>(GST_BUFFER_PTS(each.get()));
      flows[is_anc ? 1 : 0].push_back({pts,
                                       is_anc,
                                       {content_of(each.get())},
                                       static_cast<int>((pts + kMillisecond) / rate.period())});
    });
  }
  EXPECT_EQ(pipeline.run(), "");
  std::ranges::copy(flows[1], std::back_inserter(flows[0]));
  return flows[0];
}

// Two sockets, as pads that the test pushes on. The clock is a test clock.
class RtpReceiver : public Pipeline {
 public:
  RtpReceiver(const std::string& description, bool live,
              const std::array<const char*, 2>& caps = {kVideoRtpCaps, kAncRtpCaps})
      : Pipeline(description) {
    gst_pipeline_use_clock(GST_PIPELINE(get()), clock_.get());
    gst_element_set_start_time(get(), GST_CLOCK_TIME_NONE);
    gst_element_set_base_time(get(), 0);
    for (const int i : {0, 1}) {
      GstPad* socket = GST_PAD(gst_object_ref_sink(gst_pad_new(nullptr, GST_PAD_SRC)));
      sockets_[i].reset(socket);
      if (live) gst_pad_set_query_function(socket, answer_as_live);
      const Object<GstPad> sink(gst_element_get_static_pad((*this)[i == 0 ? "a" : "b"], "sink"));
      gst_pad_link(socket, sink.get());
      gst_pad_set_active(socket, TRUE);
    }
    play();
    GstSegment segment;
    gst_segment_init(&segment, GST_FORMAT_TIME);
    for (const int i : {0, 1}) {
      for (GstEvent* event : {gst_event_new_stream_start(i == 0 ? "a" : "b"),
                              gst_event_new_caps(Caps(gst_caps_from_string(caps[i])).get()),
                              gst_event_new_segment(&segment)})
        gst_pad_push_event(sockets_[i].get(), event);
    }
  }
  ~RtpReceiver() { stop(); }

  enum class Stamps : std::uint8_t { Live, Arrival, Capture };
  // Live, the clock runs with the arrivals. Otherwise it stands until all has come.
  void receive(Network network, Stamps stamps) {
    std::ranges::stable_sort(network, {}, &Sent::at);
    auto* clock = GST_TEST_CLOCK(clock_.get());
    for (const Sent& each : network) {
      if (stamps == Stamps::Live) gst_test_clock_set_time(clock, each.at);
      while (GstClockID id = gst_test_clock_process_next_clock_id(clock)) gst_clock_id_unref(id);
      Buffer buffer =
          buffer_of(each.datagram.bytes, stamps == Stamps::Capture ? GST_CLOCK_TIME_NONE : each.at);
      GST_BUFFER_DTS(buffer.get()) = each.at;
      ASSERT_EQ(gst_pad_push(sockets_[each.is_anc ? 1 : 0].get(), buffer.release()), GST_FLOW_OK);
    }
    for (const int i : {1, 0}) gst_pad_push_event(sockets_[i].get(), gst_event_new_eos());
    // A jitter buffer may set its timers at any moment, and a test clock fires none by itself.
    if (stamps == Stamps::Arrival) gst_test_clock_set_time(clock, network.back().at + kSecond);
    Mini<GstMessage> last;
    for (int turn = 0; !last && turn < 60'000; ++turn) {
      while (GstClockID id = gst_test_clock_process_next_clock_id(clock)) gst_clock_id_unref(id);
      last.reset(gst_bus_timed_pop(GST_ELEMENT_BUS(get()), GST_MSECOND));
    }
    ASSERT_TRUE(last && GST_MESSAGE_TYPE(last.get()) == GST_MESSAGE_EOS) << messages.errors();
  }

 private:
  static gboolean answer_as_live(GstPad* pad, GstObject* parent, GstQuery* query) {
    if (GST_QUERY_TYPE(query) != GST_QUERY_LATENCY)
      return gst_pad_query_default(pad, parent, query);
    gst_query_set_latency(query, TRUE, 0, GST_CLOCK_TIME_NONE);
    return TRUE;
  }

  Object<GstClock> clock_{gst_test_clock_new()};
  std::array<Object<GstPad>, 2> sockets_;
};
using Stamps = RtpReceiver::Stamps;

struct Received {
  Frames frames;
  std::string findings;
  std::string warnings;

  // The frames from `first` on that lack their own packets, and any that have another's.
  std::vector<int> wrong(int first = 0) const {
    std::vector<int> numbers;
    for (const auto& [number, packets] : frames) {
      if (packets != (number < first ? Packets{} : packets_of(number))) numbers.push_back(number);
    }
    return numbers;
  }
};

Received receive(const Network& network, Stamps stamps, const std::string& before = "",
                 const std::string& after = "") {
  Received received;
  RtpReceiver receiver(
      fmt::format("identity name=a ! {0} rtpvrawdepay ! {1} st2038demux name=demux ! fakesink "
                  "async=false identity name=b ! {0} rtpancdepay ! demux.st2038",
                  before, after),
      stamps == Stamps::Live);
  // So that the result does not depend on which jitter buffer's thread runs first.
  if (stamps == Stamps::Arrival)
    gst_util_set_object_arg(G_OBJECT(receiver["demux"]), "latency", "10000000000");
  receiver.on_buffer("demux.src", [&](Buffer& picture) {
    received.frames[content_of(picture.get()).at(0)] = attached(picture.get());
  });
  receiver.receive(network, stamps);
  received.findings = receiver.messages.findings();
  received.warnings = receiver.messages.warnings();
  return received;
}

// Each flow is joined at its own frame, and has its own delay.
Network joined(Network network, std::array<int, 2> first_frame, std::array<Time, 2> delay) {
  std::erase_if(network, [&](const Sent& each) { return each.frame < first_frame[each.is_anc]; });
  for (Sent& each : network) each.at += delay[each.is_anc];
  return network;
}

TEST(St2110, ThePacketsAreSentWithTheVideosRtpTime) {
  std::map<int, std::array<std::uint32_t, 2>> times;
  for (const Sent& each : send({30000, 1001}))
    times[each.frame][each.is_anc] = each.datagram.timestamp();
  ASSERT_EQ(times.size(), kRtpFrames);
  for (const auto& [frame, both] : times) EXPECT_EQ(both[0], both[1]) << frame;
}

TEST(St2110, LiveAPacketLandsOnTheFrameThatHadItsRtpTime) {
  const Network sent = send({60000, 1001}, "", "timestamp-offset=4294920000");
  // With equal delays, equal RTP times have equal running times, as on a shared clock.
  for (const auto& delay : {std::array<Time, 2>{0, 0},
                            {9 * kMillisecond, 0},
                            {150 * kMillisecond, 0},
                            {0, 30 * kMillisecond}}) {
    for (const auto& first : {std::array{0, 0}, {0, 11}, {11, 0}}) {
      SCOPED_TRACE(fmt::format("delays {} {}, from {} {}", delay[0], delay[1], first[0], first[1]));
      const Received received = receive(joined(sent, first, delay), Stamps::Live);
      EXPECT_EQ(received.frames.size(), kRtpFrames - first[0]);
      EXPECT_THAT(received.wrong(first[1]), IsEmpty());
      // Packets from before the video are dropped, and go on no other frame.
      EXPECT_THAT(received.findings,
                  testing::MatchesRegex(first[0] > 0 ? "no-frame( no-frame)*" : ""));
      EXPECT_EQ(received.warnings, "");
    }
  }
}

TEST(St2110, SoItDoesBehindJitterBuffersThatEachChooseTheirOwnOrigin) {
  std::mt19937 random(5);
  const Network sent = send({50, 1});
  for (const auto& [first, delay] :
       {std::pair(std::array{0, 7}, std::array<Time, 2>{0, 17 * kMillisecond}),
        {{0, 0}, {70 * kMillisecond, 0}}}) {
    Network network = joined(sent, first, delay);
    std::map<int, Time> jitter;
    for (Sent& each : network) {
      each.at += jitter.try_emplace((2 * each.frame) + each.is_anc, random() % (15 * kMillisecond))
                     .first->second;
    }
    const Received received = receive(network, Stamps::Arrival, "rtpjitterbuffer !", "queue !");
    EXPECT_EQ(received.frames.size(), kRtpFrames);
    EXPECT_THAT(received.wrong(first[1]), IsEmpty());
    EXPECT_EQ(received.findings + received.warnings, "");
  }
}

TEST(St2110, SoItDoesFromTwoCapturesThatEachStartAtZero) {
  const Received received =
      receive(joined(send(), {0, 20}, {0, -20 * Time{kFrame}}), Stamps::Capture);
  EXPECT_EQ(received.frames.size(), kRtpFrames);
  EXPECT_THAT(received.wrong(20), IsEmpty());
  EXPECT_EQ(received.findings + received.warnings, "");
}

TEST(St2110, ALostPictureOrMarkerMovesNoPackets) {
  Network network = joined(send(), {0, 0}, {25 * kMillisecond, 0});
  std::erase_if(network, [](const Sent& each) {
    return !each.is_anc && (each.frame == 20 || (each.frame == 30 && each.datagram.marker()));
  });
  const Received received = receive(network, Stamps::Live);
  EXPECT_EQ(received.frames.size(), kRtpFrames - 1);
  EXPECT_THAT(received.wrong(), IsEmpty());
  EXPECT_EQ(received.findings, "no-frame no-frame");
}

TEST(St2110, ListsOfPacketsPassInOneProcess) {
  Pipeline pipeline(
      "videotestsrc name=in num-buffers=20 ! video/x-raw,format=UYVY,width=16,height=4 "
      "! st2038mux name=anc remove-meta=true ! rtpvrawpay mtu=64 ! rtpvrawdepay "
      "! st2038demux name=demux ! fakesink anc.st2038 ! rtpancpay ! rtpancdepay ! demux.st2038");
  pipeline.add_packets("in.src", packets_of);
  std::vector<Packets> frames;
  pipeline.collect("demux.src", frames);
  ASSERT_EQ(pipeline.run(), "");
  ASSERT_EQ(frames.size(), 20U);
  for (int frame = 0; frame < 20; ++frame) EXPECT_EQ(frames[frame], packets_of(frame)) << frame;
  EXPECT_EQ(pipeline.messages.findings() + pipeline.messages.warnings(), "");
}

TEST(St2110, BothFlowsMayRestart) {
  Network network = joined(send({25, 1}, "", "timestamp-offset=900000"), {0, 0}, {Time{kFrame}, 0});
  std::erase_if(network, [](const Sent& each) { return each.frame >= 30; });
  std::ranges::copy(
      joined(send({25, 1}, "", "timestamp-offset=0"), {30, 30}, {kSecond + Time{kFrame}, kSecond}),
      std::back_inserter(network));
  const Received received = receive(network, Stamps::Live);
  EXPECT_EQ(received.frames.size(), kRtpFrames);
  EXPECT_THAT(received.wrong(), IsEmpty());
  EXPECT_EQ(received.findings + received.warnings, "rtp-sequence timestamp-jump");
}

TEST(St2110, FlowsWithUnrelatedTimesGoByArrivalAndSaySo) {
  const Received received =
      receive(send({25, 1}, "timestamp-offset=0", "timestamp-offset=900000000"), Stamps::Live);
  EXPECT_THAT(received.wrong(), IsEmpty());
  EXPECT_EQ(received.findings, "pts-offset");
  EXPECT_THAT(received.warnings, HasSubstr("timestamp-offset"));
}

TEST(St2110, BothFieldsReachTheirFrameAlsoWithNoLine) {
  const auto field = [](int frame, Field which) {
    const auto number = static_cast<std::uint8_t>(frame);
    return Packets{at(build(0x50, 1, {number}), 0x7FF, 0xFFF, Channel::Luma, which),
                   at(build(0x50, 2, {number}), 0x7FE, 0xFFD, Channel::Luma, which)};
  };
  Network network = send({25, 1}, "", "timestamp-offset=56");
  std::erase_if(network, [](const Sent& each) { return each.is_anc; });
  // It starts on field 2, and sends each marker late.
  for (int i = 1; i < 2 * kRtpFrames; ++i) {
    const Time time = i * Time{kFrame} / 2;
    const int f_bits = 2 + (i % 2);
    const Packets packets = field(i / 2, i % 2 == 0 ? Field::First : Field::Second);
    network.push_back(
        {time, true, {unmarked(rtp_packet(2 * i, 1800 * i, packets, f_bits))}, i / 2});
    network.push_back(
        {time + (16 * kMillisecond), true, {rtp_packet((2 * i) + 1, 1800 * i, {}, f_bits)}, i / 2});
  }
  const Received received = receive(joined(network, {0, 0}, {30 * kMillisecond, 0}), Stamps::Live);
  ASSERT_EQ(received.frames.size(), kRtpFrames);
  for (const auto& [number, packets] : received.frames) {
    Packets wanted = number > 0 ? field(number, Field::First) : Packets{};
    std::ranges::copy(field(number, Field::Second), std::back_inserter(wanted));
    EXPECT_EQ(packets, wanted) << number;
  }
  EXPECT_EQ(received.findings + received.warnings, "");
}

TEST(St2110, TwoPathsThatEachLoseASeventhLoseNothing) {
  Network network;
  std::vector<Bytes> wanted;
  for (const Sent& each : send()) {
    if (!each.is_anc) continue;
    for (const Packet& packet : each.datagram.packets()) wanted.push_back(st2038({packet}));
    if (each.frame % 7 != 2) network.push_back({each.at, false, each.datagram, each.frame});
    if (each.frame % 7 != 5)
      network.push_back({each.at + (150 * kMillisecond), true, each.datagram, each.frame});
  }
  std::vector<Bytes> out;
  RtpReceiver receiver(
      "funnel name=paths ! rtpjitterbuffer ! rtpancdepay name=depay ! fakesink async=false "
      "identity name=a ! paths. identity name=b ! paths.",
      true, {kAncRtpCaps, kAncRtpCaps});
  receiver.on_buffer("depay.src", [&](Buffer& each) { out.push_back(content_of(each.get())); });
  receiver.receive(network, Stamps::Arrival);
  EXPECT_EQ(out, wanted);
  EXPECT_EQ(receiver.messages.findings(), "");
}

TEST(St2110, ToSt2038AndBackKeepsEachPacketItsFieldAndItsTime) {
  SKIP_WITHOUT_ST2038_IN_TS();
  Pipeline there(
      fmt::format("appsrc name=in format=time caps=\"{}\" ! rtpancdepay ! mpegtsmux ! identity "
                  "name=ts ! fakesink",
                  kAncRtpCaps));
  // Only bytes, or tsdemux would take it for live and recover a clock.
  Pipeline back("appsrc name=in ! tsdemux ! rtpancpay name=pay ! fakesink");
  std::vector<Bytes> stream;
  there.on_buffer("ts.src", [&](Buffer& each) { stream.push_back(content_of(each.get())); });
  using Seen = std::tuple<std::uint32_t, unsigned, Packet>;
  std::vector<Seen> wanted;
  for (int i = 0; i < 2 * kRtpFrames; ++i) {
    const Packet packet =
        at(build(0x50, 1, {static_cast<std::uint8_t>(i)}), i % 2 == 0 ? 9 : 572, 0);
    there.feed("in", buffer_of(rtp_packet(i, 1800 * i, {packet}, 2 + (i % 2)), i * kFrame / 2));
    // ST 2038 does not say that there are fields, so the first frame goes as one.
    wanted.emplace_back(i < 2 ? 0 : 1800 * i, i < 2 ? 0 : 2 + (i % 2), packet);
  }
  there.end("in");
  ASSERT_EQ(there.run(), "");
  back.feed("in", buffer_of(join(stream)));
  back.end("in");
  std::vector<Seen> out;
  std::optional<std::uint32_t> origin;
  back.on_buffer("pay.src", [&](Buffer& each) {
    const Datagram datagram{content_of(each.get())};
    origin = origin.value_or(datagram.timestamp());
    for (const Packet& packet : datagram.packets())
      out.emplace_back(datagram.timestamp() - *origin, datagram.f_bits(), packet);
  });
  ASSERT_EQ(back.run(), "");
  EXPECT_EQ(out, wanted);
  EXPECT_EQ(there.messages.findings() + back.messages.findings(), "");
}

}  // namespace
}  // namespace sdianc::test
