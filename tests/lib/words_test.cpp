// Packets and services by name. The bytes are other implementations' vectors and real captures.
#include "service/words.hpp"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "packet/registry.hpp"
#include "support/payloads.hpp"
#include "support/samples.hpp"
#include "syntax/id_list.hpp"

namespace sdianc::test {
namespace {

using testing::HasSubstr;

Insertion one(const std::string& text) {
  const auto read = parse_words(text);
  EXPECT_TRUE(read) << text << ": " << read.error().message;
  return read ? read->at(0) : Insertion();
}

Bytes payload_of(const std::string& text) { return bytes_of(one(text).packet); }

template <class T>
std::string error_of(const Result<T>& result) {
  return result ? "no error" : result.error().message;
}

// "9420 94ae", as in an SCC file.
std::string pairs_of(const std::string& text) {
  std::string pairs;
  for (const Bytes& each : one(text).wording.payloads) {
    EXPECT_EQ(each.at(0), 0x8C);
    pairs += fmt::format("{:02x}{:02x} ", each.at(1), each.at(2));
  }
  return pairs;
}

// The files hold little-endian words from the flag on.
Bytes captured(const std::string& name) {
  const Bytes content = read_file(sample("packets/" + name + ".bin"));
  Bytes payload;
  for (std::size_t i = 0; i < content.at(10); ++i) payload.push_back(content.at(12 + (2 * i)));
  return payload;
}

TEST(WordSyntax, ReadsAnyCaseAndSpacing) {
  for (const char* text :
       {"afd@11,code=8,frame=16:9", " AFD @ 11 , Code = 8 ,\r\n\tFRAME = 16 : 9 ;",
        "afd@11,code=8,", "afd@11, code=(int)0x08, frame=(string)\"16:9\";",
        "Afd@11,frame='16:9',code=08"}) {
    EXPECT_EQ(one(text).packet, at(afd(), 11)) << text;
  }
  EXPECT_EQ(one("CUE, Type=START, ID=42, PRE_ROLL=4000 MS, duration=0.5 min"),
            one("cue,type=start,id=0x2a,pre-roll=4s,duration=30.0s"));
  const auto mixed = *parse_words("afd:field2,code=8; C1=01; 61/02@11=8C942C; AF=01");
  ASSERT_EQ(mixed.size(), 4U);
  EXPECT_EQ(mixed[0].packet.location.field, Field::Second);
  EXPECT_EQ(mixed[2].packet, at(cc(), 11));
  EXPECT_EQ(mixed[3].packet.id(), (Id{0xAF, 0}));
}

TEST(WordSyntax, AtTakesATimeOrATimecode) {
  EXPECT_EQ(one("afd,code=8,at=2s").at, When(2 * kSecond));
  EXPECT_EQ(one("afd,code=8,at=1.5h").at, When(5400 * kSecond));
  EXPECT_EQ(one("50/01=01 02, AT = 500 ms").at, When(500 * kMillisecond));
  EXPECT_EQ(one("afd,at=10:00:05:02,code=8").at, When(TimeAddress{10, 0, 5, 2}));
  const auto dropping = *parse_words("afd,code=8,at=10:00:05;02;50/01=01");
  EXPECT_EQ(dropping.at(0).at, When(TimeAddress{10, 0, 5, 2, true}));
  EXPECT_FALSE(dropping.at(1).once());
}

TEST(WordSyntax, AnUnknownNameOrKeyListsTheRightOnes) {
  EXPECT_EQ(error_of(parse_words("C1=01; adf,code=8")),
            "at character 8: expected an ID in hex, such as 41/05, or one of afd, cue, hdr, "
            "caption, found \"adf,code=8\"");
  EXPECT_EQ(error_of(parse_words("afd,cod=8")),
            "at character 5: expected one of the keys code, frame, top, bottom, left, right, at, "
            "found \"cod=8\"");
  EXPECT_THAT(error_of(parse_words("cue,type=end,id=1,duration=3s")),
              HasSubstr("keys type, id, pre-roll, program, avail, avails, tier, at,"));
  EXPECT_THAT(error_of(parse_words("cue,type=stop,id=1")),
              HasSubstr("one of start, end, cancel, time-signal for type"));
}

TEST(WordSyntax, RefusesWhatItWouldHaveToGuess) {
  const std::string signal = "cue,type=time-signal,id=1,segmentation-type=0x34,";
  for (const auto& [text, why] : std::vector<std::pair<std::string, std::string>>{
           {"cue,id=1", "',type='"},
           {"cue,type=start", "',id='"},
           {"cue,type=start,id=4 2", "a whole number"},
           {"cue,type=start,id=4294967296", "0 to 4294967295 for id"},
           {"cue,type=start,id=1,id=2", "only once"},
           {"cue,type=start,id=1,pre-roll=4000", "its unit"},
           {"cue,type=start,id=1,pre-roll=66s", "up to 65.535s"},
           {"cue,type=start,id=1,duration=30.05s", "steps of 100ms"},
           {"cue,type=start,id=1,auto-return=true", "',duration='"},
           {signal + "upid=ABC", "',upid-type='"},
           {signal + "upid-type=8,upid=0x123", "hex pairs"},
           {signal + "upid-type=15,upid=" + std::string(201, 'a'), "up to 200 bytes"},
           {"afd code=8", "',' and a key"},
           {"afd,code=8,top=138", "',bottom='"},
           {"afd,code=8,top=9,bottom=8", "more than 9"},
           {"afd,code=8,top=1,bottom=8,left=1,right=2", "beside top and bottom"},
           {"afd,code=8,at=5", "such as 2s"},
           {"afd,code=8,at=-1s", "such as 2s"},
           {"afd,code=8,at=24:00:00:00", "a timecode"},
           {"afd,code=8,at=10:00:05", "a timecode"},
           {"hdr", "',primaries='"},
           {"hdr,primaries=p3,max-luminance=1,min-luminance=0.00001", "four decimals"},
           {"caption,text=a_b", "basic characters"},
           {"caption,text=\xFF\x1B", "\\xff\\x1b"},
           {"caption,text='open", "closing quote"},
           {"caption,text=" + std::string(129, 'a'), "4 rows"},
           {"50/01=01,code=8", "the keys at,"}}) {
    EXPECT_THAT(error_of(parse_words(text)), HasSubstr(why)) << text;
  }
}

TEST(CueWords, GiveSpliceRequests) {
  const Insertion start = one("cue,type=start,id=1,pre-roll=5s,duration=30s");
  Bytes numbered = start.wording.payloads.at(0);
  start.wording.set_number(numbered, 1);
  EXPECT_EQ(numbered, bytes("08 FF FF 00 1E 00 00 01 00 00 00 00 01 01 01 00 0E 01 00 00 00 01 00 "
                            "01 13 88 01 2C 00 00 01"));
  EXPECT_EQ(payload_of("cue,type=cancel,id=7"),
            scte104_payload({operation(0x0101, bytes("05 0 0 0 07 0 01 0 0 0 0 0 0 0"))}));
}

TEST(CueWords, GiveATimeSignalWithItsSegmentation) {
  EXPECT_EQ(
      payload_of("cue,type=time-signal,id=7,pre-roll=4s,segmentation-type=0x34,duration=30s,"
                 "duration-frames=15,segment=1,segments=1"),
      scte104_payload({bytes("01 04 00 02 0F A0"),
                       bytes("01 0B 00 12 0 0 0 07 0 00 1E 0 0 34 01 01 0F 01 01 01 01 03")}));
  const std::string signal = "cue,type=time-signal,id=7,segmentation-type=16,upid-type=15,upid=";
  EXPECT_EQ(
      payload_of(signal + "\"a,B\""),
      scte104_payload({bytes("01 04 00 02 00 00"),
                       bytes("01 0B 00 15 0 0 0 07 0 0 0 0F 03 61 2C 42 10 0 0 0 1 1 1 1 3")}));
  EXPECT_EQ(payload_of(signal + "0x612c42"), payload_of(signal + "'a,B'"));
  EXPECT_EQ(payload_of(signal + std::string(200, 'a') + ",tier=1").at(0), 0x08);
}

TEST(CueWords, AreTheBytesOfRealCaptures) {
  SKIP_WITHOUT_SAMPLES();
  const std::string event = "cue,id=0x1234,program=0x4567,avail=1,avails=2,tier=0x234,type=";
  for (const auto& [file, rest] : {std::pair(10, "start,pre-roll=5s,duration=28s"),
                                   {1, "start,duration=30s"},
                                   {11, "end,pre-roll=5s"},
                                   {9, "end"},
                                   {12, "cancel"}}) {
    EXPECT_EQ(payload_of(event + rest), captured(fmt::format("{}-line-0013-did-41-sdid-07", file)))
        << rest;
  }
  // This one has an operation before the signal, and restricts delivery in its last five bytes.
  const Bytes real = captured("13-line-0013-did-41-sdid-07");
  const Bytes ours =
      payload_of("cue,type=time-signal,id=1,pre-roll=4s,segmentation-type=0x34,duration=61s");
  EXPECT_EQ(Bytes(ours.begin() + 13, ours.end() - 5), Bytes(real.end() - 28, real.end() - 5));
}

TEST(AfdWords, GiveTheCodeTheFrameAndTheBars) {
  EXPECT_EQ(payload_of("afd,code=10,frame=4:3"), bytes("50 0 0 0 0 0 0 0"));
  EXPECT_EQ(payload_of("afd,code=4,top=138,bottom=942"), bytes("24 0 0 C0 C0 8A C3 AE"));
  EXPECT_EQ(payload_of("afd,code=9,left=239,right=1680"), bytes("4C 0 0 30 C0 EF C6 90"));
  SKIP_WITHOUT_SAMPLES();
  EXPECT_EQ(payload_of("afd,code=10"), captured("167166-line-0017-did-41-sdid-05"));
}

TEST(HdrWords, GiveTheDisplayAndTheLightLevel) {
  Bytes vector = hdr_payload();
  // The vector has red first, and H.265 has it last.
  std::rotate(vector.begin() + 4, vector.begin() + 8, vector.begin() + 16);
  EXPECT_EQ(payload_of("hdr,primaries=BT709,max-luminance=4000,min-luminance=0.01,max-cll=4000,"
                       "max-fall=2000"),
            vector);
  EXPECT_EQ(payload_of("hdr,max-cll=4000,max-fall=2000"), bytes("01 06 90 04 0F A0 07 D0"));
}

TEST(CaptionWords, GiveAPopOnCaption) {
  EXPECT_EQ(pairs_of("caption,text=YOU"), "9420 9420 94ae 94ae 9470 9470 d94f d580 942f 942f ");
  EXPECT_EQ(pairs_of("caption,text=''"), "942c 942c ");
  const std::string two_rows = pairs_of("caption,text=" + std::string(30, 'a') + " YOU");
  EXPECT_THAT(two_rows, HasSubstr("94ae 94d0 94d0 6161"));
  EXPECT_THAT(two_rows, HasSubstr("6161 9470 9470 d94f d580 942f"));
}

TEST(CaptionWords, SpellAsRealCaptionFilesDo) {
  SKIP_WITHOUT_SAMPLES();
  for (const auto& [file, text] :
       {std::pair("dn2018-1217", "'From New York,'"), {"pycaption-example", "Español."}}) {
    const Bytes scc = read_file(sample(fmt::format("scc/{}.scc", file)));
    const std::string pairs = pairs_of(std::string("caption,text=") + text);
    // Without the commands, and the last pair.
    const std::string letters = pairs.substr(30, pairs.size() - 45);
    std::string real(scc.begin(), scc.end());
    std::erase(real, ' ');
    std::string ours = letters;
    std::erase(ours, ' ');
    EXPECT_TRUE(ours.size() >= 12 && real.find(ours) != std::string::npos) << letters;
  }
}

TEST(IdListNames, StandForTheirServices) {
  for (const auto& [name, id] : {std::pair<const char*, Id>("Captions", {0x61, 0x01}),
                                 {"captions", {0x61, 0x02}},
                                 {"TIMECODE", {0x60, 0x60}},
                                 {"afd", {0x41, 0x05}},
                                 {"cues", {0x41, 0x07}},
                                 {"payload_id", {0x41, 0x01}},
                                 {"teletext", {0x43, 0x02}},
                                 {" C1 , hdr ", {0x41, 0x0C}}}) {
    EXPECT_TRUE(IdList::parse(name)->contains(id)) << name;
    EXPECT_FALSE(IdList::parse(name)->contains({id.did, 0x06})) << name;
  }
  const IdList audio = *IdList::parse("audio");
  for (int did = 0; did <= 0xFF; ++did) {
    const Id id{static_cast<std::uint8_t>(did), 0};
    EXPECT_EQ(audio.contains(id), is_audio(id)) << did;
  }
  EXPECT_THAT(error_of(IdList::parse("afd,subtitles")),
              HasSubstr("character 5: expected an ID in hex, such as 61/01, or one of captions, "
                        "timecode, afd, cues, payload-id, teletext, hdr, klv, audio,"));
}

TEST(IdListPairs, AreReadAsSdpWritesThem) {
  for (const char* text :
       {"{0x41,0x07},{0xE7,0x00}", "DID_SDID={0x41, 0x07};DID_SDID={0xe7,0x00}"}) {
    const IdList list = *IdList::parse(text);
    EXPECT_TRUE(list.contains({0x41, 0x07}) && list.contains({0xE7, 0})) << text;
    EXPECT_FALSE(list.contains({0x41, 0x05})) << text;
  }
}

TEST(IdListPairs, AreRefusedWithoutTheirBraces) {
  EXPECT_THAT(error_of(IdList::parse("C1, 0x41,0x07")),
              HasSubstr("character 5: expected 41/07 for one service, or 41/*,07/* for two"));
  for (const char* text : {"61,1", "0x60,0x60", "41,0C", "50,03"})
    EXPECT_THAT(error_of(IdList::parse(text)), HasSubstr("for one service")) << text;
  for (const char* text : {"60,61", "41,43", "41/*,07/*", "04,08", "41,C1", "61,04"})
    EXPECT_EQ(error_of(IdList::parse(text)), "no error") << text;
}

}  // namespace
}  // namespace sdianc::test
