// ST 436, MXF's metadata, MCC and SCC.
#include <gmock/gmock.h>

#include <map>
#include <regex>

#include "gstreamer/neighbours.hpp"
#include "inspect/readers/klv.hpp"
#include "packet/damage.hpp"
#include "sdianc/captions.hpp"
#include "support/file_bytes.hpp"
#include "support/samples.hpp"
#include "text/caption_file.hpp"
#include "wire/st436.hpp"

namespace sdianc::test {
namespace {

using testing::HasSubstr;

struct Element {
  explicit Element(const Bytes& value) { read_st436(value, packets, findings); }
  explicit Element(std::string_view hex) : Element(bytes(hex)) {}
  Packets packets;
  Findings findings;
};

constexpr const char* kAfdSamples = " 00 00 00 0C 00 00 00 01 41 05 08 44 00 00 00 00 00 00 00 ";

TEST(St436, ReadsEightBitsAsFfmpegAndGStreamerWriteThem) {
  for (const std::string& hex : {std::string("00 01 00 09 01 04 00 0B") + kAfdSamples + "00",
                                 std::string("00 01 00 09 01 04 00 0C") + kAfdSamples + "92",
                                 std::string("00 01 00 09 01 04 00 0C") + kAfdSamples + "00"}) {
    const Element element(hex);
    EXPECT_EQ(element.packets, Packets{at(afd(), 9)}) << hex;
    EXPECT_EQ(rules(element.findings), "");
  }
  const Element wrong(std::string("00 01 00 09 01 04 00 0C") + kAfdSamples + "93");
  EXPECT_FALSE(wrong.packets.at(0).intact());
}

TEST(St436, ReadsTenBitsWithOrWithoutTheChecksum) {
  for (const char* count : {"0C", "0B"}) {
    const Element element(fmt::format(
        "00 01 00 0B 04 07 00 {} 00 00 00 10 00 00 00 01 90 60 54 20 91 20 08 00 80 20 08 00 80 20 "
        "06 48",
        count));
    EXPECT_EQ(element.packets, Packets{at(afd(), 11)});
    EXPECT_EQ(rules(element.findings), "");
  }
}

TEST(St436, KeepsTheFieldTheChannelAndHanc) {
  const Element element(std::string("00 01 02 3C 13 05 00 0B") + kAfdSamples + "00");
  EXPECT_EQ(element.packets,
            Packets{at(afd(), 572, Location::kAnyHancOffset, Channel::Chroma, Field::Second)});
}

TEST(St436, ABadPacketCostsOnlyItself) {
  const Packets three{at(afd(), 9), at(cc(), 10), at(vpid(), 11)};
  const Bytes sound = st436(three);
  for (const auto& [index, value] : {std::pair(5, 2), {7, 6}}) {
    Bytes damaged = sound;
    damaged[index] = static_cast<std::uint8_t>(value);
    EXPECT_EQ(Element(damaged).packets, (Packets{three[1], three[2]}));
    EXPECT_EQ(rules(Element(damaged).findings), "mxf-syntax");
  }
  const Element cut(Bytes(sound.begin(), sound.end() - 1));
  EXPECT_EQ(cut.packets, (Packets{three[0], three[1]}));
  EXPECT_EQ(rules(cut.findings), "mxf-syntax");

  Bytes changed = sound;
  changed[1] = 2;
  EXPECT_EQ(rules(Element(changed).findings), "mxf-syntax");
  changed = sound;
  changed[5] = 10;
  EXPECT_EQ(rules(Element(changed).findings), "parity");
  EXPECT_EQ(rules(Element("").findings) + rules(Element("00 00").findings), "");
}

TEST(St436, SaysWhatEightBitVancLoses) {
  const auto lost = [](const Words& packet, bool hanc) {
    Findings findings;
    check_fits_eight_bit_vanc(at(packet, 9), hanc, findings);
    return findings.empty() ? "" : findings.kept()[0].seen;
  };
  EXPECT_EQ(lost(afd(), false), "");
  EXPECT_THAT(lost(vpid(), true), HasSubstr("HANC"));
  EXPECT_THAT(lost(with_checksum(words("250 102 101 1FF")), false), HasSubstr("bits 8 and 9"));
  EXPECT_THAT(lost(words("161 102 203 18C 194 12C 2B3"), false), HasSubstr("damage"));
}

TEST(Mxf, TheDemuxersTenBitChecksumIsMended) {
  Packet packet = at(words("250 102 102 203 1F0 047"), 11);
  EXPECT_NE(mend(packet), nullptr);
  EXPECT_EQ(words_of(packet), words("250 102 102 203 1F0 247"));
  packet = at(words("250 102 102 203 1F1 047"), 11);
  EXPECT_EQ(mend(packet), nullptr);
}

TEST(Mxf, GivesThePicturesFormat) {
  SKIP_WITHOUT_SAMPLES();
  for (const auto& [name, wanted] : {std::pair("ffmpeg-op47-1080i50", "1920x1080 true 25"),
                                     {"ffmpeg-captions-2997", "320x240 false 29.97"}}) {
    const Bytes file = read_file(sample(fmt::format("mxf/{}.mxf", name)));
    MxfFormat format;
    ByteView rest = file;
    while (const auto header = read_klv_header(rest)) {
      if (header->kind == KlvHeader::Kind::Metadata)
        format.read(rest.subspan(header->size, header->length));
      rest = rest.subspan(header->size + header->length);
    }
    EXPECT_EQ(fmt::format("{}x{} {} {}", format.width, format.height, format.interlaced,
                          to_string(format.rate())),
              wanted);
  }
}

TEST(Mxf, KnowsWhichPluginsAreSound) {
  for (const char* old : {"1.28.0", "1.28.2", "1.27.90", "1.9.9", ""})
    EXPECT_FALSE(mxf_plugin_is_sound(old)) << old;
  for (const char* fixed : {"1.28.3", "1.28.10", "1.28.3.1", "1.30.0", "2.0.0"})
    EXPECT_TRUE(mxf_plugin_is_sound(fixed)) << fixed;
}

struct Read {
  explicit Read(std::string_view text, const CaptionFile::Settings& settings = {},
                std::size_t piece = 4096) {
    CaptionFile file(settings, [&](CaptionFile::Frame& frame) {
      if (!frame.packets.empty()) frames[frame.number] = frame.packets;
      for (const Finding& finding : frame.findings.kept()) findings += to_string(finding) + "\n";
      rate = frame.rate;
      return true;
    });
    for (std::size_t at = 0; at < text.size() && !error; at += piece)
      error = file.push(as_bytes(text.substr(at, piece)));
    if (!error) error = file.finish();
  }

  // "3:9420 4:942f": the frames with a pair for field 1 that is no padding.
  std::string pairs() const {
    std::string text;
    for (const auto& [number, packets] : frames) {
      const Cdp cdp = *Cdp::read(packets.at(0).payload());
      const Cdp::Triplet& first = *cdp.triplets->begin();
      if (first.type == Cdp::Triplet::Type::Cea608Field1 && first.data[0] != 0x80)
        text += fmt::format(" {}:{:02x}{:02x}", number, first.data[0], first.data[1]);
    }
    return text.substr(text.empty() ? 0 : 1);
  }
  // "0:1 30:2": the frames of numbered packets, and their numbers.
  std::string numbers() const {
    std::string text;
    for (const auto& [number, packets] : frames) {
      for (const Packet& packet : packets)
        text += fmt::format(" {}:{}", number, ByteReader(packet.payload()).u32());
    }
    return text.substr(text.empty() ? 0 : 1);
  }

  std::map<std::int64_t, Packets> frames;
  std::string findings;
  Rate rate;
  std::optional<Error> error;
};

std::string mcc(std::string_view rate, const std::vector<std::string>& labels) {
  std::string text = mcc_header(rate);
  int number = 0;
  for (const std::string& label : labels) text += mcc_line(label, number_packet(++number));
  return text;
}
std::string scc(std::string_view lines) { return kSccHeader + std::string(lines); }

TEST(CaptionFile, ExpandsTheLettersOfALineFromPremiere) {
  const Read read(mcc_header() +
                  "00:00:00:00\tT52S524F67ZZ72F4QRFF0222FE8CFFOM739181656E67817FFF74ZZ1CB4\n");
  const Bytes data = join({bytes("96 69 52 4F 67 00 00 72 F4 FC 80 80 FD 80 80 FF 02 22 FE 8C FF"),
                           join(std::vector(16, bytes("FA 00 00"))),
                           bytes("73 91 81 65 6E 67 81 7F FF 74 00 00 1C")});
  EXPECT_EQ(read.frames.at(0), Packets{at(build(0x61, 1, data), 9)});
  EXPECT_EQ(read.findings, "");
}

TEST(CaptionFile, TheCountChoosesTheLengthOfU) {
  const Read read(mcc_header() + "00:00:00:00\t500207UP35\n00:00:00:01\t500203U36\n");
  EXPECT_EQ(read.frames.at(0), Packets{at(build(0x50, 2, bytes("E1 00 00 00 FB 80 80")), 9)});
  EXPECT_EQ(read.frames.at(1), Packets{at(build(0x50, 2, bytes("E1 00 00")), 9)});
}

TEST(CaptionFile, VersionTwoNamesTheFieldAndTheLine) {
  const Read read(
      mcc("25", {"00:00:00:00.0,11", "00:00:00:00.1", "00:00:00:00.1,575", "00:00:00:00"}));
  EXPECT_EQ(places(read.frames.at(0)), "50/02@11+* 50/02@572+* 50/02@575+* 50/02@9+*");
}

TEST(CaptionFile, CountsLabelsAsTheHeaderSays) {
  const std::vector<std::string> labels{"01:01:00:04", "01:10:00;00"};
  EXPECT_EQ(Read(mcc("30DF", labels)).numbers(), "1802:1 17982:2");
  EXPECT_EQ(Read(mcc("60DF", labels)).numbers(), "3600:1 35964:2");
  EXPECT_EQ(Read(mcc("30", labels)).numbers(), "1804:1 18000:2");
  EXPECT_EQ(Read(mcc("24", labels)).numbers(), "1444:1 14400:2");
  EXPECT_EQ(Read(mcc("25", {"23:59:59:24", "00:00:00:00", "00:00:01:00"})).numbers(), "0:2 25:3");
  EXPECT_EQ(Read(mcc("25", {"23:57:59:24", "00:00:00:00", "00:00:01:00"})).numbers(),
            "86999:1 90000:2 90025:3");
}

TEST(CaptionFile, EveryDropFrameLabelOfADayHasItsCount) {
  for (int frame = 0; frame < 24 * 107892; frame += 37) {
    const std::string label = drop_frame_label(frame);
    ASSERT_EQ((TimecodeCounter{30, true}.number_of(*TimeAddress::parse(label))), frame) << label;
  }
}

TEST(CaptionFile, TheRateIsTheHeadersMadeExact) {
  const std::string film = mcc_line("00:00:00:00", build(0x61, 1, cdp_payload(0, 1, 25)));
  EXPECT_EQ(Read(mcc_header("24") + film).rate, (Rate{24000, 1001}));
  EXPECT_EQ(Read(mcc_header("24") + film, {.rate = {24, 1}}).rate, (Rate{24, 1}));
  EXPECT_EQ(Read(mcc("30", {"00:00:00:00"})).rate, (Rate{30, 1}));
  EXPECT_EQ(Read(mcc("30", {"00:00:00:00"}), {.rate = {30000, 1001}}).rate, (Rate{30000, 1001}));
  const Read overruled(mcc("30DF", {"00:00:00:00"}), {.rate = {25, 1}});
  EXPECT_EQ(overruled.rate, (Rate{30000, 1001}));
  EXPECT_THAT(overruled.findings, HasSubstr("the rate 30DF, which is used"));

  const std::string bare = "File Format=MacCaption_MCC V1.0\n";
  EXPECT_EQ(Read(bare + film).rate, (Rate{24000, 1001}));
  EXPECT_THAT(Read(bare + mcc_line("00:00:00:00", afd())).error->message,
              HasSubstr("Time Code Rate"));
  EXPECT_EQ(*caption_file_rate(*parse_rate("2997/100")), (Rate{30000, 1001}));
  EXPECT_FALSE(caption_file_rate({15, 1}));
}

TEST(CaptionFile, SccSendsOnePairAFrameWithPaddingBetween) {
  const Read read(scc("00:00:14;01\t9420 9420 94ae\n\n00:01:00;02\t942f\n"));
  EXPECT_EQ(read.pairs(), "421:9420 422:9420 423:94ae 1800:942f");
  EXPECT_EQ(read.frames.size(), 1801U);
  const Bytes cdp =
      summing_to(0, join({bytes("96 69 49 4F 43 01 A5 72 F4 FC 94 20 FD 80 80"),
                          join(std::vector(18, bytes("FA 00 00"))), bytes("74 01 A5")}));
  EXPECT_EQ(read.frames.at(421), Packets{at(build(0x61, 1, cdp), 9)});

  const Read non_drop(scc("10:01:00:02\t942f\n"));
  EXPECT_EQ(non_drop.pairs(), "1802:942f");
  EXPECT_EQ(non_drop.rate, (Rate{30000, 1001}));
}

TEST(CaptionFile, SccTakesOtherRates) {
  const std::string file = scc("00:00:01:02\t9420 942f\n");
  EXPECT_EQ(Read(file, {.rate = {24000, 1001}}).pairs(), "26:9420 27:942f");
  EXPECT_EQ(Read(file, {.rate = {60000, 1001}}).pairs(), "64:9420 66:942f");
  EXPECT_EQ(Read(file, {.video_rate = {60000, 1001}}).pairs(), "64:9420 66:942f");
  EXPECT_EQ(Read(file, {.video_rate = {25, 1}}).pairs(), "32:9420 33:942f");
  EXPECT_EQ(Read(file, {.rate = {50, 1}}).pairs(), "54:9420 56:942f");
}

TEST(CaptionFile, SccKeepsTheWordsOfSloppyWriters) {
  const auto check = [](const char* lines, const char* pairs, const char* finding) {
    const Read read(scc(lines));
    EXPECT_EQ(read.pairs(), pairs);
    EXPECT_THAT(read.findings, HasSubstr(finding));
    EXPECT_EQ(read.findings.empty(), *finding == 0);
  };
  check("00:01:00;00\t9420", "1800:9420", "00:01:00;00 on line 3");
  check("00:00:00:31\t9420", "31:9420", "00:00:00:31 on line 3");
  check("0:00:00.01\t 94201520  942f", "1:9420 2:1520 3:942f", "");
  check("00:00:00:00\t9420 94x0 942f", "0:9420 2:942f", "\"94x0\" on line 3");
  check("00:00:00:00\t9420 9421 9422\n00:00:00:01\t942f\n00:00:00:09\t942c",
        "0:9420 1:9421 2:9422 3:942f 9:942c", "late, 61/01");
}

TEST(CaptionFile, TheStartTimecodeIsFrameZero) {
  const CaptionFile::Settings settings{.start = TimeAddress{0, 59, 30, 0}};
  const Read read(mcc("30DF", {"00:59:29:29", "00:59:30:00", "01:00:00:00"}), settings);
  EXPECT_EQ(read.numbers(), "0:2 900:3");
  EXPECT_THAT(read.findings, HasSubstr("no-frame: expected no timecode before the start"));
  EXPECT_EQ(Read(scc("00:59:29;29\t9420 942f"), settings).pairs(), "0:942f");
  EXPECT_THAT(Read(mcc("25", {}), {.start = TimeAddress{1, 0, 0, 25}}).error->message,
              HasSubstr("01:00:00:25"));
}

TEST(CaptionFile, AFileThatBeginsJustBeforeTheHourIsForThatHour) {
  const Read cleared(scc("00:59:58;00\t942c 942c\n\n01:00:01;00\t9420 c8e9 942f"));
  EXPECT_EQ(cleared.pairs(), "30:9420 31:c8e9 32:942f");
  EXPECT_EQ(cleared.findings, "");

  const Read loaded(scc("00:59:59;00\t9420 c8e9\n\n01:00:00;10\t942f"));
  EXPECT_EQ(loaded.pairs(), "0:9420 1:c8e9 10:942f");
  EXPECT_THAT(loaded.findings, testing::StartsWith("late"));

  const Read slate(scc("00:58:30;00\t9420 c8e9 942f\n\n01:00:00;10\t942c"));
  EXPECT_EQ(slate.pairs(), "10:942c");
  EXPECT_THAT(slate.findings, testing::StartsWith("no-frame"));
}

TEST(CaptionFile, ABadLineCostsOnlyItself) {
  for (const std::string& bad :
       {std::string("00:00:00:01\t50020201G7"), std::string("00:00:00:01\t5002010155"),
        std::string("00:00:00:01\t50020101"), std::string("00:00:00:01\t500201015"),
        std::string("00:00:00:01\t5002010Y54"), std::string("00:00:00:01.2\t5002010154"),
        std::string("00:00:00:01.0,0\t5002010154"), std::string("00:00:00:01"),
        std::string("00:00:00:40\t5002010154"), std::string("00:61:00:01\t5002010154"),
        std::string("Hello"), std::string("Time Code Rate=25"), std::string(9, '\0'),
        "00:00:00:01\t" + std::string(100'000, 'Z')}) {
    const Read read(mcc("30DF", {"00:00:00:00"}) + bad + "\n" +
                    mcc_line("00:00:00:02", number_packet(2)));
    EXPECT_EQ(read.numbers(), "0:1 2:2") << bad.substr(0, 40);
    EXPECT_THAT(read.findings, testing::EndsWith(" on line 6\n")) << bad.substr(0, 40);
    EXPECT_EQ(std::ranges::count(read.findings, '\n'), 1);
  }
  EXPECT_THAT(Read(scc("00:00:00:00\t9420\n\x1B[2J")).findings,
              HasSubstr("\"\\x1B[2J\" on line 4"));
}

TEST(CaptionFile, ASoundCdpOutlivesItsLinesChecksum) {
  std::string line = mcc_line("00:00:00:00", build(0x61, 1, cdp_payload(0)));
  const Read read(mcc_header() + line.erase(line.size() - 3));
  EXPECT_EQ(read.frames.size(), 1U);
  EXPECT_THAT(read.findings, HasSubstr("the checksum AB"));
}

TEST(CaptionFile, AWrongLabelMovesNoOtherLine) {
  const Read ahead(mcc("25", {"01:00:00:00", "02:00:00:01", "01:00:00:02", "01:00:00:03"}));
  EXPECT_EQ(ahead.numbers(), "0:1 2:3 3:4 90001:2");
  EXPECT_THAT(ahead.findings, HasSubstr("after 02:00:00:01 on line 6"));
  EXPECT_EQ(Read(mcc("25", {"02:00:00:00", "01:00:00:01", "01:00:00:02"})).numbers(),
            "1:2 2:3 90000:1");

  std::vector<std::string> labels;
  labels.reserve(600);
  for (int frame = 0; frame < 600; ++frame) labels.push_back(drop_frame_label(frame));
  labels[500] = labels[7];
  const Read behind(mcc("30DF", labels));
  EXPECT_EQ(behind.frames.size(), 599U);
  EXPECT_EQ(behind.frames.at(599), Packets{at(number_packet(600), 9)});
  EXPECT_THAT(behind.findings, HasSubstr("out of order, saw 00:00:00;07 on line 505"));
}

std::string utf16(std::string_view text, bool big) {
  std::string wide;
  for (const char each : text) wide += big ? std::string{'\0', each} : std::string{each, '\0'};
  return wide;
}

TEST(CaptionFile, AnyWayOfSavingGivesTheSame) {
  for (const std::string& clean :
       {mcc_header() + "00:00:00:01\tT03ZS64\nWhat\n00:00:00:03.1,572\t500203G4F\n",
        scc("00:00:00;01\t94ae 942f\nWhat\n00:00:00;09\t942c\n")}) {
    const Read wanted(clean);
    ASSERT_GE(wanted.frames.size(), 2U);
    const auto replaced = [&](const char* from, const char* to) {
      return std::regex_replace(clean, std::regex(from), to);
    };
    const auto in_case = [&](int (*change)(int)) {
      std::string text = clean;
      std::ranges::transform(text, text.begin(), change);
      return text;
    };
    for (const std::string& saved :
         {"\xEF\xBB\xBF" + clean, "\xFF\xFE" + utf16(replaced("\n", "\r\n"), false),
          "\xFE\xFF" + utf16(clean, true), utf16(clean, false), utf16(clean, true),
          replaced("\n", "\r\n"), replaced("\n", "\r"), replaced("\n", " \t\n "),
          replaced("\t", "    "), replaced(" ", "\xC2\xA0"), in_case(std::tolower),
          in_case(std::toupper), clean.substr(0, clean.size() - 1), clean + "\n\n\x1A"}) {
      for (const std::size_t piece : {1, 4096}) {
        const Read read(saved, {}, piece);
        EXPECT_EQ(read.frames, wanted.frames) << saved;
        EXPECT_THAT(read.findings, testing::StrCaseEq(wanted.findings)) << saved;
      }
    }
    EXPECT_EQ(Read("\n" + replaced("\n", "\n\n")).frames, wanted.frames);
  }
}

TEST(CaptionFile, AZeroByteInPlaceOfADigitIsReported) {
  std::string text = scc("00:00:10;05\t94ae 942f\n");
  text[text.find("0;05")] = '\0';
  EXPECT_THAT(Read(text).findings, HasSubstr("caption-file-syntax"));
}

TEST(CaptionFile, AnotherKindOfFileIsAnError) {
  for (const std::string& text : {std::string("WEBVTT\n\n00:00.000 --> 00:01.000\n"), std::string(),
                                  std::string("x"), std::string(200'000, '\x47')})
    EXPECT_THAT(Read(text).error.value_or(Error{}).message, HasSubstr("not an MCC or SCC file"));
}

TEST(CaptionFile, ReadsRealFiles) {
  SKIP_WITHOUT_SAMPLES();
  const auto read = [](const char* name) {
    const Bytes file = read_file(sample(name));
    return Read(std::string(file.begin(), file.end()));
  };
  const Read premiere = read("mcc/captions-test_708.mcc");
  EXPECT_EQ(premiere.frames.size(), 578U);
  EXPECT_EQ(premiere.frames.rbegin()->first, 577);
  const Read pycaption = read("scc/pycaption-example.scc");
  EXPECT_EQ(std::ranges::count(pycaption.pairs(), ':'), 93);
  EXPECT_THAT(pycaption.pairs(), testing::EndsWith("306:942f 333:942c"));
  EXPECT_EQ(premiere.findings + pycaption.findings, "");
}

}  // namespace
}  // namespace sdianc::test
