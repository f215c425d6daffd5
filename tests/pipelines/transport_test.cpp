// The main job through real encoders, mpegtsmux and tsdemux.
#include <atomic>
#include <cstring>
#include <future>
#include <random>
#include <thread>

#include "support/feed.hpp"
#include "support/harness.hpp"
#include "support/samples.hpp"
#include "support/ts_bytes.hpp"

namespace sdianc::test {
namespace {

constexpr int kFrames = 200;

class Transport : public testing::Test {
 protected:
  void SetUp() override { SKIP_WITHOUT_ST2038_IN_TS(); }

  TsPackets recorded(const PacketsOfFrame& of_frame = two_lines, int frames = kFrames) const {
    EXPECT_EQ(record(file_, frames, of_frame), "");
    return split_ts(read_file(file_));
  }
  void expect_back(const TsPackets& stream, const PacketsOfFrame& of_frame = two_lines) const {
    write_file(file_, join(stream));
    EXPECT_EQ(play_back(file_, false), all_frames(kFrames, of_frame)) << "before the decoder";
    EXPECT_EQ(play_back(file_, true), all_frames(kFrames, of_frame)) << "after the decoder";
  }

  Scratch scratch_;
  std::string file_ = scratch_ / "stream.ts";
};

Packets rare(int frame) { return frame % 90 == 70 ? numbered(frame) : Packets{}; }
Packets ends_early(int frame) { return frame < 20 ? numbered(frame) : Packets{}; }
Packets twenty_lines(int frame) {
  std::vector<int> lines(20);
  std::iota(lines.begin(), lines.end(), 9);
  return numbered(frame, lines);
}

TEST_F(Transport, CarriesDenseRareAbsentAndEndingAnc) {
  for (const auto of_frame : {two_lines, twenty_lines, rare, no_packets, ends_early})
    expect_back(recorded(of_frame), of_frame);
}

TEST_F(Transport, MuxWorksAfterAnEncoderWithBFrames) {
  for (const char* queue : {"queue", "identity"}) {
    for (const auto of_frame : {two_lines, rare, no_packets}) {
      Pipeline pipeline(small_video(kFrames) + "! x264enc ! h264parse ! st2038mux name=anc" +
                        into_transport_stream(queue, "filesink location=" + file_));
      pipeline.add_packets("source.src", of_frame);
      std::vector<GstClockTime> video_times;
      std::vector<GstClockTime> anc_times;
      pipeline.on_buffer(
          "anc.src", [&](Buffer& buffer) { video_times.push_back(GST_BUFFER_PTS(buffer.get())); });
      pipeline.on_buffer(
          "anc.st2038", [&](Buffer& buffer) { anc_times.push_back(GST_BUFFER_PTS(buffer.get())); });
      ASSERT_EQ(pipeline.run(), "");
      pipeline.stop();
      EXPECT_FALSE(std::ranges::is_sorted(video_times));
      EXPECT_TRUE(std::ranges::is_sorted(anc_times));
      EXPECT_EQ(play_back(file_), all_frames(kFrames, of_frame));
    }
  }
}

TEST_F(Transport, MuxSrcMayStayUnlinked) {
  Pipeline pipeline(small_video(2000) +
                    "! st2038mux name=anc anc.st2038 ! filesink location=" + file_);
  pipeline.add_packets("source.src", two_lines);
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_EQ(read_file(file_).size(), 2000 * st2038(numbered(0)).size());
}

TEST_F(Transport, AncMayBeTwoSecondsEarlyOrOneLate) {
  const TsPackets stream = recorded(twenty_lines);
  expect_back(delay_anc(stream, -60), twenty_lines);
  expect_back(delay_anc(stream, 30), twenty_lines);
  expect_back(delay_anc(recorded(rare), 30), rare);
}

TEST_F(Transport, AncMayJitterAndStampTheSecondFieldLater) {
  const auto both_fields = [](int frame) {
    Packets packets = numbered(frame, {9, 572});
    packets[0].location.field = Field::First;
    packets[1].location.field = Field::Second;
    return packets;
  };
  TsPackets stream = recorded(both_fields);
  std::mt19937 random(9);
  int count = 0;
  for (Bytes& packet : stream) {
    if (pid_of(packet) == kAncPid)
      shift_times(packet, (count++ % 2 * 1501) + (random() % 2 == 0 ? -180 : 180));
  }
  expect_back(stream, both_fields);
}

TEST_F(Transport, CrossesThePtsWrap) {
  TsPackets stream = recorded();
  for (Bytes& packet : stream)
    shift_times(packet, (std::int64_t{1} << 33) - (std::int64_t{3603} * 90000));
  expect_back(stream);
  expect_back(delay_anc(stream, -60));
  expect_back(delay_anc(stream, 30));
}

TEST_F(Transport, VideoFlowsWithoutAnAncPid) {
  ASSERT_EQ(
      Pipeline(small_video(kFrames) + "! x264enc ! mpegtsmux ! filesink location=" + file_).run(),
      "");
  expect_back(split_ts(read_file(file_)), no_packets);
}

TEST_F(Transport, ASilentPidDoesNotDeadlockAnAudioBranch) {
  ASSERT_EQ(Pipeline("audiotestsrc num-buffers=200 ! avenc_mp2 ! queue max-size-time=0 "
                     "max-size-buffers=0 ! ts.sink_67 " +
                     small_video(kFrames) + "! st2038mux name=anc" +
                     into_transport_stream("x264enc", "filesink location=" + file_))
                .run(),
            "");
  Pipeline pipeline(out_of_transport_stream("filesrc location=" + file_) +
                    "! fakesink name=out streams. ! audio/mpeg ! queue ! fakesink");
  std::vector<Packets> frames;
  pipeline.collect("out.sink", frames);
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_EQ(std::ssize(frames), kFrames);
}

TEST_F(Transport, FiftyRunsUnderLoadAreEqual) {
  const auto mixed = [](int frame) {
    return frame < 40 || frame % 50 == 25 ? numbered(frame) : Packets{};
  };
  write_file(file_, join(delay_anc(recorded(mixed), 30)));
  const std::vector<Packets> sent = all_frames(kFrames, mixed);
  ASSERT_EQ(play_back(file_), sent) << "with no load";
  // The runs are each other's load.
  std::atomic<int> next = 0;
  std::vector<std::future<void>> runners(
      2 * std::max<std::size_t>(std::thread::hardware_concurrency(), 2));
  for (std::future<void>& runner : runners) {
    runner = std::async(std::launch::async, [&] {
      for (int run = next++; run < 50; run = next++)
        ASSERT_EQ(play_back(file_, run % 2 == 0), sent) << run;
    });
  }
  for (std::future<void>& runner : runners) runner.get();
}

TEST_F(Transport, SeeksKeepPacketsOnTheirFrames) {
  recorded(two_lines, 600);
  Pipeline pipeline(out_of_transport_stream("filesrc location=" + file_) +
                    "! avdec_h264 ! fakesink name=out");
  std::vector<std::pair<GstClockTime, Packets>> frames;
  pipeline.on_buffer("out.sink", [&](Buffer& frame) {
    frames.emplace_back(GST_BUFFER_PTS(frame.get()), attached(frame.get()));
  });
  ASSERT_EQ(pipeline.run(), "");
  const GstClockTime first = frames.at(0).first;
  for (const int second : {12, 3}) {
    frames.clear();
    ASSERT_TRUE(gst_element_seek_simple(
        pipeline.get(), GST_FORMAT_TIME,
        static_cast<GstSeekFlags>(GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE),
        second * GST_SECOND));
    ASSERT_EQ(pipeline.finish(), "");
    ASSERT_GT(frames.size(), 100U);
    EXPECT_LT(frames.size(), 550U);
    for (const auto& [pts, packets] : std::span(frames).subspan(1)) {
      ASSERT_EQ(packets, numbered(static_cast<int>(
                             gst_util_uint64_scale_round(pts - first, 30000, 1001 * GST_SECOND))));
    }
  }
}

TEST_F(Transport, FfprobeSeesOurStreamAndWeReadItsRemux) {
  recorded();
  const auto probe = [&](const std::string& what) {
    return shell("ffprobe -v error -of default=nw=1:nk=1 " + what + " " + file_).text;
  };
  EXPECT_THAT(probe("-select_streams d -show_entries stream=codec_name"), HasSubstr("smpte_2038"));

  std::istringstream video(probe("-select_streams v -show_entries packet=pts"));
  std::vector<std::int64_t> times{std::istream_iterator<std::int64_t>(video), {}};
  std::ranges::sort(times);
  ASSERT_EQ(std::ssize(times), kFrames);
  std::string expected;
  for (int frame = 0; frame < kFrames; ++frame) {
    for (const Packet& packet : numbered(frame)) {
      const Bytes payload = st2038({packet});
      gchar* hash = g_compute_checksum_for_data(G_CHECKSUM_MD5, payload.data(), payload.size());
      expected += fmt::format("{}\nMD5:{}\n", times[frame], hash);
      g_free(hash);
    }
  }
  EXPECT_EQ(probe("-select_streams d -show_data_hash MD5 -show_entries packet=pts,data_hash"),
            expected);

  const std::string remux = scratch_ / "remux.ts";
  ASSERT_EQ(shell("ffmpeg -v error -nostdin -i " + file_ + " -map 0 -c copy " + remux).status, 0);
  EXPECT_EQ(play_back(remux), all_frames(kFrames, two_lines));
}

// The datagrams are those of a live sender, and each arrives at the time that it bears.
TEST_F(Transport, WhatALiveSenderWritesIsReceivedLive) {
  SKIP_BEFORE_GSTREAMER(28, "Turning off the skew correction of tsdemux");
  for (const char* encoder : {"x264enc tune=zerolatency", "x264enc speed-preset=veryfast"}) {
    Pipeline sender(fmt::format("appsrc name=source format=time caps={},framerate=60000/1001 ! "
                                "st2038mux name=anc",
                                kNumberedCaps) +
                    into_transport_stream(encoder, "identity ! fakesink name=wire"));
    g_object_set(sender["ts"], "alignment", 7, nullptr);
    Transmission stream;
    sender.on_buffer("wire.sink", [&](Buffer& datagram) {
      const Time at = std::max<Time>(stream.empty() ? 0 : stream.back().at,
                                     static_cast<Time>(GST_BUFFER_PTS(datagram.get())));
      for (Bytes& packet : split_ts(content_of(datagram.get())))
        stream.push_back({at, std::move(packet)});
    });
    sender.play();
    for (int frame = 0; frame < kFrames; ++frame)
      sender.feed("source", buffer_of(picture_showing(frame),
                                      gst_util_uint64_scale(frame, 1001 * GST_SECOND, 60000),
                                      two_lines(frame)));
    sender.end("source");
    ASSERT_EQ(sender.finish(), "");

    LivePipeline receiver(out_of_transport_stream("identity") +
                          "! avdec_h264 ! fakesink name=out async=false");
    // Its skew correction would move the two streams apart.
    g_object_set(receiver["streams"], "skew-corrections", FALSE, nullptr);
    const Seen seen(receiver, "out.sink");
    ASSERT_EQ(receiver.receive_all(stream), "");
    EXPECT_THAT(seen.pictures(), testing::SizeIs(kFrames));
    EXPECT_THAT(seen.wrong(), testing::IsEmpty()) << encoder;
  }
}

TEST_F(Transport, AnErrorWhileTheLastFramesLeaveIsPosted) {
  for (const char* ending :
       {"st2038demux name=demux ! identity name=bad ! fakesink async=false anc.st2038 ! queue ! "
        "valve drop=true ! demux.st2038",
        "fakesink anc.st2038 ! identity name=bad ! fakesink async=false"}) {
    Pipeline pipeline(small_video(1) + "! st2038mux name=anc ! " + ending);
    pipeline.add_packets("source.src", two_lines);
    gst_pad_add_probe(
        Object<GstPad>(gst_element_get_static_pad(pipeline["bad"], "src")).get(),
        GST_PAD_PROBE_TYPE_BUFFER,
        [](GstPad*, GstPadProbeInfo* info, gpointer) {
          gst_buffer_unref(GST_PAD_PROBE_INFO_BUFFER(info));
          GST_PAD_PROBE_INFO_FLOW_RETURN(info) = GST_FLOW_NOT_NEGOTIATED;
          return GST_PAD_PROBE_HANDLED;
        },
        nullptr, nullptr);
    EXPECT_NE(pipeline.run(), "") << ending;
  }
}

TEST_F(Transport, TheRealCaptureComesBackBitForBit) {
  SKIP_WITHOUT_SAMPLES();
  constexpr std::size_t kRowBytes = std::size_t{43} * 5120;
  const auto hash_of_rows = [](const Bytes& frame) {
    return std::hash<std::string_view>()({reinterpret_cast<const char*>(frame.data()), kRowBytes});
  };
  const std::string shape = "width=1920,framerate=30000/1001,interlace-mode=interleaved";
  Pipeline in(
      "appsrc name=rows format=time block=true caps=\"video/x-raw,format=v210,height=59," + shape +
      "\" ! ancparse name=parse vanc-lines=1-20,561-583 "
      "! st2038mux name=anc ! videoconvert" +
      into_transport_stream("x264enc speed-preset=superfast", "filesink location=" + file_));
  std::vector<Packets> sent;
  std::vector<std::size_t> sent_rows;
  in.collect("parse.src", sent);
  in.play();
  Bytes whole = join({Bytes(kRowBytes), v210_frame(std::vector<Row>(16, Row(1920)))});
  for_each_vanc_frame([&](const Bytes& rows) {
    std::memcpy(whole.data(), rows.data(), kRowBytes);
    in.feed("rows",
            buffer_of(whole, gst_util_uint64_scale(sent_rows.size(), 1001 * GST_SECOND, 30000)));
    sent_rows.push_back(hash_of_rows(rows));
  });
  in.end("rows");
  ASSERT_EQ(in.finish(), "");
  EXPECT_EQ(stat(in["parse"], "packets-out"), 6381U);
  EXPECT_EQ(places(sent.at(0)), "41/05@9+0 61/01@9+15 41/05@572+0");

  Pipeline out(out_of_transport_stream("filesrc location=" + file_) +
               "! avdec_h264 ! videoconvert ! video/x-raw,format=v210 ! ancinsert name=insert "
               "vanc-lines=1-20,561-583 ! fakesink");
  std::vector<Packets> received;
  std::vector<std::size_t> received_rows;
  out.collect("insert.sink", received);
  out.on_buffer("insert.src", [&](Buffer& frame) {
    received_rows.push_back(hash_of_rows(content_of(frame.get())));
  });
  ASSERT_EQ(out.run(), "");
  EXPECT_EQ(received.size(), 2127U);
  EXPECT_TRUE(received == sent);
  EXPECT_TRUE(received_rows == sent_rows);
  EXPECT_EQ(out.messages.findings(), "");
}

}  // namespace
}  // namespace sdianc::test
