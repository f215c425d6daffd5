// rtpancpay and rtpancdepay, each alone and back to back.
#include "support/rtp.hpp"

#include <fmt/format.h>

#include <future>

#include "rtp/sdp_writer.hpp"
#include "support/harness.hpp"
#include "support/samples.hpp"

namespace sdianc::test {
namespace {

constexpr const char* k1080i50 =
    "meta/x-st-2038,alignment=frame,framerate=25/1,width=1920,height=1080,"
    "interlace-mode=interleaved";
constexpr const char* kPay = "rtpancpay timestamp-offset=0 seqnum-offset=0";

std::vector<Datagram> sent_by(const Harness& pay) {
  std::vector<Datagram> all;
  while (const Buffer buffer = pay.try_pull()) all.push_back({content_of(buffer.get())});
  return all;
}

// "1800 F3 M 41/05@572+0; ", for each.
std::string summary(const std::vector<Datagram>& datagrams) {
  std::string text;
  for (const Datagram& each : datagrams) {
    text +=
        fmt::format("{} F{}{}{}{}; ", each.timestamp(), each.f_bits(), each.marker() ? " M" : "",
                    each.count() > 0 ? " " : "", places(each.packets()));
  }
  return text;
}

Buffer st2038_at(GstClockTime pts, const Packets& packets) {
  return buffer_of(st2038(packets), pts);
}

// Through st2038mux, with these packets on the first picture and none on the rest.
std::string sent_with_video(const std::string& caps, const Packets& packets, int frames) {
  Pipeline pipeline(
      fmt::format("videotestsrc num-buffers={} pattern=black name=in ! video/x-raw,format=GRAY8,{} "
                  "! st2038mux name=anc anc.st2038 ! {} name=pay ! fakesink",
                  frames, caps, kPay));
  pipeline.add_packets("in.src", [&](int frame) { return frame == 0 ? packets : Packets{}; });
  std::vector<Datagram> sent;
  pipeline.on_buffer("pay.src", [&](Buffer& each) { sent.push_back({content_of(each.get())}); });
  EXPECT_EQ(pipeline.run(), "");
  EXPECT_EQ(pipeline.messages.findings() + pipeline.messages.warnings(), "");
  EXPECT_EQ(stat(pipeline["pay"], "packets-out"), packets.size());
  return summary(sent);
}

TEST(RtpAncPay, EachFieldHasItsOwnTimeBitsAndMarker) {
  const Packets both{at(afd(), 572, 0), at(cc(), 9, 0), at(afd(), 11, 0)};
  const std::string hd = "width=1920,height=1080,";
  EXPECT_EQ(sent_with_video(hd + "framerate=30000/1001,interlace-mode=interleaved", both, 3),
            "0 F2 M 61/02@9+0 41/05@11+0; 1501 F3 M 41/05@572+0; "
            "3003 F2 M; 4504 F3 M; 6006 F2 M; 7507 F3 M; ");
  EXPECT_EQ(sent_with_video("width=720,height=576,framerate=25/1,interlace-mode=interleaved",
                            {at(afd(), 324, 0)}, 2),
            "0 F2 M; 1800 F3 M 41/05@324+0; 3600 F2 M; 5400 F3 M; ");
  EXPECT_EQ(sent_with_video("width=1280,height=720,framerate=60000/1001", {at(cc(), 9, 0)}, 4),
            "0 F0 M 61/02@9+0; 1501 F0 M; 3003 F0 M; 4504 F0 M; ");
  // Both segments of PsF share one time.
  EXPECT_EQ(sent_with_video(hd + "framerate=25/1", both, 2),
            "0 F2 M 61/02@9+0 41/05@11+0; 0 F3 M 41/05@572+0; 3600 F2 M; 3600 F3 M; ");
  const auto with_id = [&](const char* id) {
    return sent_with_video(hd + "framerate=25/1", {at(build(0x41, 1, bytes(id)), 10, 0)}, 1);
  };
  EXPECT_EQ(with_id("85 45 00 01"), "0 F2 M 41/01@10+0; 0 F3 M; ");
  EXPECT_EQ(with_id("85 C5 00 01"), "0 F0 M 41/01@10+0; ");
}

TEST(RtpAncPay, TheSegmentsOfPsfComeBackOnOneFrame) {
  Pipeline pipeline(
      "videotestsrc num-buffers=4 pattern=black name=in ! video/x-raw,format=GRAY8,width=1920,"
      "height=1080,framerate=25/1 ! st2038mux name=anc remove-meta=true ! st2038demux name=back ! "
      "fakesink name=out anc.st2038 ! rtpancpay ! rtpancdepay ! back.st2038");
  pipeline.add_packets("in.src", [](int) { return Packets{at(afd(), 11, 0), at(afd(), 573, 0)}; });
  std::vector<Packets> frames;
  pipeline.collect("out.sink", frames);
  ASSERT_EQ(pipeline.run(), "");
  ASSERT_EQ(frames.size(), 4U);
  for (const Packets& frame : frames) EXPECT_EQ(places(frame), "41/05@11+0 41/05@573+0");
  EXPECT_EQ(pipeline.messages.findings(), "");
}

// As those of gst-plugins-rs: no GstRTPBasePayload, and an offset of 64 bits that is -1 for "at
// random". It is a bin around a sink.
GType foreign_payloader_type() {
  static const GType type = g_type_register_static_simple(
      GST_TYPE_BIN, "TestForeignPayloader", sizeof(GstBinClass),
      [](gpointer klass, gpointer) {
        auto* object = static_cast<GObjectClass*>(klass);
        object->set_property = [](GObject* self, guint, const GValue* value, GParamSpec*) {
          g_object_set_data_full(self, "offset", g_memdup2(&value->data[0].v_int64, sizeof(gint64)),
                                 g_free);
        };
        object->get_property = [](GObject* self, guint, GValue* value, GParamSpec*) {
          const auto* offset = static_cast<gint64*>(g_object_get_data(self, "offset"));
          g_value_set_int64(value, offset != nullptr ? *offset : -1);
        };
        g_object_class_install_property(
            object, 1,
            g_param_spec_int64("timestamp-offset", "", "", -1, G_MAXUINT32, -1, G_PARAM_READWRITE));
        gst_element_class_set_static_metadata(GST_ELEMENT_CLASS(klass), "-", "-", "-", "-");
      },
      sizeof(GstBin),
      [](GTypeInstance* self, gpointer) {
        GstElement* sink = gst_element_factory_make("fakesink", nullptr);
        gst_bin_add(GST_BIN_CAST(self), sink);
        const Object<GstPadTemplate> of_video(GST_PAD_TEMPLATE(gst_object_ref_sink(
            gst_pad_template_new("sink", GST_PAD_SINK, GST_PAD_ALWAYS,
                                 Caps(gst_caps_from_string("video/x-raw")).get()))));
        gst_element_add_pad(
            GST_ELEMENT_CAST(self),
            gst_ghost_pad_new_from_template(
                "sink", Object<GstPad>(gst_element_get_static_pad(sink, "sink")).get(),
                of_video.get()));
      },
      GTypeFlags{});
  return type;
}

TEST(RtpAncPay, SharesItsOffsetWithAVideoPayloaderOfAnotherBaseClass) {
  gst_element_register(nullptr, "foreignpay", GST_RANK_NONE, foreign_payloader_type());
  for (const std::string setting : {"", "timestamp-offset=4000000000"}) {
    Pipeline pipeline(
        "videotestsrc num-buffers=1 ! st2038mux name=anc ! queue ! foreignpay name=video " +
        setting + " anc.st2038 ! rtpancpay name=pay ! fakesink");
    gint64 of_video = -1;
    pipeline.on_event("video.sink", [&](Event& event) {
      if (GST_EVENT_TYPE(event.get()) == GST_EVENT_CAPS)
        g_object_get(pipeline["video"], "timestamp-offset", &of_video, nullptr);
    });
    std::vector<Datagram> sent;
    pipeline.on_buffer("pay.src", [&](Buffer& each) { sent.push_back({content_of(each.get())}); });
    ASSERT_EQ(pipeline.run(), "");
    EXPECT_EQ(sent.at(0).timestamp(), of_video);
    EXPECT_EQ(of_video == 4'000'000'000, !setting.empty());
  }
}

TEST(RtpAncPay, TakesPicturesThatAreOneField) {
  const Harness pay(kPay, k1080i50);
  const auto field = [](GstClockTime pts, GstClockTime duration, int line) {
    Buffer buffer = st2038_at(pts, {at(afd(), line, 0)});
    GST_BUFFER_DURATION(buffer.get()) = duration;
    return buffer;
  };
  pay.push(field(0, kFrame / 2, 11));
  EXPECT_EQ(summary(sent_by(pay)), "0 F2 M 41/05@11+0; ");
  pay.push(field(0, kFrame, 574));
  pay.push(gst_event_new_gap(kFrame, kFrame / 2));
  pay.push(field(kFrame, kFrame, 574));
  pay.push(field(2 * kFrame, kFrame / 2, 11));
  pay.push(gst_event_new_gap(5 * kFrame / 2, kFrame / 2));
  EXPECT_EQ(summary(sent_by(pay)),
            "1800 F3 M 41/05@574+0; 3600 F2 M; 5400 F3 M 41/05@574+0; 7200 F2 M 41/05@11+0; "
            "9000 F3 M; ");
  EXPECT_EQ(pay.findings(), "");
}

TEST(RtpAncPay, ALongGapSendsEachFieldAsARealSenderDoes) {
  const Harness pay(
      "rtpancpay pt=100 ssrc=2841458182 timestamp-offset=3305759776 seqnum-offset=52268", k1080i50);
  pay.push(gst_event_new_gap(0, 25 * kFrame));
  const std::vector<Datagram> sent = sent_by(pay);
  ASSERT_EQ(sent.size(), 50U);
  // That sender's extended sequence number was at 2.
  EXPECT_EQ(sent[0].bytes, bytes("80 E4 CC 2C C5 09 E4 20 A9 5D 36 06 00 00 00 00 00 80 00 00"));
  SKIP_WITHOUT_SAMPLES();
  std::vector<Bytes> real = udp_payloads("st2110-40/empty_data_but_valid.pcap");
  for (std::size_t i = 0; i < sent.size(); ++i) {
    real.at(i)[13] = 0;
    EXPECT_EQ(sent[i].bytes, real[i]) << i;
  }
}

TEST(RtpAncPay, SplitsBetweenPacketsAndCountsTheExtendedSequenceNumber) {
  Packets packets;
  for (int i = 0; i < 600; ++i)
    packets.push_back(at(build(0x50, 1, Bytes(i < 300 ? i % 256 : 0, 7)), 9, i));
  for (const std::size_t mtu : {0, 348, 9000}) {
    const Harness pay(
        "rtpancpay seqnum-offset=65533" + (mtu > 0 ? fmt::format(" mtu={}", mtu) : ""),
        "meta/x-st-2038,alignment=frame");
    pay.push(st2038_at(0, packets));
    const std::vector<Datagram> sent = sent_by(pay);
    Packets all;
    std::uint32_t sequence = 65533;
    for (const Datagram& each : sent) {
      // ST 2110-10 counts the UDP header's 8 bytes.
      EXPECT_LE(each.bytes.size(), mtu > 0 ? mtu : 1460 - 8);
      EXPECT_EQ(each.extended_sequence(), sequence++);
      EXPECT_EQ(each.timestamp(), sent[0].timestamp());
      EXPECT_EQ(each.marker(), &each == &sent.back());
      EXPECT_EQ(each.number(14, 2), each.bytes.size() - 20);
      std::ranges::copy(each.packets(), std::back_inserter(all));
    }
    EXPECT_GT(sequence, 65536U);
    EXPECT_TRUE(all == packets) << mtu;
    EXPECT_EQ(pay.findings(), "");
  }
  const Harness pay("rtpancpay mtu=100", "meta/x-st-2038,alignment=frame");
  pay.push(st2038_at(0, {packets[255]}));
  EXPECT_EQ(sent_by(pay).at(0).packets(), Packets{packets[255]});
  EXPECT_EQ(pay.findings(), "limit");
}

TEST(RtpAncPay, FromTsdemuxNothingWaitsAndTheFieldsAreInferred) {
  const Harness pay(kPay, "meta/x-st-2038,alignment=line");
  pay.push(st2038_at(0, {at(cc(), 9, 0)}));
  EXPECT_EQ(summary(sent_by(pay)), "0 F0 61/02@9+0; ");
  pay.push(st2038_at(0, {at(afd(), 572, 0)}));
  pay.push(st2038_at(kFrame, {at(cc(), 9, 0)}));
  pay.push(st2038_at(kFrame, {at(afd(), 572, 0)}));
  pay.end();
  EXPECT_EQ(summary(sent_by(pay)),
            "0 F0 41/05@572+0; 0 F0 M; 3600 F2 61/02@9+0; 3600 F2 M; 5400 F3 41/05@572+0; "
            "5400 F3 M; ");
  EXPECT_EQ(pay.findings(), "");
}

TEST(RtpAncPay, BadInputIsReportedAndCostsNothingElse) {
  const Harness pay(kPay, "meta/x-st-2038,alignment=frame,framerate=25/1");
  pay.push_segment(kFrame);
  pay.push(st2038_at(0, {at(cc(), 9, 0)}));
  pay.push(buffer_of(join({bytes("12 34"), st2038({at(cc(), 10, 0)})}), kFrame));
  pay.push(st2038_at(GST_CLOCK_TIME_NONE, {at(cc(), 11, 0)}));
  EXPECT_EQ(summary(sent_by(pay)), "0 F0 M 61/02@10+0; 0 F0 M 61/02@11+0; ");
  EXPECT_EQ(pay.findings(), "no-frame st2038-syntax pts-missing rtp-marker");
  EXPECT_EQ(pay.stat("packets-dropped"), 1U);
  EXPECT_EQ(text_of(stats_of(pay.element()).get(), "seqnum"), "1");
}

TEST(RtpAncPay, TheCapsAndTheSdpDescribeTheStream) {
  const Harness pay("rtpancpay name=captions pt=100", k1080i50);
  gst_harness_set_sink_caps_str(pay.get(), "application/x-rtp,a-mediaclk=\"direct=0\"");
  pay.push(gst_event_new_gap(0, kFrame));
  EXPECT_EQ(pay.output("exactframerate") + " " + pay.output("vpid_code"), "25 133");
  // Level B, which no caps could show.
  pay.push(st2038_at(kFrame, {at(build(0x41, 1, bytes("8A C9 00 01")), 10, 0)}));
  gchar* text = nullptr;
  g_object_get(pay.element(), "sdp", &text, nullptr);
  const std::string sdp = text;
  g_free(text);
  EXPECT_THAT(sdp, HasSubstr("s=captions\r\nt=0 0\r\nm=video 0 RTP/AVP 100\r\n"));
  EXPECT_THAT(sdp, HasSubstr("VPID_Code=138; exactframerate=25; SSN=ST2110-40:2018\r\n"));
  EXPECT_THAT(sdp, HasSubstr("a=mediaclk:direct=0\r\n"));

  const Harness lost("rtpancpay sdp-file=/no/such/folder/anc.sdp", k1080i50);
  EXPECT_EQ(lost.push(st2038_at(0, {at(cc(), 9, 0)})), GST_FLOW_ERROR);
  EXPECT_THAT(lost.messages.errors(), HasSubstr("/no/such/folder/anc.sdp"));
}

TEST(RtpAncPay, TheSdpIsNotifiedAndReadOffTheStreamingThread) {
  using Notice = std::promise<std::pair<GThread*, std::string>>;
  Notice notice;
  const Harness pay(kPay, k1080i50);
  const auto read = +[](GObject* element, GParamSpec*, Notice* to) {
    gchar* text = nullptr;
    g_object_get(element, "sdp", &text, nullptr);
    to->set_value({g_thread_self(), GlibText(text).get()});
  };
  g_signal_connect(pay.element(), "notify::sdp", G_CALLBACK(read), &notice);
  pay.push(gst_event_new_gap(0, kFrame));
  const auto [thread, sdp] = notice.get_future().get();
  EXPECT_NE(thread, g_thread_self());
  EXPECT_THAT(sdp, HasSubstr("a=rtpmap:96 smpte291/90000"));
}

TEST(Sdp, HasEachLineThatSt2110AsksFor) {
  const SentPath first{
      "239.100.9.10", 50000, 32, "192.168.100.2", {0x7C, 0xE9, 0xD3, 0x1B, 0x9A, 0x0F}};
  const SentPath second{"ff3e::1", 50020, 32, "2001:db8::2"};
  EXPECT_EQ(write_sdp({"ANC\r\na=x", 7, 2, 100, {60000, 2002}, 133, "", "", {first, second}}),
            "v=0\r\n"
            "o=- 7 2 IN IP4 192.168.100.2\r\n"
            "s=ANC  a=x\r\n"
            "t=0 0\r\n"
            "a=group:DUP primary secondary\r\n"
            "m=video 50000 RTP/AVP 100\r\n"
            "c=IN IP4 239.100.9.10/32\r\n"
            "a=source-filter: incl IN IP4 239.100.9.10 192.168.100.2\r\n"
            "a=rtpmap:100 smpte291/90000\r\n"
            "a=fmtp:100 VPID_Code=133; exactframerate=30000/1001; SSN=ST2110-40:2018\r\n"
            "a=ts-refclk:localmac=7C-E9-D3-1B-9A-0F\r\n"
            "a=mediaclk:sender\r\n"
            "a=mid:primary\r\n"
            "m=video 50020 RTP/AVP 100\r\n"
            "c=IN IP6 ff3e::1\r\n"
            "a=source-filter: incl IN IP6 ff3e::1 2001:db8::2\r\n"
            "a=rtpmap:100 smpte291/90000\r\n"
            "a=fmtp:100 VPID_Code=133; exactframerate=30000/1001; SSN=ST2110-40:2018\r\n"
            "a=ts-refclk:localmac=00-00-00-00-00-00\r\n"
            "a=mediaclk:sender\r\n"
            "a=mid:secondary\r\n");
}

struct Depay : Harness {
  explicit Depay(const char* wanted = "meta/x-st-2038", const std::string& caps = kAncRtpCaps)
      : Harness("rtpancdepay", "") {
    gst_harness_set_sink_caps_str(get(), wanted);
    if (caps.empty()) {
      push(gst_event_new_stream_start("network"));
      push_segment();
    } else {
      set_caps(caps);
    }
  }

  // "40 M 9 11; " for each buffer that has come out: its PTS in ms, its marker and its lines.
  std::string take(const Bytes& datagram, GstClockTime arrival = GST_CLOCK_TIME_NONE) const {
    EXPECT_EQ(push(buffer_of(datagram, arrival)), GST_FLOW_OK);
    std::string text;
    while (const Buffer buffer = try_pull()) {
      const Bytes content = content_of(buffer.get());
      std::string names;
      for (std::size_t next = 0; next < content.size();) {
        const Datagram rest{{content.begin() + std::ptrdiff_t(next), content.end()}};
        names += fmt::format(" {}", (rest.number(0, 4) >> 14U) & 0x7FFU);
        next += (70 + (10 * ((rest.number(6, 2) >> 4U) & 0xFFU)) + 7) / 8;
      }
      text += fmt::format("{}{}{}; ", GST_BUFFER_PTS(buffer.get()) / GST_MSECOND,
                          GST_BUFFER_FLAG_IS_SET(buffer.get(), GST_BUFFER_FLAG_MARKER) ? " M" : "",
                          names);
    }
    return text;
  }
};

Bytes on_line(int line, int sequence, std::uint32_t time, int f_bits = 0) {
  return rtp_packet(sequence, time, {at(cc(), line, 0)}, f_bits);
}

TEST(RtpAncDepay, DoesNotWaitForALateMarkerAndGivesField2ItsFramesTime) {
  const Depay depay("meta/x-st-2038", "");
  EXPECT_EQ(depay.take(unmarked(on_line(9, 1, 4294966296, 2)), 0), "0 9; ");
  EXPECT_EQ(depay.take(rtp_packet(2, 4294966296, {}, 2), 16 * GST_MSECOND), "");
  EXPECT_EQ(depay.take(on_line(572, 3, 800, 3), 23 * GST_MSECOND), "0 M 572; ");
  EXPECT_EQ(depay.take(on_line(9, 4, 2600, 2), 47 * GST_MSECOND), "40 M 9; ");
  EXPECT_EQ(depay.output("alignment"), "packet");
  EXPECT_EQ(depay.findings(), "");
  EXPECT_EQ(depay.stat("frames"), 2U);
}

TEST(RtpAncDepay, GathersLinesOrFramesIfDownstreamAsks) {
  const std::vector<Bytes> flow{unmarked(on_line(10, 1, 0, 2)), unmarked(on_line(9, 2, 0, 2)),
                                on_line(10, 3, 0, 2), on_line(572, 4, 1800, 3),
                                on_line(0x7FF, 5, 5400, 3)};
  for (const auto& [alignment, wanted] : {std::pair("line", "0 9; 0 M 10 10; 0 M 572; 40 M 2047; "),
                                          {"frame", "0 M 9 10 10 572; 40 M 2047; "}}) {
    const Depay depay(fmt::format("meta/x-st-2038,alignment={}", alignment).c_str(),
                      std::string(kAncRtpCaps) + ",exactframerate=(string)25");
    std::string seen;
    for (const Bytes& each : flow) seen += depay.take(each);
    EXPECT_EQ(seen, wanted);
    EXPECT_EQ(depay.output("framerate"), "25/1");
    // ST 2038 cannot keep the field of the last.
    EXPECT_EQ(depay.findings(), "rtp-field");
  }
}

TEST(RtpAncDepay, ReportsLossDisorderAndARestartAndPassesEachPacketOnce) {
  const Depay depay;
  const auto frame = [&](int number, int arrives_with) {
    return depay.take(on_line(9 + number, 50 + number, 3600 * number), arrives_with * kFrame);
  };
  EXPECT_EQ(frame(0, 0), "0 M 9; ");
  EXPECT_EQ(frame(0, 0), "");
  EXPECT_EQ(depay.findings(), "");
  EXPECT_EQ(frame(2, 2), "80 M 11; ");
  EXPECT_EQ(frame(1, 2), "40 10; ");
  EXPECT_EQ(frame(1, 3), "");
  EXPECT_EQ(frame(3, 3), "120 M 12; ");
  EXPECT_EQ(depay.findings(), "rtp-sequence rtp-sequence");
  // The same SSRC, and the same numbers again.
  EXPECT_EQ(frame(0, 50), "2000 M 9; ");
  EXPECT_EQ(frame(1, 51), "2040 M 10; ");
  Bytes other = on_line(9, 52, 7200);
  other[11] = 2;
  EXPECT_EQ(depay.take(other, 52 * kFrame), "2080 M 9; ");
  std::string seen;
  for (const Structure& each : depay.messages.named("sdianc-finding"))
    seen += text_of(each.get(), "seen") + "; ";
  EXPECT_EQ(seen,
            "52, so 1 lost; 51 after 52; a restart at 50; a step of -0.120 s; "
            "a restart at 52, with the new SSRC 00000002; ");
}

TEST(RtpAncDepay, ACopyThatComesLateIsStillACopy) {
  const Depay depay;
  for (int number = 0; number < 60; ++number) {
    EXPECT_EQ(depay.take(on_line(9, number, 3600 * number), number * kFrame),
              fmt::format("{} M 9; ", 40 * number));
    if (number < 20) continue;
    EXPECT_EQ(depay.take(on_line(9, number - 20, 3600 * (number - 20)), number * kFrame), "");
  }
  EXPECT_EQ(depay.findings(), "");
}

TEST(RtpAncDepay, ReportsBadSyntaxMarkersAndFields) {
  Bytes cut = rtp_packet(2, 1800, {at(cc(), 571, 0), at(cc(), 572, 0)}, 3);
  cut.pop_back();
  Bytes miscounted = rtp_packet(2, 1800, {at(cc(), 571, 0), at(cc(), 572, 0)}, 3);
  miscounted[16] = 1;
  Bytes link_b = on_line(571, 2, 1800, 3);
  link_b[23] = 0x81;
  for (const auto& [datagram, out, findings] :
       {std::tuple(cut, "0 M 571; ", "rtp-syntax"),
        {miscounted, "0 M 571; ", "rtp-syntax"},
        {on_line(571, 2, 1800, 1), "", "rtp-syntax"},
        {Bytes(cut.begin(), cut.begin() + 15), "", "rtp-syntax"},
        {on_line(10, 2, 0, 2), "0 M 10; ", "rtp-marker"},
        {on_line(9, 2, 1800, 3), "0 M 9; ", "rtp-field"},
        {on_line(9, 2, 1800, 2), "20 M 9; ", "rtp-field"},
        {link_b, "0 M 571; ", "moved"}}) {
    const Depay depay;
    depay.take(on_line(9, 1, 0, 2));
    EXPECT_EQ(depay.take(datagram), out);
    EXPECT_EQ(depay.findings(), findings);
  }
  const Depay depay;
  depay.take(unmarked(on_line(9, 1, 0)));
  EXPECT_EQ(depay.take(on_line(9, 2, 3600)), "40 M 9; ");
  EXPECT_EQ(depay.findings(), "rtp-marker");
}

TEST(RtpAncDepay, StatesTheRateToAPeerThatTakesAnything) {
  const Depay depay("ANY", std::string(kAncRtpCaps) + ",exactframerate=(string)30000/1001");
  EXPECT_EQ(depay.take(on_line(9, 1, 0)), "0 M 9; ");
  EXPECT_EQ(depay.output("framerate"), "30000/1001");
}

TEST(RtpAncDepay, StartsAfreshAfterAFlushAndAStop) {
  const Depay depay;
  depay.take(on_line(9, 100, 90000), 0);
  depay.flush();
  EXPECT_EQ(depay.take(on_line(9, 7, 0), kFrame), "40 M 9; ");
  gst_element_set_state(depay.element(), GST_STATE_READY);
  gst_element_set_state(depay.element(), GST_STATE_PLAYING);
  depay.push(gst_event_new_stream_start("again"));
  depay.set_caps(kAncRtpCaps);
  EXPECT_EQ(depay.take(on_line(9, 7, 0), 0), "0 M 9; ");
  EXPECT_EQ(depay.findings(), "");
}

std::string from_capture(const std::string& name) {
  return fmt::format("filesrc location={} ! pcapparse ! {} ! rtpancdepay name=depay",
                     sample("st2110-40/" + name).string(), kAncRtpCaps);
}

TEST(RtpCaptures, EveryPacketComesOutBitForBit) {
  SKIP_WITHOUT_SAMPLES();
  for (const auto& [name, count] : {std::pair("misc_anc_2110-40.pcap", 5397U),
                                    {"ST2110-40-OP47_Teletext.pcap", 4676U},
                                    {"anc_with_timecode+CC+AFD.pcap", 149U},
                                    {"anc_with_some_rtp_padding.pcap", 33U},
                                    {"anc_with_wrong_DID_and_payload.pcap", 75U},
                                    {"empty_data_but_valid.pcap", 0U}}) {
    SCOPED_TRACE(name);
    std::vector<Bytes> wanted;
    for (const Bytes& each : udp_payloads(std::string("st2110-40/") + name)) {
      for (const Packet& packet : Datagram{each}.packets()) wanted.push_back(st2038({packet}));
    }
    EXPECT_EQ(wanted.size(), count);
    Pipeline pipeline(from_capture(name) + " ! fakesink");
    std::vector<Bytes> out;
    pipeline.on_buffer("depay.src", [&](Buffer& each) { out.push_back(content_of(each.get())); });
    ASSERT_EQ(pipeline.run(), "");
    EXPECT_TRUE(out == wanted);
    EXPECT_EQ(pipeline.messages.findings() + pipeline.messages.warnings(), "");
  }
}

TEST(RtpCaptures, PayloadingAgainGivesTheSendersOwnPayloadsMarkersAndTimes) {
  SKIP_WITHOUT_SAMPLES();
  for (const std::string name :
       {"misc_anc_2110-40.pcap", "ST2110-40-OP47_Teletext.pcap", "empty_data_but_valid.pcap"}) {
    for (const bool own_offset : {false, true}) {
      Pipeline pipeline(from_capture(name) + " ! rtpancpay name=pay " +
                        (own_offset ? "timestamp-offset=0" : "") + " ! fakesink");
      std::vector<Datagram> sent;
      pipeline.on_buffer("pay.src",
                         [&](Buffer& each) { sent.push_back({content_of(each.get())}); });
      ASSERT_EQ(pipeline.run(), "");
      const std::vector<Bytes> real = udp_payloads("st2110-40/" + name);
      ASSERT_EQ(sent.size(), real.size()) << name;
      const std::uint32_t origin = own_offset ? Datagram{real[0]}.timestamp() : 0;
      for (std::size_t i = 0; i < sent.size(); ++i) {
        const Datagram theirs{real[i]};
        ASSERT_EQ(std::tuple(sent[i].payload(), sent[i].marker(), sent[i].timestamp()),
                  std::tuple(theirs.payload(), theirs.marker(), theirs.timestamp() - origin))
            << name << " " << i;
      }
    }
  }
}

}  // namespace
}  // namespace sdianc::test
