// ancoverlay: what it has to say, and where that ends up in the picture.
#include <gst/video/video.h>

#include "check/monitor.hpp"
#include "support/conversion.hpp"
#include "support/harness.hpp"

namespace sdianc::test {
namespace {

using testing::ElementsAre;

class Monitored : public testing::Test {
 protected:
  void see(Packets packets, int frames = 1) {
    for (; frames > 0; --frames, ++frame_) {
      Findings findings;
      monitor_.see(packets, {.rate = {25, 1}, .number = frame_}, static_cast<Time>(frame_ * kFrame),
                   findings);
    }
  }
  std::string lamps() const {
    std::string text;
    for (const Lamp& lamp : monitor_.lamps()) {
      if (lamp.state != Lamp::State::Idle)
        text += lamp.name + (lamp.state == Lamp::State::On ? " " : "! ");
    }
    return text;
  }

  Monitor monitor_;
  std::uint64_t frame_ = 0;
};

// Roll-up on CC1, a pair in each frame. Parity is odd.
std::vector<Packets> typed(const std::string& text) {
  Bytes codes = bytes("14 25");
  append(codes, text);
  codes.resize((codes.size() + 1) / 2 * 2);
  for (std::uint8_t& code : codes) code |= (parity(code) & 0x100) != 0 ? 0 : 0x80;
  std::vector<Packets> frames;
  for (std::size_t i = 0; i < codes.size(); i += 2)
    frames.push_back({at(build(0x61, 2, {0x8C, codes[i], codes[i + 1]}), 11, 0)});
  return frames;
}

TEST_F(Monitored, StatesShowWhileTheyCome) {
  see({at(afd(), 11), at(vpid(), 10), at(build(0x60, 0x60, timecode_payload(1, 0x10203004)), 9)});
  EXPECT_EQ(monitor_.timecode(), "10:20:30:04");
  EXPECT_THAT(monitor_.payload_id(), HasSubstr("1080i"));
  EXPECT_THAT(monitor_.afd_text(), HasSubstr("code 8"));
  EXPECT_EQ(lamps(), "TC AFD ID ");
  see({at(build(0x51, 1, {}), 13)}, 25);
  EXPECT_EQ(monitor_.timecode() + monitor_.payload_id() + monitor_.afd_text(), "");
  EXPECT_EQ(lamps(), "TC! AFD! ID! 51/01 ");
}

TEST_F(Monitored, ACueCountsDownToItsSplice) {
  see({at(build(0x41, 7, scte104_payload({splice_request(1, 42, 4000)})), 12)});
  EXPECT_EQ(monitor_.cue(), "start of event 42 in 4.0 s");
  see({}, 60);
  EXPECT_EQ(monitor_.cue(), "start of event 42 in 1.6 s");
  EXPECT_EQ(lamps(), "");
  see({}, 40);
  EXPECT_EQ(monitor_.cue(), "start of event 42 now");
  see({}, 75);
  EXPECT_EQ(monitor_.cue(), "start of event 42, 3 s ago");
}

TEST_F(Monitored, TheCaptionIsThatOfTheTrackAskedFor) {
  for (const Packets& frame : typed("Hello")) see(frame);
  EXPECT_EQ(monitor_.caption({}), "Hello");
  EXPECT_EQ(monitor_.caption(TrackId::channel(1)), "Hello");
  EXPECT_EQ(monitor_.caption(TrackId::channel(3)), "");
}

TEST_F(Monitored, AFindingShowsOnceAndForTenSeconds) {
  see({at(afd(), 7, 0)}, 3);
  see({}, 249);
  EXPECT_THAT(monitor_.findings(), ElementsAre(HasSubstr("switching-line")));
  see({}, 2);
  EXPECT_THAT(monitor_.findings(), ElementsAre());
}

TEST(ActivePicture, IsWhatTheCodeOrTheBarsSay) {
  const auto pixels = [](const Afd& afd) {
    const Area area = active_picture(afd, {1920, 1080}).value_or(Area{0, 0, 0, 0});
    return fmt::format("{:.0f} {:.0f} {:.0f} {:.0f}", area.left * 1920, area.top * 1080,
                       area.right * 1920, area.bottom * 1080);
  };
  EXPECT_EQ(pixels({8, true}), "0 0 1920 1080");
  EXPECT_EQ(pixels({9, true}), "240 0 1680 1080");
  EXPECT_EQ(pixels({10, false}), "0 135 1920 945");
  EXPECT_EQ(pixels({2, false}), "0 0 1920 810");
  EXPECT_EQ(pixels({4, true, Afd::Bars::TopAndBottom, 139, 940}), "0 140 1920 940");
  EXPECT_EQ(pixels({0, true}), "0 0 0 0");
}

constexpr int kWidth = 720;
constexpr int kHeight = 576;

// The last of these frames as grey levels, through stock converters.
Bytes drawn(const std::string& settings, const std::vector<Packets>& frames,
            const std::string& format = "GRAY8") {
  Pipeline pipeline(fmt::format(
      "videotestsrc name=source num-buffers={} pattern=solid-color foreground-color=0xFF808080 ! "
      "{} "
      "! ancoverlay {} ! videoconvert dither=none ! video/x-raw,format=GRAY8 ! fakesink name=out",
      frames.size(), raw_caps(kWidth, kHeight, "", format), settings));
  pipeline.add_packets("source.src", [&](int n) { return frames.at(n); });
  Bytes picture;
  std::vector<Packets> passed;
  pipeline.on_buffer("out.sink", [&](Buffer& frame) { picture = content_of(frame.get()); });
  pipeline.collect("out.sink", passed);
  EXPECT_EQ(pipeline.run(), "");
  EXPECT_EQ(passed, frames);
  return picture;
}

struct Ink {
  int left = kWidth;
  int top = kHeight;
  int right = 0;
  int bottom = 0;
  int bright = 0;
};

Ink ink_in(const Bytes& picture) {
  Ink ink;
  for (int i = 0; i < std::ssize(picture); ++i) {
    if (std::abs(picture[i] - 128) < 30) continue;
    ink = {std::min(ink.left, i % kWidth), std::min(ink.top, i / kWidth),
           std::max(ink.right, (i % kWidth) + 1), (i / kWidth) + 1,
           ink.bright + (picture[i] > 128 ? 1 : 0)};
  }
  return ink;
}

class Overlay : public testing::Test {
 protected:
  void SetUp() override { SKIP_WITHOUT_ELEMENT("textrender"); }
};

TEST_F(Overlay, TheOutlineIsInItsPlaceInEachFormat) {
  for (const char* format : {"I420", "NV12", "UYVY", "v210", "I422_10LE", "BGRx", "RGB", "r210"}) {
    const Bytes picture =
        drawn("show=afd", {{at(build(0x41, 5, bytes("4C 0 0 0 0 0 0 0")), 11, 0)}}, format);
    // The row below the middle has nothing but the sides of the outline.
    const auto row = picture.begin() + (std::ptrdiff_t{kWidth} * 400);
    const Ink sides = ink_in({row, row + kWidth});
    EXPECT_EQ(sides.left, 90) << format;
    EXPECT_NEAR(sides.right, 630, 1) << format;
    EXPECT_EQ(ink_in(picture).top, 0) << format;
    EXPECT_EQ(ink_in(picture).bottom, kHeight) << format;
  }
}

TEST_F(Overlay, EachPartIsDrawnOnlyIfAskedFor) {
  std::vector<Packets> frames = typed("Hello");
  for (Packets& frame : frames)
    frame.push_back(at(build(0x60, 0x60, timecode_payload(1, 0x10203004)), 9, 0));
  const Ink timecode = ink_in(drawn("show=timecode", frames));
  EXPECT_LT(timecode.bottom, kHeight / 6);
  EXPECT_GT(timecode.bright, 300);
  const Ink caption = ink_in(drawn("show=captions", frames));
  EXPECT_GT(caption.top, kHeight * 3 / 4);
  EXPECT_NEAR(caption.left + caption.right, kWidth, 4);
  EXPECT_EQ(ink_in(drawn("show=captions track=CC3", frames)).right, 0);
  EXPECT_EQ(ink_in(drawn("show=cue+afd+payload-id", frames)).right, 0);
  EXPECT_GT(ink_in(drawn("", frames)).bright, timecode.bright + caption.bright);
}

// Meson runs this again with fonts that are taller and wider than their size says.
TEST_F(Overlay, TheTextIsAllThatTextrenderDrawsOnAWholePicture) {
  Pipeline stock(
      fmt::format("appsrc name=text caps=text/x-raw,format=pango-markup ! textrender "
                  "font-desc=\"Monospace Bold "
                  "24px\" ! video/x-raw,format=ARGB,width={},height={} ! fakesink name=out",
                  kWidth, kHeight));
  Bytes wanted;
  stock.on_buffer("out.sink", [&](Buffer& frame) {
    const Bytes argb = content_of(frame.get());
    for (std::size_t i = 0; i < argb.size(); i += 4) wanted.push_back(argb[i] * argb[i + 1] / 255);
  });
  stock.play();
  Bytes text;
  append(text, std::string("10:20:30:04"));
  stock.feed("text", buffer_of(text, 0));
  stock.end("text");
  ASSERT_EQ(stock.finish(), "");

  const auto white_in = [](Bytes picture) {
    for (std::uint8_t& pixel : picture) pixel = pixel > 200 ? 255 : 128;
    const Ink ink = ink_in(picture);
    return std::array{ink.right - ink.left, ink.bottom - ink.top, ink.bright};
  };
  const auto [width, height, area] = white_in(wanted);
  EXPECT_THAT(white_in(drawn("show=timecode",
                             {{at(build(0x60, 0x60, timecode_payload(1, 0x10203004)), 9, 0)}})),
              ElementsAre(width, height,
                          testing::AllOf(testing::Gt(area * 9 / 10), testing::Lt(area * 11 / 10))));
}

TEST_F(Overlay, MarkupInACaptionStaysText) {
  const auto width = [](const char* text) {
    const Ink ink = ink_in(drawn("show=captions", typed(text)));
    return ink.right - ink.left;
  };
  EXPECT_GT(width("W<b>&lt;</b>W"), 2 * width("W<W"));
}

TEST_F(Overlay, ASharedPictureIsLeftAloneAndAShortOneReported) {
  Harness overlay("ancoverlay", raw_caps(kWidth, kHeight, "", "GRAY8"));
  const Bytes grey(std::size_t{kWidth} * kHeight, 128);
  const Buffer shared = buffer_of(grey, 0);
  overlay.push(Buffer(gst_buffer_ref(shared.get())));
  EXPECT_GT(ink_in(content_of(overlay.pull().get())).bright, 0);
  EXPECT_TRUE(content_of(shared.get()) == grey);
  overlay.push(buffer_of({1, 2, 3}, kFrame));
  EXPECT_EQ(overlay.findings(), "unreadable-frame");
}

TEST_F(Overlay, ATrackThatIsNoneIsAnError) {
  EXPECT_THAT(Pipeline("videotestsrc num-buffers=1 ! ancoverlay track=CC9 ! fakesink").run(),
              HasSubstr("\"track\""));
}

}  // namespace
}  // namespace sdianc::test
