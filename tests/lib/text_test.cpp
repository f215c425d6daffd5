// Captions and teletext as text.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include "support/caption_bytes.hpp"
#include "text/caption_decoder.hpp"

namespace sdianc::test {
namespace {

using Frames = std::vector<Packets>;
constexpr Time kTextPeriod = 40 * kMillisecond;

// "CC1 3-9 One|Two; ", with the frames at which it shows and clears.
std::string captions_of(const Frames& frames) {
  CaptionDecoder decoder;
  Findings findings;
  std::string all;
  const auto add = [&](const std::vector<Caption>& captions) {
    for (Caption caption : captions) {
      std::ranges::replace(caption.text, '\n', '|');
      all += fmt::format("{} {}-{} {}; ", caption.track.name(), caption.show / kTextPeriod,
                         caption.clear / kTextPeriod, caption.text);
    }
  };
  Time now = 0;
  for (const Packets& packets : frames) {
    add(decoder.decode(packets, now, findings));
    now += kTextPeriod;
  }
  add(decoder.finish(now));
  return all + rules(findings);
}

TEST(Cea608Text, PopOnShowsAtTheSwapAndObeysADoubledCommandOnce) {
  EXPECT_EQ(captions_of(line21("<14 20 14 20 14 70>Hi<14 50>Up<14 2F 14 2F 00 00 14 2C 14 2C>")),
            "CC1 6-9 Up|Hi; ");
}

TEST(Cea608Text, RollUpIsACaptionForEachRow) {
  EXPECT_EQ(captions_of(line21("<14 25 14 2D 14 70>One<14 25 14 2D 11 70>Two<14 2D>Six<14 2C>")),
            "CC1 3-8 One; CC1 8-11 One|Two; CC1 11-13 Two|Six; ");
}

TEST(Cea608Text, PaintOnShowsFromItsFirstLetterAndTakesCorrections) {
  EXPECT_EQ(captions_of(line21("<14 29 14 50>Cax<14 21>t<14 70>nap<14 2C>")), "CC1 2-9 Cat|nap; ");
}

TEST(Cea608Text, HasTheSpecialAndExtendedCharacters) {
  EXPECT_EQ(captions_of(line21("<14 20 11 37 11 37>*~U<12 24 12 24>s<13 34 11 2E>x<14 2F>")),
            "CC1 11-12 ♪áñÜß x; ");
}

TEST(Cea608Text, KeepsTheChannelsApartFromEachOtherAndFromTextAndExtendedData) {
  EXPECT_EQ(captions_of(line21("<14 20>one<1C 20>two<14 2A>T1<14 2F 1C 2F>")),
            "CC1 8-10 one; CC2 9-10 two; ");
  EXPECT_EQ(captions_of(line21("lost<15 20>3<01 03>Name<0F 1D 1D 20>4<15 2F 1D 2F>", 2)),
            "CC3 10-12 3; CC4 11-12 4; ");
}

TEST(Cea608Text, GivesTheRowThatAStreamBeginsIn) {
  EXPECT_EQ(captions_of(line21("nd<14 2F>")), "CC1 1-2 nd; ");
  EXPECT_EQ(captions_of(line21("nd<14 25 14 2D>on")), "CC1 1-3 nd; CC1 3-4 nd|on; ");
}

TEST(Cea608Text, ReadsOnceWhatTwoKindsOfPacketCarry) {
  const char* script = "<14 20>Both<14 2F>";
  Frames frames = line21(script);
  const Bytes codes = coded(script);
  Frames alone(frames.size());
  for (std::size_t i = 0; i < frames.size(); ++i) {
    alone[i] = {at(build(0x61, 0x02, {0x8C, odd(codes[2 * i]), odd(codes[(2 * i) + 1])}), 10)};
    frames[i].push_back(alone[i][0]);
  }
  EXPECT_EQ(captions_of(frames), "CC1 3-4 Both; ");
  EXPECT_EQ(captions_of(alone), "CC1 3-4 Both; ");
}

Frames service_frames(int service, const std::vector<std::string>& scripts) {
  Frames frames;
  for (const std::string& script : scripts)
    frames.push_back({cdp_of(dtvcc(service, script, static_cast<int>(frames.size() % 4)))});
  return frames;
}

TEST(Cea708Text, ShowsWindowsFromTheTopDownInEveryService) {
  const std::vector<std::string> scripts{"<98 00 40 00 00 1F 09 90 05 03>low",
                                         "<99 00 05 00 01 1F 09>A<0D>B", "<89 03>", "<8A 02>",
                                         "<8C FF>"};
  EXPECT_EQ(captions_of(service_frames(1, scripts)), "S1 2-3 A|B|low; S1 3-4 low; ");
  EXPECT_EQ(captions_of(service_frames(63, scripts)), "S63 2-3 A|B|low; S63 3-4 low; ");
}

TEST(Cea708Text, RollsUpThoughItsWindowIsDefinedAgain) {
  const std::string define = "<98 20 40 00 01 1F 09 92 01 00>";
  EXPECT_EQ(
      captions_of(service_frames(2, {define + "On", "e<0D>", define + "Two<0D>", define, "Six"})),
      "S2 0-2 One; S2 2-4 One|Two; S2 4-5 Two|Six; ");
}

TEST(Cea708Text, HasEveryCharacterSetAndSkipsUnknownCommands) {
  EXPECT_EQ(captions_of(service_frames(1, {"<98 20 00 00 00 1F 09 7F E9 10 25 18 04 16>",
                                           "<10 18 41 41 41 11 41 10 90 02 41 41 18 00 1B>x"})),
            "S1 0-2 ♪é…Ж\uFFFDx; ");
}

TEST(Cea708Text, WaitsOutADelayUnlessItIsCancelled) {
  Frames frames = service_frames(1, {"<98 00 00 00 00 1F 09>Late<8D 02 89 01>"});
  frames.resize(8);
  EXPECT_EQ(captions_of(frames), "S1 5-8 Late; ");
  frames[2] = {cdp_of(dtvcc(1, "<8E>", 1))};
  EXPECT_EQ(captions_of(frames), "S1 2-8 Late; ");
}

TEST(Cea708Text, JoinsAPacketThatSpansFrames) {
  const Bytes all = dtvcc(1, "<98 20 00 00 00 1F 09>Split");
  EXPECT_EQ(captions_of(
                {{cdp_of({all.begin(), all.begin() + 9})}, {cdp_of({all.begin() + 9, all.end()})}}),
            "S1 1-2 Split; ");
}

TEST(TeletextText, GivesTheBoxedTextOfEachPageOnceHoweverOftenItIsSent) {
  const Packet first = op47_of({teletext_header(0x801), teletext_header(0x150),
                                teletext_row(8, 20, "no<0D 0B 0B>One<0A 0A>no"),
                                teletext_row(1, 22, "<0B 0B>Uno"), teletext_header(0x8FF)});
  EXPECT_EQ(
      captions_of({{first},
                   {first},
                   {op47_of({teletext_header(0x801, false), teletext_row(8, 22, "<0B 0B>more")})},
                   {op47_of({teletext_header(0x801)})},
                   {}}),
      "801 0-2 One; 801 2-3 One|more; 150 0-5 Uno; ");
}

// EN 300 706 8.3.
Bytes triplet(unsigned value) {
  unsigned word = 0;
  for (unsigned position = 1; position < 24; ++position) {
    if (std::has_single_bit(position)) continue;
    word |= (value & 1U) << (position - 1);
    value >>= 1U;
  }
  for (unsigned check = 1; check <= 16; check *= 2) {
    unsigned sum = 1;
    for (unsigned position = 1; position < 24; ++position)
      sum ^= (position & check) != 0 ? (word >> (position - 1)) & 1U : 0;
    word |= sum << (check - 1);
  }
  word |= std::popcount(word) % 2 == 0 ? 1U << 23U : 0;
  return {static_cast<std::uint8_t>(word), static_cast<std::uint8_t>(word >> 8U),
          static_cast<std::uint8_t>(word >> 16U)};
}

TEST(TeletextText, HasNationalCharacters) {
  const auto page = [](int option, const Bytes& extra) {
    return captions_of({{op47_of(
        {teletext_header(0x888, true, option), extra, teletext_row(8, 1, "<0B 0B>#[~e")})}});
  };
  const Bytes nothing = teletext_row(8, 2, "");
  EXPECT_EQ(page(0, nothing), "888 0-1 £←÷e; ");
  EXPECT_EQ(page(4, nothing), "888 0-1 #Äße; ");
  EXPECT_EQ(page(1, nothing), "888 0-1 éëçe; ");
  EXPECT_EQ(page(0, teletext_line(8, 28, join({hamming({0}), triplet(0x08 << 7)}))),
            "888 0-1 #Żźe; ");
  EXPECT_EQ(page(1, teletext_line(8, 29, join({hamming({0}), triplet(0x24 << 7)}))),
            "888 0-1 #Шче; ");

  Bytes accents =
      join({hamming({0}), triplet(41 | (0x04 << 6)), triplet(2 | (0x0F << 6) | (0x55 << 11)),
            triplet(5 | (0x1F << 6) | ('e' << 11)), triplet(63 | (0x1F << 6))});
  accents[8] ^= 0x10;
  EXPECT_EQ(page(0, teletext_line(8, 26, accents)), "888 0-1 ♪←÷ě; ");
}

TEST(TeletextText, ComesInSt2031AndInMultipacketsToo) {
  const std::vector<Bytes> lines{teletext_header(0x801), teletext_row(8, 20, "<0B 0B>Hi")};
  Packets units;
  for (Bytes line : lines) {
    for (std::uint8_t& byte : line)
      byte = static_cast<std::uint8_t>(((byte * 0x0202020202ULL) & 0x010884422010ULL) % 1023);
    units.push_back(at(build(0x41, 0x08, join({bytes("10 03 2C F5 E4"), line})), 12));
  }
  EXPECT_EQ(captions_of({units}), "801 0-1 Hi; ");
  const Bytes inner = bytes_of(op47_of(lines));
  EXPECT_EQ(captions_of({{at(build(0x43, 0x03, join({bytes("00 0C 43 02 67"), inner})), 12)}}),
            "801 0-1 Hi; ");
}

TEST(TeletextText, ReportsMorePagesThanItHolds) {
  Frames frames;
  for (int page = 0; page <= 64; ++page)
    frames.push_back({op47_of({teletext_header(0x100 | (page / 10 * 16) | (page % 10))})});
  EXPECT_EQ(captions_of(frames), "limit");
}

TEST(TrackNames, AreReadAsTheyAreWritten) {
  for (const char* name : {"CC1", "CC4", "S1", "S63", "100", "8FE"})
    EXPECT_EQ(TrackId::parse(name)->name(), name);
  EXPECT_EQ(TrackId::parse("cc 2")->name(), "CC2");
  for (const char* name : {"", "CC5", "S0", "S64", "99", "901", "CC1x"})
    EXPECT_FALSE(TrackId::parse(name)) << name;
}

}  // namespace
}  // namespace sdianc::test
