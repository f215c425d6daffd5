// ancparse and ancinsert on frames whose rows start at their EAV.
#include <fmt/format.h>

#include "support/harness.hpp"
#include "support/samples.hpp"

namespace sdianc::test {
namespace {

std::vector<Row> rows_of(const Buffer& frame, int width) {
  const Bytes content = content_of(frame.get());
  std::vector<Row> rows;
  const std::size_t stride = Row(width).v210().size();
  for (std::size_t start = 0; start < content.size(); start += stride)
    rows.push_back(Row::from_v210(&content[start], width));
  return rows;
}

struct Format {
  int total_width, lines, width, height;
  bool two_fields;
  int first_picture_line, second_picture_line, first_hanc;
};

class WholeRasters : public testing::TestWithParam<Format> {};

TEST_P(WholeRasters, AreReadAndCropped) {
  const Format& format = GetParam();
  const bool sd = format.lines < 750;
  WholeRaster raster(format.total_width, format.lines, format.width, format.two_fields);
  const auto put = [&](int line, std::size_t index, const Words& some) {
    sd ? raster.rows[line - 1].multiplexed(index, some) : raster.rows[line - 1].luma(index, some);
  };
  for (int line = 1; line <= format.lines; ++line)
    put(line, raster.active + 101, {static_cast<Word>(4 + (line % 1000))});
  put(12, raster.active, flagged(afd()));
  put(100, sd ? 4 : 8, flagged(cc()));
  put(100, raster.active, flagged(cc()));  // In the picture, so no packet.
  if (!sd)
    raster.rows[12].chroma(8, flagged(build(0xE7, 1, {}))).chroma(raster.active, flagged(cc()));

  Harness parse("ancparse", raw_caps(format.total_width, format.lines,
                                     format.two_fields ? "interlace-mode=interleaved" : ""));
  const Buffer out = parse.pass_buffer({}, v210_frame(raster.rows));
  const std::string hanc = std::to_string(format.first_hanc);
  EXPECT_EQ(places(attached(out.get())),
            "41/05@12+0 " + (sd ? "" : "E7@13+" + hanc + "c 61/02@13+0c ") + "61/02@100+" + hanc);
  EXPECT_EQ(parse.findings(), "");
  EXPECT_EQ(parse.output("width"), std::to_string(format.width));

  const std::vector<Row> picture = rows_of(out, format.width);
  ASSERT_EQ(std::ssize(picture), format.height);
  for (int row = 0; row < format.height; ++row) {
    const int first =
        format.two_fields && row % 2 == 1 ? format.second_picture_line : format.first_picture_line;
    const int line = first + (format.two_fields ? row / 2 : row);
    ASSERT_EQ(picture[row].samples[sd ? 101 : 203], 4 + (line % 1000)) << row;
  }
}

INSTANTIATE_TEST_SUITE_P(Of, WholeRasters,
                         testing::Values(Format{858, 525, 720, 486, true, 283, 21, 1444},
                                         Format{864, 625, 720, 576, true, 23, 336, 1444},
                                         Format{1650, 750, 1280, 720, false, 26, 0, 1288},
                                         Format{4125, 750, 1280, 720, false, 26, 0, 1288},
                                         Format{2200, 1125, 1920, 1080, true, 21, 584, 1928},
                                         Format{2640, 1125, 1920, 1080, false, 42, 0, 1928},
                                         Format{2750, 1125, 2048, 1080, false, 42, 0, 2056}),
                         [](const auto& format) {
                           return std::to_string(format.param.total_width);
                         });

TEST(WholeRaster, LinesComeFromTheLineNumberWords) {
  WholeRaster raster(1650, 750, 1280, false);
  raster.rows[9].luma(8, flagged(cc()));
  std::ranges::rotate(raster.rows, raster.rows.begin() + 300);
  Harness parse("ancparse crop=false", raw_caps(1650, 750));
  EXPECT_EQ(places(parse.pass({}, v210_frame(raster.rows))), "61/02@10+1288");
  EXPECT_EQ(parse.findings(), "");

  raster.rows[459].luma(0, {0x040});
  EXPECT_EQ(places(parse.pass({}, v210_frame(raster.rows))), "61/02@10+1288");
  EXPECT_EQ(parse.findings(), "timing-reference");
}

TEST(WholeRaster, EditingChangesOnlyPacketsAndCrcs) {
  WholeRaster raster(2200, 1125, 1920, true);
  raster.rows[9].chroma(8, flagged(build(0xE7, 1, Bytes(24))));
  raster.renew_crcs();
  Harness insert("ancinsert vanc-lines=auto add-rows=false",
                 raw_caps(2200, 1125, "interlace-mode=interleaved"));
  const Buffer out = insert.pass_buffer(
      {at(afd(), 572), at(cc(), 9, 0, Channel::Chroma), at(vpid(), 10, 0xFFE, Channel::Chroma)},
      v210_frame(raster.rows));
  EXPECT_EQ(attached(out.get()), Packets{});

  raster.rows[571].luma(280, flagged(afd()));
  raster.rows[8].chroma(280, flagged(cc()));
  raster.rows[9].luma(8, flagged(vpid()));
  raster.renew_crcs();
  EXPECT_TRUE(content_of(out.get()) == v210_frame(raster.rows));
}

TEST(WholeRaster, TheLastRowEntersTheNextFramesCrc) {
  const WholeRaster raster(1650, 750, 1280, false);
  Harness insert("ancinsert vanc-lines=auto", raw_caps(1650, 750));
  const Row last =
      rows_of(insert.pass_buffer({at(cc(), 750)}, v210_frame(raster.rows)), 1650).back();
  const Row first = rows_of(insert.pass_buffer({}, v210_frame(raster.rows)), 1650).front();
  EXPECT_NE(last.samples, raster.rows.back().samples);
  EXPECT_EQ(count_crc_errors({last, first}, 1280), 0);
}

TEST(WholeRaster, EdhStaysInItsPlace) {
  WholeRaster raster(858, 525, 720, true);
  const Words edh = flagged(build(0xF4, 0, Bytes(16)));
  raster.rows[8].multiplexed(4, flagged(afd())).multiplexed(249, edh);
  Harness insert("ancinsert vanc-lines=auto drop=41/05 close-up=true", raw_caps(858, 525));
  const Words large = build(0x50, 1, Bytes(230));
  const auto rows = rows_of(
      insert.pass_buffer({at(cc(), 9, 0xFFE), at(large, 9, 0xFFE)}, v210_frame(raster.rows)), 858);

  WholeRaster expected(858, 525, 720, true);
  EXPECT_EQ(rows[8].samples,
            expected.rows[8].multiplexed(4, flagged(cc())).multiplexed(249, edh).samples);
  EXPECT_EQ(rows[11].samples, expected.rows[11].multiplexed(4, flagged(large)).samples);
}

// RP 165, a bit at a time.
unsigned edh_crc_of(const Words& all) {
  unsigned crc = 0;
  for (const Word each : all) {
    const unsigned word = each >= 0x3FC ? 0x3FF : each;
    for (int bit = 0; bit < 10; ++bit)
      crc = (crc >> 1) ^ (((crc ^ (word >> bit)) & 1) != 0 ? 0x8408 : 0);
  }
  return crc;
}

struct EdhSpans {
  int width, lines;
  // For each field: its packet's line, and the first and last lines of its picture and of the
  // whole.
  std::array<std::array<int, 5>, 2> fields;
};

// The packet for a field of a still raster.
Words edh_for(const std::vector<Row>& rows, const std::array<int, 5>& field, int flags = 0) {
  Words picture;
  Words whole;
  for (int line = field[1]; line <= field[2]; ++line)
    picture.insert(picture.end(), rows[line - 1].samples.end() - 1440,
                   rows[line - 1].samples.end());
  for (int line = field[3];; line = (line % static_cast<int>(rows.size())) + 1) {
    const Words& samples = rows[line - 1].samples;
    whole.insert(whole.end(), samples.begin() + (line == field[3] ? 4 : 0), samples.end());
    if (line == field[4]) break;
  }
  Bytes payload;
  for (const unsigned crc : {edh_crc_of(picture), edh_crc_of(whole)}) {
    for (const unsigned byte : {crc << 2, crc >> 6 << 2, 0x80 | (crc >> 12 << 2)})
      payload.push_back(static_cast<std::uint8_t>(byte));
  }
  payload.resize(16);
  payload[8] = static_cast<std::uint8_t>(flags);
  return flagged(build(0xF4, 0, payload));
}

TEST(WholeRaster, EdhCheckWordsFollowAnEdit) {
  for (const auto& [width, lines, fields] :
       {EdhSpans{858, 525, {{{272, 21, 262, 12, 271}, {9, 284, 525, 275, 8}}}},
        EdhSpans{864, 625, {{{318, 24, 310, 8, 317}, {5, 336, 622, 321, 4}}}}}) {
    WholeRaster raster(width, lines, 720, true);
    const std::size_t place = raster.active - 4 - 23;
    for (const auto& field : fields)
      raster.rows[field[0] - 1].multiplexed(place, edh_for(raster.rows, field));
    if (lines == 525) {
      EXPECT_EQ(
          bytes_of(
              at({&raster.rows[271].samples[place + 3], &raster.rows[271].samples[place + 23]}, 0))
              .at(0),
          0x28);
    }
    const auto edh_in = [&](const std::vector<Row>& rows, int line) {
      return Words(&rows[line - 1].samples[place], &rows[line - 1].samples[place + 23]);
    };

    Harness idle("ancinsert vanc-lines=auto", raw_caps(width, lines));
    EXPECT_EQ(content_of(idle.pass_buffer({}, v210_frame(raster.rows)).get()),
              v210_frame(raster.rows));

    Harness insert(
        fmt::format("ancinsert vanc-lines=auto packets=\"afd@14,code=8;afd@{},code=8;50/01@2=01\"",
                    fields[1][3] + 2),
        raw_caps(width, lines));
    std::vector<Row> out;
    for (int frame = 0; frame < 2; ++frame)
      out = rows_of(insert.pass_buffer({}, v210_frame(raster.rows)), width);
    for (const auto& field : fields) {
      EXPECT_NE(edh_in(out, field[0]), edh_in(raster.rows, field[0]));
      EXPECT_EQ(edh_in(out, field[0]), edh_for(out, field));
    }

    // Damage from upstream is not hidden.
    raster.rows[15].multiplexed(100, {0x123});
    out = rows_of(insert.pass_buffer({}, v210_frame(raster.rows)), width);
    EXPECT_EQ(edh_in(out, fields[0][0]), edh_for(out, fields[0], 0x04));
  }
}

TEST(WholeRaster, ANewEdhPacketEndsAtSav) {
  const Words edh = build(0xF4, 0, Bytes(16));
  const Packets in{at(edh, 9, 0xFFE), at(cc(), 9, 0xFFE)};
  WholeRaster raster(858, 525, 720, true);
  Harness insert("ancinsert vanc-lines=auto", raw_caps(858, 525));
  const auto rows = rows_of(insert.pass_buffer(in, v210_frame(raster.rows)), 858);
  EXPECT_EQ(rows[8].samples,
            raster.rows[8].multiplexed(4, flagged(cc())).multiplexed(249, flagged(edh)).samples);
  EXPECT_EQ(places(Harness("ancinsert", raw_caps(720, 486)).pass(in)), "61/02@9+1444 F4@9+1689");
}

TEST(WholeRaster, TheRealFrameKeepsItsPacketsAndCrcs) {
  SKIP_WITHOUT_SAMPLES();
  const std::vector<Row> real = real_raster();
  ASSERT_EQ(count_crc_errors(real, 1280), 0);
  const std::string caps = raw_caps(1650, 750, "framerate=60000/1001");
  Harness parse("ancparse", caps);
  const Packets before = parse.pass({}, v210_frame(real));
  EXPECT_EQ(before.size(), 1604U);
  EXPECT_EQ(parse.findings(), "");

  Harness tag("payloadidtag", caps);
  Packets metas = tag.pass(before);
  metas.push_back(at(afd(), 11));
  Harness insert("ancinsert vanc-lines=auto add-rows=false", caps);
  const Buffer out = insert.pass_buffer(metas, v210_frame(real));
  EXPECT_EQ(count_crc_errors(rows_of(out, 1650), 1280), 0);

  Harness again("ancparse", caps);
  Packets after = again.pass({}, content_of(out.get()));
  EXPECT_EQ(again.findings(), "");
  EXPECT_EQ(std::erase(after, at(build(0x41, 0x01, bytes("84 4A 00 01")), 10, 1288)), 1U);
  EXPECT_EQ(std::erase(after, at(afd(), 11, 0)), 1U);
  EXPECT_TRUE(after == before);
}

}  // namespace
}  // namespace sdianc::test
