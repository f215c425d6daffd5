// anctsdemux gives the pictures and the sound that the stock tsdemux gives.
#include <fmt/ranges.h>

#include <ranges>
#include <semaphore>

#include "support/feed.hpp"
#include "support/harness.hpp"
#include "support/samples.hpp"

namespace sdianc::test {
namespace {

struct Unit {
  Bytes bytes;
  GstClockTime pts;
};
struct Track {
  Caps caps;
  std::vector<Unit> units;
  std::string language;
  std::binary_semaphore ended{0};
};

// What comes out of each video and audio pad of a demuxer, in the order of the pads. Behind tsdemux
// it goes through the parser that anctsdemux would use.
class Tracks {
 public:
  Tracks(const std::string& path, const std::string& demuxer, bool with_sound = true)
      : pipeline_(fmt::format("filesrc location={} ! {} name=ts", path, demuxer)),
        is_stock_(demuxer.starts_with("ts")),
        with_sound_(with_sound) {
    g_signal_connect(pipeline_["ts"], "pad-added",
                     G_CALLBACK(+[](GstElement*, GstPad* pad, Tracks* self) { self->add(pad); }),
                     this);
    if (!is_stock_) add(Object<GstPad>(gst_element_get_static_pad(pipeline_["ts"], "src")).get());
    error = pipeline_.run();
    // A parser that has found no picture fails at the end, while sound may still be in its queue.
    for (std::size_t sound = 1; !is_stock_ && !error.empty() && sound < all.size(); ++sound)
      EXPECT_TRUE(all[sound]->ended.try_acquire_for(std::chrono::seconds(60)));
    pipeline_.stop();
    std::ranges::stable_partition(all, [](const auto& each) {
      return each->caps && !media_type(each->caps).starts_with("audio");
    });
    std::erase_if(all, [](const auto& each) { return each->units.empty(); });
  }
  static std::string media_type(const Caps& caps) {
    return gst_structure_get_name(gst_caps_get_structure(caps.get(), 0));
  }

  std::vector<std::unique_ptr<Track>> all;
  std::string error;

 private:
  std::string parser_for(GstPad* pad) const {
    if (!is_stock_) return "identity";
    const Caps caps(gst_pad_query_caps(pad, nullptr));
    for (const auto& [takes, parser] : {std::pair("video/x-h264", "h264parse"),
                                        {"video/x-h265", "h265parse"},
                                        {"video/mpeg", "mpegvideoparse"},
                                        {"image/x-jpc", "jpeg2000parse"},
                                        {"audio/mpeg, mpegversion=1", "mpegaudioparse"},
                                        {"audio/mpeg", "aacparse"},
                                        {"audio/x-ac3; audio/x-eac3", "ac3parse"},
                                        {"audio/x-dts", "dcaparse"}}) {
      if (gst_caps_can_intersect(caps.get(), Caps(gst_caps_from_string(takes)).get()) != FALSE)
        return parser;
    }
    return "identity";
  }

  void add(GstPad* pad) {
    const std::string name = GST_PAD_NAME(pad);
    if (name.starts_with("private") || name.starts_with("subpicture") || name == "rest" ||
        (name.starts_with("audio") && !with_sound_))
      return;
    GstElement* branch = gst_parse_bin_from_description(
        fmt::format("{} ! fakesink name=sink_{} async=false", parser_for(pad), name).c_str(), TRUE,
        nullptr);
    gst_bin_add(GST_BIN(pipeline_.get()), branch);
    Track* track = all.emplace_back(std::make_unique<Track>()).get();
    pipeline_.on_buffer("sink_" + name + ".sink", [track](Buffer& unit) {
      track->units.push_back({content_of(unit.get()), GST_BUFFER_PTS(unit.get())});
    });
    pipeline_.on_event("sink_" + name + ".sink", [track](Event& event) {
      GstCaps* caps = nullptr;
      GstTagList* tags = nullptr;
      const gchar* language = nullptr;
      if (GST_EVENT_TYPE(event.get()) == GST_EVENT_CAPS) gst_event_parse_caps(event.get(), &caps);
      if (GST_EVENT_TYPE(event.get()) == GST_EVENT_TAG) gst_event_parse_tag(event.get(), &tags);
      if (GST_EVENT_TYPE(event.get()) == GST_EVENT_EOS) track->ended.release();
      if (caps != nullptr) track->caps.reset(gst_caps_ref(caps));
      if (tags != nullptr &&
          gst_tag_list_peek_string_index(tags, GST_TAG_LANGUAGE_CODE, 0, &language) != FALSE)
        track->language = language;
    });
    gst_element_sync_state_with_parent(branch);
    gst_pad_link(pad, Object<GstPad>(gst_element_get_static_pad(branch, "sink")).get());
  }

  Pipeline pipeline_;
  bool is_stock_;
  bool with_sound_;
};

// Returns how many units the stock element gave.
std::size_t expect_at_least_as_tsdemux(const std::string& path, const std::string& settings = "") {
  // Its AAC is labelled as MPEG audio, so no parser takes it.
  const bool with_sound = !path.ends_with("test-072.ts");
  // Its PCRs are seconds apart, and tsdemux then steps back.
  const bool has_sound_times = !path.ends_with("sintel-captions.ts");
  const Tracks stock(path, "tsdemux " + settings, with_sound);
  const Tracks ours(path, "anctsdemux " + settings, with_sound);
  if (stock.error.empty()) {
    EXPECT_EQ(ours.error, "");
  }
  EXPECT_GE(ours.all.size(), stock.all.size());
  std::size_t count = 0;
  std::optional<GstClockTimeDiff> shift;
  for (std::size_t index = 0; index < std::min(ours.all.size(), stock.all.size()); ++index) {
    const Track& theirs = *stock.all[index];
    const Track& own = *ours.all[index];
    SCOPED_TRACE(Tracks::media_type(theirs.caps));
    const Caps wanted(gst_caps_copy(theirs.caps.get()));
    gst_structure_remove_field(gst_caps_get_structure(wanted.get(), 0), "lcevc");
    EXPECT_TRUE(gst_caps_is_subset(own.caps.get(), wanted.get()))
        << GlibText(gst_caps_to_string(own.caps.get())).get() << "\n"
        << GlibText(gst_caps_to_string(wanted.get())).get();
    EXPECT_EQ(own.language, theirs.language);
    // Sound repeats, so the run is found from its end.
    auto next = own.units.rbegin();
    GstClockTimeDiff worst = 0;
    for (const Unit& unit : theirs.units | std::views::reverse) {
      next = std::find_if(next, own.units.rend(),
                          [&](const Unit& each) { return each.bytes == unit.bytes; });
      if (next == own.units.rend()) {
        ADD_FAILURE() << "unit " << &unit - theirs.units.data() << " of " << theirs.units.size()
                      << " is missing";
        break;
      }
      ++count;
      const GstClockTime pts = next++->pts;
      // One track of the multiplex is hours from its PCR, where tsdemux leaves it.
      if (unit.pts > 3600 * GST_SECOND || !has_sound_times) continue;
      if (!shift) shift = GST_CLOCK_DIFF(unit.pts, pts);
      worst = std::max(worst, std::abs(GST_CLOCK_DIFF(unit.pts, pts) - *shift));
    }
    EXPECT_LT(worst, 100'000) << "ns from the relative times";
  }
  return count;
}

class ReceiverFormats : public testing::Test {
 protected:
  void SetUp() override { SKIP_WITHOUT_ST2038_IN_TS(); }

  Scratch scratch_;
  std::string file_ = scratch_ / "stream.ts";
};

TEST_F(ReceiverFormats, EachRealSamplePlaysAsThroughTsdemux) {
  SKIP_WITHOUT_SAMPLES();
  for (const char* name :
       {"broadcast/avc_with_time", "broadcast/sintel-captions", "broadcast/test-025",
        "broadcast/test-026", "broadcast/test-072", "broadcast/test-139", "broadcast/demo",
        "made/a-pes-a-field", "made/fields-in-one-pes", "made/frame-pictures", "made/interlaced",
        "made/cue-first"}) {
    SCOPED_TRACE(name);
    const std::size_t units = expect_at_least_as_tsdemux(sample(std::string(name) + ".ts"));
    // The hardware encoder's cut has no key frame.
    EXPECT_TRUE(units > 0 || std::string_view(name).ends_with("demo"));
  }
  std::size_t units = 0;
  for (const int number : {3401, 3402, 3403, 3404, 3405, 3406, 3410, 3411}) {
    SCOPED_TRACE(number);
    units += expect_at_least_as_tsdemux(sample("broadcast/test-108.ts"),
                                        fmt::format("program-number={}", number));
  }
  EXPECT_GT(units, 500U);
}

TEST_F(ReceiverFormats, TimesThatTsdemuxGetsWrongStepEvenly) {
  SKIP_WITHOUT_SAMPLES();
  const auto expect_steps = [](const Track& track, double step) {
    for (std::size_t i = 0; i < track.units.size(); ++i)
      ASSERT_NEAR(track.units[i].pts - track.units[0].pts, i * step, kMillisecond) << i;
    EXPECT_LT(track.units[0].pts, GST_SECOND);
  };
  expect_steps(*Tracks(sample("broadcast/sintel-captions.ts"), "anctsdemux").all.at(0), 1e9 / 24);
  expect_steps(*Tracks(sample("broadcast/test-108.ts"), "anctsdemux program-number=3403").all.at(2),
               24e6);
}

TEST_F(ReceiverFormats, EachKindOfSoundAsFfmpegWritesIt) {
  for (const char* codec : {"mp2", "aac", "aac -mpegts_flags latm", "ac3",
                            "ac3 -mpegts_flags system_b", "eac3", "eac3 -mpegts_flags system_b",
                            "s302m -ac 2", "opus -ac 2", "pcm_bluray -mpegts_m2ts_mode 1"}) {
    SCOPED_TRACE(codec);
    ASSERT_EQ(shell(fmt::format("ffmpeg -v error -nostdin -y -f lavfi -i testsrc=s=96x64:d=1 -f "
                                "lavfi -i anoisesrc=d=1:seed=1 -pix_fmt yuv420p "
                                "-c:v libx264 -strict -2 -metadata:s:a language=deu -c:a {} {}",
                                codec, file_))
                  .status,
              0);
    EXPECT_GT(expect_at_least_as_tsdemux(file_), 30U);
  }
}

TEST_F(ReceiverFormats, OpusInAnyLayout) {
  // The mpegtsmux of 1.26.2 refuses eight.
  for (const int channels : {1, 2, 6, GST_CHECK_VERSION(1, 28, 0) ? 8 : 5}) {
    ASSERT_EQ(Pipeline(fmt::format("{} ! x264enc ! anctsmux name=ts ! filesink location={} "
                                   "audiotestsrc wave=white-noise num-buffers=40 ! "
                                   "audio/x-raw,channels={} ! opusenc ! ts.",
                                   small_video(25), file_, channels))
                  .run(),
              "");
    EXPECT_GT(expect_at_least_as_tsdemux(file_), 60U) << channels;
  }
}

TEST_F(ReceiverFormats, GivesBackTheJpeg2000AndJpegXsThatAnctsmuxTakes) {
  ASSERT_EQ(shell(fmt::format("ffmpeg -v error -nostdin -f lavfi -i testsrc=s=96x64 -frames 1 "
                              "-pix_fmt yuv422p -c:v jpeg2000 -format j2k -f rawvideo {}",
                              scratch_ / "picture"))
                .status,
            0);
  Bytes jpeg2000 = read_file(scratch_ / "picture");
  // Rsiz: a broadcast profile, which mpegtsmux requires.
  jpeg2000.at(6) = jpeg2000.at(7) = 1;
  // No JPEG XS encoder is here, and nothing on the way looks past the markers.
  const Bytes jpeg_xs = join({bytes("FF 10 FF 50"), Bytes(3000, 0x55), bytes("FF 11")});
  for (const auto& [caps, picture] :
       {std::pair("image/"
                  "x-jpc,alignment=frame,profile=257,main-level=(uint)1,colorspace=sYUV,sampling="
                  "YCbCr-4:2:2",
                  jpeg2000),
        {"image/x-jxsc,alignment=frame,depth=10,sampling=YCbCr-4:2:2,codestream-length=3006",
         jpeg_xs}}) {
    SCOPED_TRACE(caps);
    Pipeline sender(
        fmt::format("appsrc name=source format=time "
                    "caps=\"{},width=96,height=64,framerate=25/"
                    "1,interlace-mode=progressive,colorimetry=bt709\" ! "
                    "anctsmux ! filesink location={}",
                    caps, file_));
    sender.play();
    for (int frame = 0; frame < 20; ++frame)
      sender.feed("source", buffer_of(picture, frame * kFrame, two_lines(frame)));
    sender.end("source");
    ASSERT_EQ(sender.finish(), "");
    sender.stop();
    EXPECT_EQ(expect_at_least_as_tsdemux(file_), 20U);

    Pipeline receiver("filesrc location=" + file_ + " ! anctsdemux ! fakesink name=out");
    std::vector<Packets> frames;
    receiver.collect("out.sink", frames);
    receiver.on_buffer("out.sink",
                       [&](Buffer& each) { EXPECT_TRUE(content_of(each.get()) == picture); });
    ASSERT_EQ(receiver.run(), "");
    EXPECT_EQ(frames, all_frames(20, two_lines));
  }
}

TEST_F(ReceiverFormats, SeeksInTheRealSamplesAreNoFinding) {
  SKIP_WITHOUT_SAMPLES();
  for (const char* name : {"sintel-captions", "test-072", "test-025", "test-026"}) {
    for (const char* source : {"identity", "queue"}) {
      Pipeline pipeline(fmt::format("filesrc location={} ! {} ! anctsdemux ! fakesink name=out",
                                    sample(fmt::format("broadcast/{}.ts", name)).string(), source));
      ASSERT_EQ(pipeline.run(), "");
      const std::string of_the_file = pipeline.messages.findings();
      gint64 duration = 0;
      ASSERT_TRUE(gst_element_query_duration(pipeline.get(), GST_FORMAT_TIME, &duration));
      for (const int tenths : {7, 2, 5, 0}) {
        ASSERT_TRUE(gst_element_seek_simple(pipeline.get(), GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
                                            duration * tenths / 10));
        ASSERT_EQ(pipeline.finish(), "") << name;
      }
      EXPECT_EQ(of_the_file + pipeline.messages.findings(), "") << name;
    }
  }
}

}  // namespace
}  // namespace sdianc::test
