// A simulated day of a live multiplex, long enough for its clock to wrap.
#include <gst/gst.h>
#include <gtest/gtest.h>
#include <malloc.h>

#include "support/mux_driver.hpp"

namespace sdianc::test {
namespace {

TEST(MultiplexDay, AConstantRateDoesNotDriftOrGrow) {
  constexpr std::int64_t kRate = 300'001;
  constexpr Time kLength = 26 * (3600 * kSecond);
  const auto picture_time = [](int index) { return index * (1001 * kSecond / 10'000) / 3; };
  MuxSource audio = layer2_source(kLength / (72 * kMillisecond));
  audio.period = 72 * kMillisecond;
  audio.size = [](int) { return 160; };
  MuxDriver driver({kRate}, timing_for({2'000'000, 60'000, 100'000}, {kRate}),
                   {{.period = picture_time(1),
                     .count = static_cast<int>(kLength / picture_time(1)),
                     .size = [](int index) { return index % 30 == 0 ? 3000 : 150; },
                     .due = picture_time},
                    audio},
                   true);
  std::int64_t packets = 0;
  std::int64_t worst_cycles = 0;
  Time worst_stamp = 0;
  std::optional<std::pair<std::int64_t, std::int64_t>> first;
  driver.take = [&](const Stretch& stretch) {
    const auto time_of = [&](std::int64_t count, std::int64_t ticks_a_second) {
      return static_cast<std::int64_t>(gst_util_uint64_scale(count * 1504, ticks_a_second, kRate));
    };
    worst_stamp =
        std::max(worst_stamp, std::abs(stretch.datagrams[0].at - time_of(packets, kSecond)));
    for (const std::uint8_t *packet = stretch.bytes.data(), *end = packet + stretch.bytes.size();
         packet != end; packet += 188, ++packets) {
      if ((packet[3] & 0x20) == 0 || packet[4] == 0 || (packet[5] & 0x10) == 0) continue;
      std::int64_t bits = 0;
      for (int at = 6; at < 12; ++at) bits = (bits << 8) | packet[at];
      const std::int64_t pcr = ((bits >> 15) * 300) + (bits & 0x1FF);
      if (!first) first = {packets, pcr};
      const std::int64_t expected = first->second + time_of(packets - first->first, 27'000'000);
      worst_cycles = std::max(worst_cycles, std::abs(pcr - (expected % (kPtsModulus * 300))));
    }
  };
  driver.run(600 * kSecond);
  const std::size_t heap = mallinfo2().uordblks;
  driver.run(kLength - kSecond);
  EXPECT_LT(mallinfo2().uordblks, heap + 100'000);
  EXPECT_NEAR(packets, ((26 * 3600.0) - 1) * kRate / 1504, 14);
  EXPECT_LE(worst_cycles, 2);
  EXPECT_LE(worst_stamp, 1);
  EXPECT_EQ(rules(driver.findings), "");
  EXPECT_EQ(driver.multiplexer.own_latency(), 0);
}

}  // namespace
}  // namespace sdianc::test
