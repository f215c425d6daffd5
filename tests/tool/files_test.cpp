// sdianc-inspect on MXF, MCC and SCC.
#include <gmock/gmock.h>

#include "support/file_bytes.hpp"
#include "support/samples.hpp"

namespace sdianc::test {
namespace {

using testing::AllOf;
using testing::ContainsRegex;
using testing::HasSubstr;

class InspectFiles : public testing::Test {
 protected:
  Output inspect(const Bytes& file, const std::string& flags = "") const {
    write_file(scratch / "in", file);
    return shell("sdianc-inspect 2>&1 " + flags + " " + scratch / "in");
  }
  // Pictures of several pages, so that they are skipped. Frames 1 and 2 have no element.
  static std::vector<Bytes> items() {
    std::vector<Bytes> all{mxf_header()};
    for (int frame = 0; frame < 6; ++frame) {
      all.push_back(mxf_picture(100'000));
      if (frame != 1 && frame != 2) all.push_back(mxf_anc(st436({at(afd(), 9), at(afd(), 572)})));
    }
    all.push_back(mxf_footer());
    return all;
  }

  Scratch scratch;
};

TEST_F(InspectFiles, MxfFramesAreCountedByTheirPictures) {
  const Output output = inspect(join(items()));
  EXPECT_EQ(output.status, 0);
  EXPECT_THAT(output.text,
              AllOf(HasSubstr(": MXF"), HasSubstr("8 packets in 6 frames at 29.97 fps"),
                    HasSubstr(" 0, 3-5\n")));
  EXPECT_THAT(shell("cat " + scratch / "in" + " | sdianc-inspect -").text, HasSubstr(" 0, 3-5\n"));
  EXPECT_THAT(inspect(join({Bytes(5000, 0x06), join(items())})).text, HasSubstr(" 0, 3-5\n"));
}

TEST_F(InspectFiles, TenBitMxfKeepsEveryWord) {
  const Bytes element = bytes(
      "00 01 00 0B 04 07 00 0C 00 00 00 10 00 00 00 01 90 60 54 20 91 20 08 00 80 20 08 00 80 20 "
      "06 "
      "48");
  Bytes damaged = element;
  damaged.back() ^= 0x04U;
  const Output output = inspect(join({mxf_header(), mxf_picture(), mxf_anc(element), mxf_picture(),
                                      mxf_anc(damaged), mxf_footer()}),
                                "--packets");
  EXPECT_THAT(output.text, AllOf(ContainsRegex("frame 0 .*line 11 .*41/05.*code 8"),
                                 ContainsRegex("frame 1 .*expected 192, saw 193")));
}

TEST_F(InspectFiles, ACutMxfGivesWhatItHolds) {
  const Bytes whole = join(items());
  const std::size_t footer = mxf_footer().size();
  for (const auto& [less, packets] : {std::pair(footer, 8),
                                      {footer - 5, 8},
                                      {footer + 5, 7},
                                      {footer + 80, 6},
                                      {footer + 50'000, 6}}) {
    const Output output = inspect(Bytes(whole.begin(), whole.end() - static_cast<int>(less)));
    EXPECT_EQ(output.status, 1);
    EXPECT_THAT(output.text, AllOf(HasSubstr(fmt::format("{} packets in", packets)),
                                   HasSubstr(fmt::format("end at byte {},", whole.size() - less))));
  }
}

TEST_F(InspectFiles, ADamagedKeyCostsOnlyItsItem) {
  std::vector<Bytes> all = items();
  all[6][1] = 0;
  EXPECT_THAT(inspect(join(all)).text, AllOf(HasSubstr(" 0, 4-5\n"), HasSubstr("1 x mxf-syntax")));
}

TEST_F(InspectFiles, MxfWithNoTrackOrSeveral) {
  EXPECT_THAT(inspect(join({mxf_header(), mxf_picture(), mxf_footer()})).text,
              HasSubstr("no ST 436"));
  // The second is in a container of its own, after all the pictures.
  const Bytes second = mxf_anc(st436({at(cc(), 12)}), 1);
  std::vector<Bytes> all = items();
  all.insert(all.end() - 1, {mxf_partition(3, 2), second, second});
  EXPECT_THAT(inspect(join(all)).text,
              AllOf(HasSubstr("ANC track 1: 8 packets"), HasSubstr("ANC track 2: 2 packets"),
                    HasSubstr(" 0-1\n")));
}

TEST_F(InspectFiles, CaptionFiles) {
  const Output mcc = inspect(as_bytes(mcc_header("25") + mcc_line("10:00:01:00", afd()) + "Oops"));
  EXPECT_EQ(mcc.status, 1);
  EXPECT_THAT(mcc.text, AllOf(HasSubstr(": MCC"), HasSubstr("in 26 frames at 25 fps"),
                              HasSubstr("\"Oops\" on line 6")));
  const Bytes scc = as_bytes(kSccHeader + std::string("00:00:01:00\t9420 c8e9\n"));
  EXPECT_THAT(inspect(scc).text,
              AllOf(HasSubstr(": SCC"), HasSubstr("32 packets in 32 frames at 29.97")));
  for (const char* rate : {"23.976", "25", "59.94"})
    EXPECT_EQ(inspect(scc, std::string("--rate ") + rate).status, 0) << rate;
  EXPECT_EQ(inspect(scc, "--rate 15").status, 2);
}

TEST_F(InspectFiles, RealFiles) {
  SKIP_WITHOUT_SAMPLES();
  const auto listing = [](const char* name, const char* filter) {
    return shell("sdianc-inspect --packets " + sample(name).string() + " | " + filter).text;
  };
  // FFmpeg made this MXF file from the start of this MCC file.
  const char* first_frames = "grep ^frame | head -150";
  EXPECT_EQ(listing("mxf/ffmpeg-captions-2997.mxf", first_frames),
            listing("mcc/captions-test_708.mcc", first_frames));
  const char* count = "grep 'packets in'";
  EXPECT_THAT(listing("mxf/ffmpeg-captions-2997.mxf", count),
              HasSubstr("150 packets in 150 frames"));
  EXPECT_THAT(listing("mxf/ffmpeg-op47-1080i50.mxf", count),
              HasSubstr("700 packets in 100 frames at 25"));
  EXPECT_THAT(listing("mcc/captions-test_708.mcc", count), HasSubstr("578 packets in 578 frames"));
}

}  // namespace
}  // namespace sdianc::test
