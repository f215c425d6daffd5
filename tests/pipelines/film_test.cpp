// 3:2 pull-down through real codecs, which keep its times and lose its flags.
#include "support/film.hpp"
#include "support/harness.hpp"
#include "support/samples.hpp"

namespace sdianc::test {
namespace {

constexpr int kPictures = 48;

class Film : public testing::Test {
 protected:
  void SetUp() override { SKIP_WITHOUT_ST2038_IN_TS(); }

  static std::string probe(const std::string& file, const std::string& what) {
    return shell("ffprobe -v error -of default=nw=1:nk=1 " + what + " " + file).text;
  }

  // The times that ffprobe finds in a stream, in fields from the first picture.
  static std::vector<int> times_in(const std::string& file, const std::string& stream) {
    const auto read = [&](const std::string& which) {
      std::istringstream text(
          probe(file, "-select_streams " + which + " -show_entries packet=pts"));
      return std::vector<double>{std::istream_iterator<double>(text), {}};
    };
    const double first = std::ranges::min(read("v"));
    std::vector<int> fields;
    for (const double pts : read(stream)) {
      fields.push_back(static_cast<int>(std::lround((pts - first) / 1501.5)));
      EXPECT_NEAR(pts - first, fields.back() * 1501.5, 2);
    }
    return fields;
  }

  void expect_sdi_frames(const std::string& file) const {
    std::vector<int> pictures;
    std::vector<int> lines;
    for (const Picture& picture : pictures_) {
      pictures.push_back(picture.first_field);
      for (const Packet& packet : shown_in(picture, source_))
        lines.push_back(number_of(packet) / 2 * 2);
    }
    EXPECT_THAT(times_in(file, "v"), testing::UnorderedElementsAreArray(pictures));
    EXPECT_EQ(times_in(file, "d"), lines);
  }

  void expect_played(const std::string& parser, const std::string& decoder) const {
    for (const bool decode_first : {false, true}) {
      Pipeline pipeline(out_of_transport_stream("filesrc location=" + file_,
                                                parser + (decode_first ? decoder : "")) +
                        (decode_first ? "" : decoder) + " ! fakesink name=out");
      std::vector<Packets> frames;
      pipeline.collect("out.sink", frames);
      ASSERT_EQ(pipeline.run(), "");
      EXPECT_EQ(pipeline.messages.findings(), "");
      pipeline.stop();
      EXPECT_EQ(fields_of(frames), fields_of(pictures_, source_)) << decode_first;
    }
  }

  // MPEG-2 with repeat_first_field, beside ANC that no element of ours has written.
  void record_soft_pull_down() const {
    Pipeline pipeline(small_video(kPictures) +
                      "! avenc_mpeg2video max-bframes=0 flags=ilme ! identity name=coded ! "
                      "mpegvideoparse ! queue ! ts.sink_65 "
                      "appsrc name=anc format=time caps=meta/x-st-2038,alignment=line ! ts.sink_66 "
                      "mpegtsmux name=ts prog-map=program_map,sink_65=1,sink_66=1,PCR_1=sink_65 ! "
                      "filesink location=" +
                      file_);
    // The encoder's times have an offset, which its segment takes away again.
    pipeline.on_buffer("coded.src",
                       [this, next = 0, start = GstClockTime{}](Buffer& buffer) mutable {
                         if (next == 0) start = GST_BUFFER_PTS(buffer.get());
                         const Picture& picture = pictures_.at(next++);
                         buffer = buffer_of(with_flags(content_of(buffer.get()), picture),
                                            start + field_time(picture.first_field));
                         GST_BUFFER_DTS(buffer.get()) = GST_BUFFER_PTS(buffer.get());
                       });
    pipeline.play();
    for (const Picture& picture : pictures_) {
      for (const Packet& packet : shown_in(picture, source_))
        pipeline.feed("anc", buffer_of(st2038({packet}), field_time(number_of(packet) / 2 * 2)));
    }
    pipeline.end("anc");
    ASSERT_EQ(pipeline.finish(), "");
  }

  // ISO/IEC 13818-2 6.2.3.1: top_field_first, repeat_first_field and progressive_frame.
  static Bytes with_flags(Bytes coded, const Picture& picture) {
    for (std::size_t i = 0; i + 8 < coded.size(); ++i) {
      if (Bytes(&coded[i], &coded[i + 4]) != bytes("00 00 01 B5") || coded[i + 4] >> 4 != 8)
        continue;
      coded[i + 7] = (coded[i + 7] & 0x7D) | (picture.first_field % 2 == 0 ? 0x80 : 0) |
                     (picture.fields == 3 ? 0x02 : 0);
      coded[i + 8] |= 0x80;
    }
    return coded;
  }

  std::vector<Picture> pictures_ = film({2, 3}, kPictures);
  PacketsOfFrame source_ = of_field;
  Scratch scratch_;
  std::string file_ = scratch_ / "film.ts";
};

TEST_F(Film, FromInterlaceThroughAnEncoderThatDropsTheRepeats) {
  // The last picture would be shown for a time that the stream no longer states.
  pictures_.pop_back();
  Pipeline pipeline(small_video(kPictures - 1, "24000/1001") +
                    "! interlace name=telecine field-pattern=2:3 allow-rff=true "
                    "top-field-first=true ! st2038mux name=anc remove-meta=true" +
                    into_transport_stream("x264enc", "filesink location=" + file_));
  pipeline.add_packets("telecine.src", [&](int i) { return shown_in(pictures_.at(i), source_); });
  ASSERT_EQ(pipeline.run(), "");
  expect_sdi_frames(file_);
  expect_played("h264parse", " ! avdec_h264");
}

TEST_F(Film, Mpeg2WithRepeatedFieldsIsPlayedAndRemultiplexed) {
  record_soft_pull_down();
  ASSERT_THAT(probe(file_, "-select_streams v -show_entries frame=repeat_pict"),
              testing::StartsWith("0\n1\n0\n1\n"));
  expect_played("mpegvideoparse", " ! avdec_mpeg2video");

  const std::string again = scratch_ / "again.ts";
  Pipeline remux(out_of_transport_stream("filesrc location=" + file_, "mpegvideoparse") +
                 "! st2038mux name=anc" +
                 into_transport_stream("queue", "filesink location=" + again));
  ASSERT_EQ(remux.run(), "");
  expect_sdi_frames(again);
  const std::string lines = "-select_streams d -show_data_hash MD5 -show_entries packet=data_hash";
  EXPECT_EQ(probe(again, lines), probe(file_, lines));
}

TEST_F(Film, LonePacketsKeepTheirFramesThroughARemuxOrATranscode) {
  source_ = now_and_then;
  record_soft_pull_down();
  const std::string again = scratch_ / "again.ts";
  for (const auto& [before, after] : {std::pair("", "queue"),
                                      {"! avdec_mpeg2video ! videoconvert ", "x264enc"},
                                      {"! avdec_mpeg2video ! x264enc ", "queue"}}) {
    SCOPED_TRACE(before);
    Pipeline remux(out_of_transport_stream("filesrc location=" + file_, "mpegvideoparse") + before +
                   "! st2038mux name=anc" +
                   into_transport_stream(after, "filesink location=" + again));
    ASSERT_EQ(remux.run(), "");
    EXPECT_EQ(remux.messages.findings(), "");
    expect_sdi_frames(again);
  }
}

}  // namespace
}  // namespace sdianc::test
