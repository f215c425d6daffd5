// ancembed, judged by FFmpeg and MediaInfo, and ancinsert encode on the way back.
#include <fmt/ranges.h>
#include <gst/video/video.h>

#include <regex>

#include "pipelines/for_viewers.hpp"
#include "support/field_coder.hpp"

namespace sdianc::test {
namespace {

constexpr int kStoryFrames = 90;
constexpr Rate kPal{25, 1};
constexpr Rate kNtsc{30000, 1001};
constexpr const char* kEncodeAll = "ancinsert encode=captions+timecode+afd+hdr";

std::string label_of_frame(int frame, Rate rate) {
  const int fps = rate.nominal();
  return fmt::format("10:00:{:02}{}{:02}", frame / fps, rate.den == 1001 && fps != 24 ? ';' : ':',
                     frame % fps);
}

class InPictures : public ForViewers {
 protected:
  // For each frame that FFmpeg decodes, what the pattern's group matches in its side data.
  static std::vector<std::string> side_data(const std::string& file, const std::string& pattern) {
    std::istringstream lines(shell("ffprobe -v error -select_streams v -show_entries "
                                   "frame=pict_type:frame_side_data -of compact " +
                                   file)
                                 .text);
    std::vector<std::string> values;
    const std::regex wanted(pattern);
    for (std::string line; std::getline(lines, line);) {
      if (!line.starts_with("frame")) continue;
      std::string& value = values.emplace_back();
      for (std::sregex_iterator match(line.begin(), line.end(), wanted);
           match != std::sregex_iterator(); ++match)
        value += (*match)[1];
    }
    return values;
  }
  static std::string decoded(const std::string& file) {
    return ffmpeg("-i " + file + " -map 0:v -fps_mode passthrough -f md5 -");
  }
  static std::string captions_by_ffmpeg(const std::string& file,
                                        const std::string& start = "Line") {
    return rows_in(ffmpeg("-f lavfi -i 'movie=" + file + "[out0+subcc]' -map 0:s -f srt -"), start);
  }
  std::string captions_by_tool(const std::string& file, const std::string& start = "Line") const {
    shell(fmt::format("sdianc-inspect {} --track CC1 --export {}", file, path("ours.srt")));
    return rows_in(shell("cat " + path("ours.srt")).text, start);
  }
  // How many of each header field FFmpeg's parser has seen with that value.
  static int traced(const std::string& file, const std::string& field,
                    const std::string& value = "[0-9]*") {
    return std::stoi(shell(fmt::format("ffmpeg -nostdin -i {} -map 0:v -c copy -bsf:v "
                                       "trace_headers -f null - 2>&1 | grep -c ' {}[^_].* = {}$'",
                                       file, field, value))
                         .text);
  }
  // With no ST 2038.
  std::string embedded(const Feed& feed) {
    return make("viewers.ts",
                from(file_with(feed)) + "anctsdemux ! ancembed ! ancparse drop=* ! anctsmux");
  }

  static void expect_story(const std::vector<Packets>& frames, Rate rate, bool with_hdr,
                           int count = kStoryFrames) {
    ASSERT_EQ(frames.size(), count);
    for (int frame = 0; frame < count; ++frame) {
      SCOPED_TRACE(frame);
      const Packets& packets = frames[frame];
      ASSERT_THAT(payloads_of(packets, {0x61, 0x01}),
                  testing::ElementsAre(story_cdp(frame, rate, frame)));
      ASSERT_THAT(
          payloads_of(packets, {0x60, 0x60}),
          testing::IsSupersetOf({story_timecode(frame, rate), story_timecode(frame, rate, 0)}));
      ASSERT_THAT(
          payloads_of(packets, {0x41, 0x05}),
          testing::AllOf(testing::Not(testing::IsEmpty()), testing::Each(story_afd(frame))));
      ASSERT_EQ(payloads_of(packets, {0x41, 0x0C}),
                with_hdr ? std::vector<Bytes>{story_hdr()} : std::vector<Bytes>());
    }
  }
};

struct Coding {
  const Codec* codec;
  Rate rate;
};

class EachCoding : public InPictures, public testing::WithParamInterface<Coding> {
 protected:
  static bool has_hdr() { return GetParam().codec != &kMpeg2; }
  static Feed feed() {
    const Rate rate = GetParam().rate;
    return {.codec = *GetParam().codec,
            .rate = rate,
            .frames = kStoryFrames,
            .packets = [=](int frame) { return story(frame, rate, has_hdr()); }};
  }
};

TEST_P(EachCoding, FfmpegAndMediaInfoReadEachServiceOfTheSamePictures) {
  const Rate rate = GetParam().rate;
  const std::string file = embedded(feed());
  // The feed's last pictures at 59.94 overfill the buffer of their level, also without ancembed.
  EXPECT_THAT(findings_, testing::MatchesRegex(rate.nominal() == 60 ? "(limit ?)*" : ""));
  EXPECT_EQ(decoded(file), decoded(path("feed.ts")));

  const std::vector<std::string> codes = side_data(file, "active_format=(\\d+)");
  const std::vector<std::string> timecodes = side_data(file, "(?:value|timecode)=([\\d:;]+)");
  ASSERT_EQ(codes.size(), kStoryFrames);
  for (int frame = 0; frame < kStoryFrames; ++frame) {
    EXPECT_EQ(codes[frame], std::to_string(story_afd(frame)[0] >> 3)) << frame;
    // FFmpeg shows a GOP's timecode on the frame before it, and an SEI's in pairs of frames.
    if (GetParam().codec == &kMpeg2 && frame > 0) {
      EXPECT_THAT(timecodes[frame],
                  testing::AnyOf(frame == 29 ? "wanted" : "", label_of_frame(frame + 1, rate)));
    } else if (rate.nominal() <= 30 || frame % 2 == 0) {
      EXPECT_EQ(timecodes[frame], label_of_frame(frame, rate));
    }
  }
  EXPECT_THAT(captions_by_ffmpeg(file), testing::StartsWith("Line 0;Line 1;Line 2;"));
  EXPECT_THAT(captions_by_tool(file), testing::StartsWith(captions_by_ffmpeg(file)));
  EXPECT_EQ(side_data(file, "(red_x=\\d+|max_content=\\d+)").at(30),
            has_hdr() ? "red_x=35400max_content=1000" : "");

  SKIP_WITHOUT_PROGRAM("mediainfo");
  const std::string info = shell("mediainfo --Full " + file + " | tr -s ' '").text;
  EXPECT_THAT(info, HasSubstr("Format : EIA-608"));
  EXPECT_THAT(info, HasSubstr("Time code of first frame : " + label_of_frame(0, rate)));
  EXPECT_THAT(info, HasSubstr("Active Format Description :"));
  EXPECT_EQ(info.find("max: 1000 cd/m2") != std::string::npos, has_hdr());
}

TEST_P(EachCoding, ComesBackBeforeTheDecoderAndAfterIt) {
  const Codec& codec = *GetParam().codec;
  const std::string source = from(embedded(feed()));
  for (const std::string& way :
       {fmt::format("anctsdemux ! {} ! {}", kEncodeAll, codec.decoder),
        fmt::format("tsdemux ! {} ! {} ! queue ! {}", codec.parser, codec.decoder, kEncodeAll),
        fmt::format("decodebin ! {}", kEncodeAll)}) {
    SCOPED_TRACE(way);
    expect_story(frames_of(source + way + " ! ancparse"), GetParam().rate, has_hdr());
    EXPECT_EQ(findings_, "");
  }
}

TEST_P(EachCoding, AMessageIsReplacedOrLeftOrStripped) {
  const std::string once = embedded(feed());
  const auto video_of = [&](const std::string& name, const std::string& elements) {
    return read_file(make(name, elements));
  };
  const Bytes plain = video_of("plain", from(once) + "anctsdemux");
  EXPECT_TRUE(video_of("left", from(once) + "anctsdemux ! ancembed") == plain);
  const std::string with_packets = from(path("feed.ts")) + "anctsdemux ! ancembed";
  EXPECT_TRUE(video_of("twice", with_packets + " ! ancembed") == video_of("once", with_packets));

  const std::string stripped = make(
      "stripped.ts", from(once) + "anctsdemux ! ancembed strip=captions+timecode+hdr ! anctsmux");
  EXPECT_EQ(decoded(stripped), decoded(once));
  EXPECT_THAT(side_data(stripped, "(A53|10:00:|red_x|active_format=)"),
              testing::Each("active_format="));
}

INSTANTIATE_TEST_SUITE_P(
    Of, EachCoding,
    testing::Values(Coding{&kH264, kNtsc}, Coding{&kH264, {60000, 1001}}, Coding{&kH265, kNtsc},
                    Coding{&kH265, {50, 1}}, Coding{&kMpeg2, kPal}, Coding{&kMpeg2, {60000, 1001}},
                    Coding{&kBroadcastH264[0], kNtsc}, Coding{&kBroadcastH264[1], kPal},
                    Coding{&kBroadcastH264[2], kPal}, Coding{&kBroadcastH264[3], kNtsc}),
    [](const auto& each) {
      return each.param.codec->name + ("At" + std::to_string(each.param.rate.nominal()));
    });

TEST_F(InPictures, LengthPrefixedVideoGetsItsNewSpsIntoTheMp4) {
  for (const Codec* codec : {&kH264, &kH265}) {
    SCOPED_TRACE(codec->name);
    // The parameter sets are only in the header.
    const std::string plain = path("plain.mp4");
    ffmpeg(fmt::format("-i {} -map 0:v -c copy -bsf:v extract_extradata=remove=1 {} {}",
                       file_with({.codec = *codec, .frames = kStoryFrames, .packets = no_packets}),
                       codec == &kH265 ? "-tag:v hvc1" : "", plain));
    Pipeline pipeline(from(plain) + "qtdemux ! ancembed name=embed ! mp4mux ! filesink location=" +
                      path("out.mp4"));
    pipeline.on_buffer(
        "embed.sink", [first = std::optional<GstClockTime>()](Buffer& picture) mutable {
          if (!first) first = GST_BUFFER_PTS(picture.get());
          for (const Packet& packet :
               story(static_cast<int>((GST_BUFFER_PTS(picture.get()) - *first) / kFrame), kPal))
            attach(writable(picture), packet);
        });
    finish(pipeline);
    EXPECT_EQ(findings_, "");
    EXPECT_EQ(decoded(path("out.mp4")), decoded(plain));
    EXPECT_EQ(side_data(path("out.mp4"), "value=([\\d:;]+)").at(31), "10:00:01:06");
    EXPECT_EQ(shell("grep -ao 'avcC\\|hvcC' " + path("out.mp4") + " | wc -l").text, "1\n");
    expect_story(frames_of(fmt::format("{}qtdemux ! {} ! {}", from(path("out.mp4")), kEncodeAll,
                                       codec->decoder)),
                 kPal, true);
  }
}

TEST_F(InPictures, BothFieldsInOneBufferGetTheirHalves) {
  Harness embed("ancembed", "video/x-h264,stream-format=byte-stream,alignment=au,framerate=25/1");
  Bytes plain;
  Bytes written;
  for (const CodedFrame& frame : code_fields(60, 25, 1, false)) {
    const Bytes both = join(frame.pictures);
    plain = join({plain, both});
    embed.push(buffer_of(both, (frame.shown + 1) * kFrame, story(frame.shown, kPal)));
  }
  embed.end();
  while (const Buffer frame = embed.try_pull()) written = join({written, content_of(frame.get())});
  write_file(path("plain.h264"), plain);
  write_file(path("written.h264"), written);
  EXPECT_EQ(embed.findings(), "");
  EXPECT_EQ(decoded(path("written.h264")), decoded(path("plain.h264")));
  EXPECT_EQ(traced(path("written.h264"), "clock_timestamp_flag", "1"), 120);
  // Each field has a message of A/53, with 12 of the 24 triplets.
  EXPECT_EQ(traced(path("written.h264"), "last_payload_size_byte", "47"), 120);
}

TEST_F(InPictures, ATimecodeThatBeginsLateIsWholeInAFragmentedMp4) {
  const std::string file =
      make("late.mp4",
           small_video(60, "25/1") +
               "! x264enc key-int-max=25 ! ancembed ! mp4mux fragment-duration=500",
           [](int frame) { return frame < 7 ? Packets() : story(frame, kPal, false); });
  EXPECT_EQ(findings_, "");
  const std::vector<std::string> timecodes = side_data(file, "value=([\\d:;]+)");
  ASSERT_EQ(timecodes.size(), 60);
  for (int frame = 0; frame < 60; ++frame)
    EXPECT_EQ(timecodes[frame], frame < 7 ? "" : label_of_frame(frame, kPal));
}

TEST_F(InPictures, AFeedWithAncHasRoomForATimecodeFromItsFirstPicture) {
  const std::string file = embedded({.codec = kH264, .frames = 30, .packets = [](int frame) {
                                       Packets packets = story(frame, kPal);
                                       if (frame < 2) packets.resize(1);
                                       return packets;
                                     }});
  EXPECT_EQ(findings_, "");
  EXPECT_EQ(side_data(file, "value=([\\d:;]+)").at(2), "10:00:00:02");
}

TEST_F(InPictures, FiltersBehindTheDecoderNeitherLoseAfdNorRepeatCaptions) {
  const std::string source =
      from(embedded({.codec = kBroadcastH264[0],
                     .frames = 60,
                     .packets = [](int frame) { return story(frame, kPal); }})) +
      "anctsdemux ! avdec_h264 ! ";
  const std::vector<Packets> fields = frames_of(source + "deinterlace ! ancinsert encode=afd");
  ASSERT_GE(fields.size(), 118);
  for (std::size_t field = 0; field < 118; ++field)
    ASSERT_EQ(payloads_of(fields[field], {0x41, 0x05}).at(0)[0],
              story_afd(static_cast<int>(field / 2))[0])
        << field;

  const std::string encode =
      " ! ancinsert encode=captions ! x264enc ! ancembed strip=captions ! anctsmux";
  const std::string progressive =
      from(embedded({.codec = kH264,
                     .frames = 60,
                     .packets = [](int frame) { return story(frame, kPal); }})) +
      "anctsdemux ! avdec_h264 ! videorate ! ";
  EXPECT_THAT(
      captions_by_ffmpeg(make("50.ts", progressive + "video/x-raw,framerate=50/1" + encode)),
      testing::StartsWith("Line 0;Line 1;Line 2;"));
  EXPECT_EQ(findings_, "");
  make("24.ts", progressive + "video/x-raw,framerate=24/1" + encode);
  EXPECT_THAT(findings_, HasSubstr("packets-lost"));
  // Behind a mixer, a picture that has lost its metas may be another input's.
  Pipeline mixed(
      small_video(60, "25/1") + "! compositor name=mix " + progressive +
      "deinterlace mode=interlaced ! mix. mix. ! ancinsert encode=afd ! fakesink name=out");
  std::vector<Packets> frames;
  mixed.collect("out.sink", frames);
  EXPECT_EQ(mixed.run(), "");
  mixed.stop();
  EXPECT_GE(frames.size(), 60);
  EXPECT_THAT(frames, testing::Each(testing::IsEmpty()));
}

TEST_F(InPictures, AnEncodersOwnTimingMessageKeepsItsDelaysAndFieldOrder) {
  for (const char* settings :
       {"nal-hrd=cbr option-string=cqm=jvt", "nal-hrd=vbr interlaced=true"}) {
    SCOPED_TRACE(settings);
    const std::string encode = fmt::format(
        "videotestsrc name=source pattern=snow num-buffers=30 ! "
        "video/x-raw,format=I420,width=720,height=480,framerate=30000/1001{} ! "
        "x264enc speed-preset=veryfast threads=1 {} ! tee name=t ! queue ! anctsmux ! filesink "
        "location={} t. ! queue ! ancembed ! anctsmux",
        std::string_view(settings).ends_with("true")
            ? ",interlace-mode=interleaved,field-order=bottom-field-first"
            : "",
        settings, path("plain.ts"));
    const std::string file =
        make("viewers.ts", encode, [](int frame) { return story(frame, kNtsc); });
    const auto timing = [](const std::string& of) {
      return shell(fmt::format(
                       "ffmpeg -nostdin -i {0} -map 0:v -c copy -bsf:v trace_headers -f null - "
                       "2>&1 | "
                       "awk '/removal_delay |output_delay / {{print $NF}}'; "
                       "ffprobe -v error -show_entries frame=interlaced_frame,top_field_first -of "
                       "default=nk=1:nw=1 -select_streams v {0} | grep '^[01]$'",
                       of))
          .text;
    };
    EXPECT_GE(lines_in(timing(file)), 120);
    EXPECT_EQ(timing(file), timing(path("plain.ts")));
    EXPECT_EQ(traced(file, "cpb_removal_delay"), 30);
    EXPECT_EQ(side_data(file, "value=([\\d:;]+)").back(), "10:00:00;29");
  }
}

TEST_F(InPictures, EachPictureLeavesAtOnceWithItsPacketsAndItsOwnSlices) {
  Pipeline pipeline(small_video(20) + "! x264enc ! ancembed name=embed ! fakesink");
  pipeline.add_packets("source.src", [](int frame) { return story(frame, kNtsc); });
  const auto end_of = [](GstBuffer* buffer) {
    GstMapInfo map;
    gst_buffer_map_range(buffer, gst_buffer_n_memory(buffer) - 1, 1, &map, GST_MAP_READ);
    const std::uint8_t* end = map.data + map.size;
    gst_buffer_unmap(buffer, &map);
    return end;
  };
  std::vector<std::pair<const std::uint8_t*, Packets>> seen;
  for (const char* pad : {"embed.sink", "embed.src"})
    pipeline.on_buffer(
        pad, [&](Buffer& each) { seen.emplace_back(end_of(each.get()), attached(each.get())); });
  finish(pipeline);
  ASSERT_EQ(seen.size(), 40);
  for (std::size_t i = 0; i < seen.size(); i += 2) {
    EXPECT_EQ(seen[i].second.size(), 4);
    EXPECT_TRUE(seen[i] == seen[i + 1]) << i;
  }
}

TEST_F(InPictures, WhatCannotBeDoneIsSaid) {
  EXPECT_THAT(Pipeline(small_video(1) + "! ancembed ! fakesink").run(),
              HasSubstr("Put it after the encoder"));
  embedded(
      {.codec = kMpeg2, .frames = 30, .packets = [](int frame) { return story(frame, kPal); }});
  EXPECT_EQ(findings_, "service-unsent");

  Harness embed("ancembed", "video/x-h264,stream-format=byte-stream,alignment=au,framerate=25/1");
  const Bytes damaged = bytes("00 00 00 01 06 04 50 B5 00 80 00 00 01 41 9A 21");
  EXPECT_EQ(content_of(embed.pass_buffer(story(0, kPal), damaged).get()), damaged);
  EXPECT_THAT(embed.findings(), HasSubstr("picture-syntax"));
}

TEST_F(InPictures, AParsersMetasAndCapsDoNotOutliveWhatWasStripped) {
  const std::string source = from(embedded(
      {.codec = kH264, .frames = 30, .packets = [](int frame) { return story(frame, kPal); }}));
  const std::vector<Packets> frames = frames_of(
      source + "anctsdemux ! ancembed strip=captions+afd+hdr ! h264parse ! avdec_h264 ! " +
      kEncodeAll);
  EXPECT_EQ(places(frames.at(9)), "60/60@9+0 60/60@10+0");
}

TEST_F(InPictures, DecodedCaptionsReachAStockEncoderAndAreNotDoubledBesideIt) {
  for (const char* encoder : {"x264enc", "avenc_mpeg2video ! mpegvideoparse"}) {
    Pipeline pipeline(
        fmt::format("{}! ancparse decode=captions ! identity name=before ! queue ! {} ! identity "
                    "name=after ! mpegtsmux ! filesink location={}",
                    small_video(48), encoder, path("stock.ts")));
    pipeline.add_packets("source.src", [](int frame) { return story(frame, kNtsc); });
    std::array<guint, 2> metas{};
    for (const std::size_t i : {0, 1})
      pipeline.on_buffer(i == 0 ? "before.src" : "after.src", [&metas, i](Buffer& each) {
        metas.at(i) += gst_buffer_get_n_meta(each.get(), GST_VIDEO_CAPTION_META_API_TYPE);
      });
    finish(pipeline);
    EXPECT_THAT(metas, testing::Each(48)) << encoder;
    EXPECT_THAT(captions_by_ffmpeg(path("stock.ts")), testing::StartsWith("Line 0;Line 1;Line 2;"))
        << encoder;
  }
  const std::string file = make("608.ts", small_video(48) +
                                              "! ancinsert packets=caption,text=Lineage ! ancparse "
                                              "decode=captions ! x264enc ! mpegtsmux");
  EXPECT_EQ(captions_by_ffmpeg(file), "Lineage;");
}

TEST_F(InPictures, HdrGoesIntoTheCapsAndComesFromThem) {
  Harness parse("ancparse decode=hdr", hd_interlaced());
  parse.pass({at(build(0x41, 0x0C, story_hdr()), 9)});
  const std::string display = "35400:14600:8500:39850:6550:2300:15635:16450:10000000:50";
  EXPECT_THAT(parse.output("mastering-display-info"), HasSubstr(display));
  Harness insert("ancinsert encode=hdr",
                 hd_interlaced() +
                     ",content-light-level=(string)1000:400,mastering-display-info=(string)" +
                     display);
  EXPECT_THAT(payloads_of(insert.pass(), {0x41, 0x0C}), testing::ElementsAre(story_hdr()));
}

TEST_F(InPictures, TimecodeThatFfmpegWritesComesBack) {
  const std::string source = file_with(
      {.codec = kH264, .frames = 60, .packets = [](int frame) { return story(frame, kPal); }});
  const std::string h264 = make("viewers.ts", from(source) + "anctsdemux ! ancembed ! anctsmux");
  for (const char* codec :
       {"libx265 -x265-params log-level=none", "mpeg2video -bf 2 -timecode 10:00:00:00"}) {
    std::string file = path("theirs.ts");
    ffmpeg(fmt::format("-i {} -map 0:v -c:v {} {}", h264, codec, file));
    // Its libx265 leaves that to other encoders, whose message is field-based.
    if (std::string_view(codec).starts_with("libx265")) {
      Pipeline pipeline(
          from(file) +
          "anctsdemux ! identity name=mark ! anctsmux ! filesink location=" + path("marked.ts"));
      pipeline.on_buffer(
          "mark.src", [first = std::optional<GstClockTime>()](Buffer& picture) mutable {
            if (!first) first = GST_BUFFER_PTS(picture.get());
            const auto frame = (GST_BUFFER_PTS(picture.get()) - *first + 1000) / kFrame;
            const Bytes sei =
                join({bytes("00 00 01 4E 01 88 06"),
                      big_endian(0x704000002810 | ((frame % 25) << 27U) | ((frame / 25) << 21U), 6),
                      {0x80}});
            Bytes content = content_of(picture.get());
            std::size_t at = 3;
            while (content[at - 3] != 0 || content[at - 2] != 0 || content[at - 1] != 1 ||
                   content[at] >= 0x40)
              ++at;
            Bytes escaped;
            for (std::size_t i = 0; i < sei.size(); ++i) {
              if (i > 4 && sei[i] <= 3 && escaped.back() == 0 && escaped[escaped.size() - 2] == 0)
                escaped.push_back(3);
              escaped.push_back(sei[i]);
            }
            content.insert(content.begin() + static_cast<std::ptrdiff_t>(at) - 3, escaped.begin(),
                           escaped.end());
            gst_buffer_replace_all_memory(writable(picture),
                                          gst_buffer_get_all_memory(buffer_of(content).get()));
          });
      finish(pipeline);
      file = path("marked.ts");
      EXPECT_EQ(side_data(file, "value=([\\d:;]+)").at(31), "10:00:01:06");
    }
    const std::vector<Packets> frames =
        frames_of(from(file) + "decodebin ! ancinsert encode=timecode");
    ASSERT_EQ(frames.size(), 60);
    for (int frame = 0; frame < 60; ++frame)
      ASSERT_THAT(payloads_of(frames[frame], {0x60, 0x60}),
                  testing::Contains(story_timecode(frame, kPal)))
          << codec << frame;
  }
}

TEST_F(InPictures, AStampersTimecodeWinsOverThePictures) {
  const std::string source =
      from(embedded({.codec = kMpeg2, .frames = 30, .packets = [](int frame) {
                       return story(frame, kPal, false);
                     }}));
  const std::vector<Packets> frames = frames_of(
      source + "anctsdemux ! avdec_mpeg2video ! timecodestamper ! ancinsert encode=timecode");
  EXPECT_THAT(payloads_of(frames.at(7), {0x60, 0x60}), testing::Contains(timecode_payload(1, 7)));
}

TEST_F(InPictures, RealStreamsComeBackAsPackets) {
  SKIP_WITHOUT_SAMPLES();
  const std::string sintel = sample("broadcast/sintel-captions.ts");
  const std::string as_anc =
      make("anc.ts", from(sintel) +
                         "anctsdemux ! avdec_h264 ! ancinsert encode=captions ! ancparse ! x264enc "
                         "! ancembed services=none strip=captions ! anctsmux");
  EXPECT_EQ(findings_, "stream-dropped");
  // h264parse drops the first picture's, which come before the SPS.
  EXPECT_THAT(shell("sdianc-inspect " + as_anc).text,
              HasSubstr("no A/53 captions\nPID 66 (0x42): 239 packets"));
  EXPECT_THAT(captions_by_ffmpeg(sintel, "ASUKA"), HasSubstr("Japanese"));
  EXPECT_EQ(captions_by_tool(as_anc, "ASUKA"), captions_by_ffmpeg(sintel, "ASUKA"));

  const auto first_timecode = [&](const char* name, const char* demuxer) {
    for (const Packets& packets :
         frames_of(from(sample(name)) + demuxer + " ! ancinsert encode=timecode")) {
      if (!packets.empty()) return bytes_of(packets.front());
    }
    return Bytes();
  };
  // 13:40:57:15 at 50 frames a second. The second has a group's timecode, and its frame's number.
  EXPECT_EQ(first_timecode("broadcast/avc_with_time.ts", "anctsdemux"),
            timecode_payload(2, 0x93405707));
  EXPECT_EQ(side_data(sample("broadcast/test-025.ts"), "timecode=([\\d:;]+)").at(0), "16:49:09:00");
  EXPECT_EQ(first_timecode("broadcast/test-025.ts", "anctsdemux ! avdec_mpeg2video"),
            timecode_payload(1, 0x16490900));
}

TEST_F(InPictures, ABroadcastersFieldPicturesTakeEveryService) {
  SKIP_WITHOUT_SAMPLES();
  const std::string source = from(sample("broadcast/test-026.ts")) + "anctsdemux ! ";
  const std::string plain = make("plain.ts", source + "anctsmux");
  const std::string file =
      make("viewers.ts",
           source + "ancinsert packets=\"afd,code=10;61/02=8C942C\" ! ancembed ! anctsmux");
  const auto pictures = [](const std::string& of) {
    return shell("ffmpeg -v quiet -nostdin -threads 1 -i " + of + " -map 0:v -f md5 -").text;
  };
  EXPECT_THAT(pictures(file), testing::AllOf(HasSubstr("MD5="), pictures(plain)));
  EXPECT_THAT(
      side_data(file + " 2>/dev/null", "(A53|active_format=\\d+)"),
      testing::AllOf(testing::SizeIs(testing::Gt(3)), testing::Each("A53active_format=10")));
}

}  // namespace
}  // namespace sdianc::test
