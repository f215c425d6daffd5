// A simulated day of conversion. It is in this suite as the sanitizers would take minutes over it.
#include <gtest/gtest.h>

#include "convert/frame_converter.hpp"
#include "support/conversion.hpp"

namespace sdianc::test {
namespace {

TEST(ConversionDay, TimecodeAndCaptionsDoNotDrift) {
  constexpr Rate kFrom{25, 1};
  constexpr Rate kTo{30000, 1001};
  FrameConverter converter;
  converter.set_format({.shape = {1920, 1080, kTo}});
  LabelClock source{25, false, {12, 0, 0, 0}};
  LabelClock expected{30, true, {12, 0, 0, 1}};
  const Packet silence = at(build(0x61, 2, bytes("8C 80 80")), 11);
  const Packet word = at(build(0x61, 2, bytes("8C C1 C2")), 11);
  Packets out;
  Tally tally;
  Findings findings;
  std::int64_t added = 0;
  std::int64_t words_heard = 0;
  for (std::int64_t frame = 0; time_of_frame(frame, kTo) < 86'400 * kSecond; ++frame) {
    const Time now = time_of_frame(frame, kTo);
    for (; time_of_frame(added, kFrom) < now + kTo.period(); ++added) {
      // Timecode in one frame a second keeps this quick, and leaves the most to the count.
      SourceFrame next{.times = {time_of_frame(added, kFrom), {}, kFrom.period()},
                       .shape = {1920, 1080, kFrom},
                       .packets = {added % 25 == 0 ? word : silence}};
      if (added % 25 == 0) next.packets.push_back(at(build(0x60, 0x60, source.payload(1)), 9));
      converter.add(std::make_shared<SourceFrame>(std::move(next)), 0, tally, findings);
      source.tick();
    }
    converter.convert({now, kTo.period()}, out, tally, findings);
    for (const Packet& packet : out) {
      if (packet.id().did == 0x60) {
        ASSERT_EQ(bytes_of(packet), expected.payload(1)) << frame;
      } else if (packet.user_words()[1] == word.user_words()[1]) {
        ASSERT_NEAR(now, words_heard++ * kSecond, kTo.period());
      }
    }
    expected.tick();
  }
  EXPECT_EQ(words_heard, 86'400);
  EXPECT_EQ(rules(findings), "");
}

}  // namespace
}  // namespace sdianc::test
