// Spaces in a composite signal, whose waveform is made here from its analogue timing.
#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "sdianc/forms.hpp"
#include "support/reference.hpp"

namespace sdianc::test {
namespace {

struct Timing {
  CompositeSystem system;
  int line;
  double samples_a_microsecond;
  double sync_edge;  // The sample number at which a line's first pulse is half way down.
  int trs;
  Word sync_tip;
  Word blanking;
  double equalizing;  // Microseconds.
  double broad;
};
constexpr Timing kNtscTiming{
    CompositeSystem::Ntsc, 910, 14.31818, 784.6, 790, 0x010, 0x0F0, 2.3, 27.1};
constexpr Timing kPal{CompositeSystem::Pal, 1135, 17.734475, 957.5, 967, 0x004, 0x100, 2.35, 27.3};
constexpr int kLeadIn = 15;

// A line from just before its sync. `pulses` is its two half lines: s for line sync, e for
// equalizing, b for broad, and - for none. Where there is no second, there is a picture.
Words line_of(const Timing& timing, std::string_view pulses, int extra_words = 0) {
  const int first = static_cast<int>(timing.sync_edge) - kLeadIn;
  Words line;
  for (int i = 0; i < timing.line; ++i) {
    double down = 0;
    for (const int half : {0, 1}) {
      const char pulse = pulses[half];
      const double other = pulse == 'b' ? timing.broad : 4.7;
      const double width =
          (pulse == 'e' ? timing.equalizing : other) * timing.samples_a_microsecond;
      const double since = first + i - timing.sync_edge - (half * timing.line / 2.0);
      if (pulse != '-') down += std::clamp(0.5 + (std::min(since, width - since) / 4), 0.0, 1.0);
    }
    const bool picture = pulses == "s-" && i > timing.line / 5;
    line.push_back(static_cast<Word>(
        picture ? 0x070 + (i % 0x300)
                : std::lround(timing.blanking - (down * (timing.blanking - timing.sync_tip)))));
  }
  std::ranges::copy(words("3FF 000 000 000 108"), line.begin() + (timing.trs - first));
  line.insert(line.begin() + (timing.line - first), extra_words, timing.blanking);
  return line;
}

// "795-849 340-360", in the sample numbers of a signal that starts as line_of() does.
std::string samples_of(const Words& signal, const Timing& timing) {
  std::string text;
  const auto number = [&](std::size_t word) {
    return std::to_string((word + static_cast<int>(timing.sync_edge) - kLeadIn) % timing.line);
  };
  for (const CompositeSpace& space : find_composite_spaces(signal, timing.system))
    text += number(space.start) + "-" + number(space.start + space.size - 1) + " ";
  return text;
}

Words vertical_interval(const Timing& timing) {
  Words signal;
  for (const char* pulses : {"s-", "se", "ee", "eb", "bb", "be", "e-"})
    signal = signal + line_of(timing, pulses);
  return signal;
}

TEST(Composite, SpacesFollowTheTrsIdAndTheStartOfEachPulse) {
  EXPECT_EQ(samples_of(vertical_interval(kNtscTiming), kNtscTiming),
            "795-849 795-849 340-360 795-815 340-360 795-815 340-715 795-260 340-715 795-260 "
            "340-360 795-815 ");
  EXPECT_EQ(samples_of(vertical_interval(kPal), kPal),
            "972-1035 972-1035 404-426 972-994 404-426 972-994 404-869 972-302 404-869 972-302 "
            "404-426 972-994 ");
  EXPECT_EQ(samples_of(line_of(kPal, "eb", 2) + line_of(kPal, "s-"), kPal),
            "972-994 406-871 974-1037 ")
      << "line 313 has two more words";
}

TEST(Composite, FullSpacesAreFoundAgainWhateverTheyHold) {
  for (const Timing& timing : {kNtscTiming, kPal}) {
    Words signal = vertical_interval(timing);
    const Words before = signal;
    const auto spaces = find_composite_spaces(signal, timing.system);
    // User words at blanking level look like the end of a pulse.
    const Words packet = with_checksum(words("250 101 20C") + Words(12, timing.blanking));
    Words expected = before;
    for (const CompositeSpace& space : spaces) {
      const auto room = std::span(signal).subspan(space.start, space.size);
      for (std::size_t offset = 0; offset + 17 <= space.size; offset += 17) {
        EXPECT_EQ(*insert_composite_packet(room, at(packet, 9)), offset);
        std::ranges::copy(Words{0x3FC} + packet, &expected[space.start + offset]);
      }
      EXPECT_THAT(insert_composite_packet(room, at(packet, 9)).error().message,
                  testing::HasSubstr("no room"));
      EXPECT_EQ(read_composite_space(room)->size(), space.size / 17);
    }
    EXPECT_EQ(signal, expected);
    EXPECT_EQ(samples_of(signal, timing), samples_of(before, timing));
  }
}

TEST(Composite, NoiseDamageAndCutsCostNoOtherSpace) {
  const Words clean = vertical_interval(kNtscTiming);
  Words noisy = clean;
  std::mt19937 random(4);
  for (Word& word : noisy) {
    if (word > 3 && word < 0x3FC) word = static_cast<Word>(word + (random() % 17) - 8);
  }
  EXPECT_EQ(samples_of(noisy, kNtscTiming), samples_of(clean, kNtscTiming));

  Words overrun = line_of(kNtscTiming, "s-");
  std::ranges::copy(words("3FC 250 101 2FF"), &overrun[26]);
  EXPECT_EQ(samples_of(overrun, kNtscTiming), "795-849 ") << "a bad count makes no broad pulse";
  std::ranges::fill(std::span(overrun).subspan(80, 20), 0x200);
  EXPECT_EQ(samples_of(overrun, kNtscTiming), "795-849 ") << "nor does a pulse without an end";

  const Words cut(clean.begin(), clean.begin() + 50);
  EXPECT_EQ(samples_of(cut, kNtscTiming), "");
  EXPECT_EQ(std::ranges::count_if(find_composite_spaces(cut + clean, CompositeSystem::Ntsc),
                                  [&](CompositeSpace space) { return space.start > cut.size(); }),
            12);
  EXPECT_EQ(samples_of(Words(2000, 0x010), kNtscTiming), "");
}

TEST(Composite, InsertionReusesDeletedSpaceAndRefusesProtectedCodes) {
  Words space = Words{0x3FC} + build(0x80, 0, Bytes(3)) + Words{0x3FC} + vpid() + Words(20, 0x010);
  EXPECT_EQ(*insert_composite_packet(space, at(cc(), 9)), 0U);
  EXPECT_THAT(insert_composite_packet(space, at(with_checksum(words("250 101 101 3FC")), 9))
                  .error()
                  .message,
              testing::HasSubstr("protected"));
  EXPECT_EQ(space, Words{0x3FC} + cc() + Words{0x3FC} + vpid() + Words(20, 0x010));
}

}  // namespace
}  // namespace sdianc::test
