// Judges what the software card showed against its programme, with none of the library's code.
#pragma once

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "card/rig.hpp"
#include "support/harness.hpp"
#include "support/line21_listener.hpp"

#define SKIP_WITHOUT_DECKLINK_VANC() \
  if (!has_decklink_vanc())          \
  GTEST_SKIP() << "output-vanc needs the DeckLink elements of GStreamer 1.28"

namespace sdianc::card {
inline std::ostream& operator<<(std::ostream& out, const Anc& packet) {
  return out << std::hex << packet.id() << std::dec << "@" << packet.line
             << testing::PrintToString(packet.payload());
}
}  // namespace sdianc::card

namespace sdianc::test {

using Slots = std::vector<card::Shown>;
using Ancs = std::vector<card::Anc>;

inline constexpr unsigned kCdp = 0x6101;
inline constexpr unsigned kAfd = 0x4105;
inline constexpr unsigned kCue = 0x4107;
inline constexpr unsigned kNumber = 0x5A01;
inline constexpr unsigned kAtc = 0x6060;

// By this picture the stock source has corrected its first times, which are a frame or so out.
inline constexpr int kSettled = 100;

inline const std::string kCardSource =
    "decklinkvideosrc output-vanc=true drop-no-signal-frames=true";
inline std::string card_sink(const std::string& mode) {
  return "decklinkvideosink name=card video-format=10bit-yuv output-vanc=true mode=" + mode;
}

inline Ancs only(Ancs packets, unsigned id) {
  std::erase_if(packets, [&](const card::Anc& each) { return each.id() != id; });
  return packets;
}

inline Ancs without(Ancs packets, unsigned id) {
  std::erase_if(packets, [&](const card::Anc& each) { return each.id() == id; });
  return packets;
}

inline Ancs as_ancs(const Packets& packets) {
  Ancs result;
  for (const Packet& packet : packets) result.push_back({packet.location.line, words_of(packet)});
  return result;
}

// From the first slot that has packets.
inline Slots on_air() {
  Slots slots = card::shown();
  slots.erase(slots.begin(), std::ranges::find_if(slots, [](const card::Shown& each) {
                return !each.packets.empty();
              }));
  return slots;
}

// "0-66 68-70 70-99", and "!" for each slot that had no frame in time.
inline std::string runs_of(const Slots& slots) {
  std::string text;
  for (std::size_t i = 0; i < slots.size(); ++i) {
    const auto runs_on = [&](std::size_t at) {
      return at > 0 && at < slots.size() && slots[at].picture == slots[at - 1].picture + 1;
    };
    if (!runs_on(i)) text += (i > 0 ? " " : "") + std::to_string(slots[i].picture);
    if (runs_on(i) && !runs_on(i + 1)) text += "-" + std::to_string(slots[i].picture);
    if (slots[i].empty || slots[i].late) text += "!";
  }
  return text;
}

struct Slips {
  int dropped = 0;
  int repeated = 0;
  friend bool operator==(const Slips&, const Slips&) = default;
  friend std::ostream& operator<<(std::ostream& out, const Slips& slips) {
    return out << slips.dropped << " dropped, " << slips.repeated << " repeated";
  }
};

inline Slips slips_from(int picture, const Slots& slots) {
  Slips slips;
  for (std::size_t i = 1; i < slots.size(); ++i) {
    if (slots[i - 1].picture < picture) continue;
    const int step = slots[i].picture - slots[i - 1].picture;
    (step > 0 ? slips.dropped : slips.repeated) += std::abs(step - 1);
  }
  return slips;
}

// The 5A/01 packets give the numbers of the pictures up to the last one shown, each once, in order.
inline void expect_each_number_once(const Slots& slots) {
  ASSERT_FALSE(slots.empty());
  std::vector<int> numbers;
  for (const card::Shown& slot : slots) {
    for (const card::Anc& packet : only(slot.packets, kNumber))
      numbers.push_back((packet.payload().at(0) * 256) + packet.payload().at(1));
  }
  std::vector<int> wanted(static_cast<std::size_t>(slots.back().picture + 1));
  std::iota(wanted.begin(), wanted.end(), 0);
  EXPECT_EQ(numbers, wanted) << runs_of(slots);
}

inline void expect_every_character(const Slots& slots, const card::Mode& source) {
  ASSERT_FALSE(slots.empty());
  Line21Listener viewer;
  for (const card::Shown& slot : slots) {
    const Ancs cdps = only(slot.packets, kCdp);
    ASSERT_EQ(cdps.size(), 1U) << slot.picture << " in " << runs_of(slots);
    viewer.hear_cdp(cdps[0].payload());
  }
  Line21Listener sender;
  for (int picture = 0; picture <= slots.back().picture; ++picture)
    sender.hear_cdp(card::programme(source, picture)[0].payload());
  // The last few pairs may still wait for their frames.
  EXPECT_THAT(sender.text[0], testing::StartsWith(viewer.text[0])) << runs_of(slots);
  EXPECT_GE(viewer.text[0].size() + 8, sender.text[0].size());
}

// The cue goes out once, and its pre-roll ends on the picture on which the source's did.
inline void expect_cue_once(const Slots& slots, const card::Mode& source) {
  std::vector<double> splices;
  const double period_ms = static_cast<double>(source.start_of(1)) / 1e6;
  for (const card::Shown& slot : slots) {
    for (const card::Anc& cue : only(slot.packets, kCue)) {
      const int pre_roll = (cue.payload().at(24) * 256) + cue.payload().at(25);
      splices.push_back(((slot.picture + (slot.second_field ? 0.5 : 0)) * period_ms) + pre_roll);
    }
  }
  EXPECT_THAT(splices, testing::ElementsAre(testing::DoubleNear(
                           (card::kCuePicture * period_ms) + card::kCuePreRollMs, 1)));
}

// Each packet is there once, and away from any slip it is bit for bit on its own picture.
inline void expect_programme(const Slots& slots, const std::string& mode_name) {
  const card::Mode& mode = card::mode_named(mode_name);
  expect_each_number_once(slots);
  expect_every_character(slots, mode);
  expect_cue_once(slots, mode);
  // One pair in five is padding, so the captions of each dropped picture delay five more.
  const int pictures_a_pair = mode.nominal_rate() > 30 ? 2 : 1;
  int settling = 0;
  int compared = 0;
  for (std::size_t i = 0; i < slots.size(); ++i) {
    const int step = slots[i].picture - (i > 0 ? slots[i - 1].picture : -1);
    settling = step == 1 ? settling - 1 : std::max(settling, 16 * pictures_a_pair) + (5 * step);
    // The source does not read the first frame's second field.
    if (slots[i].picture == 0) continue;
    const Ancs sent = card::programme(mode, slots[i].picture);
    ASSERT_EQ(only(slots[i].packets, kAfd), only(sent, kAfd)) << slots[i].picture;
    if (step == 1) {
      ASSERT_EQ(without(slots[i].packets, kCdp), without(sent, kCdp)) << slots[i].picture;
    }
    if (settling > 0) continue;
    ASSERT_EQ(slots[i].packets, sent) << slots[i].picture << " in " << runs_of(slots);
    ++compared;
  }
  EXPECT_GT(compared, 0) << runs_of(slots);
}

// Once the clocks have settled there is sound all the time. Each beep is at most 60 ms behind its
// picture, and at most 40 ms ahead.
inline void expect_sound(const Slots& slots, const std::string& mode, int slots_a_picture = 1) {
  const double slot_ms = static_cast<double>(card::mode_named(mode).start_of(1)) / 1e6;
  int beeps = 0;
  for (auto slot = slots.begin(); slots.end() - slot > 7; ++slot) {
    if (slot->picture < kSettled) continue;
    EXPECT_GT(slot->level, 0.05) << slot->picture;
    if (slot->picture % card::kPicturesPerBeep != 0 || slot->second_field) continue;
    double energy = 0;
    double moment = 0;
    for (int step = -6; step <= 6; ++step) {
      const double more = std::max(std::pow(slot[step].level, 2) - 0.02, 0.0);
      energy += more;
      moment += more * (step - ((slots_a_picture - 1) / 2.0)) * slot_ms;
    }
    EXPECT_THAT(moment / energy, testing::AllOf(testing::Gt(-40), testing::Lt(60)))
        << slot->picture;
    ++beeps;
  }
  EXPECT_GT(beeps, 0);
}

}  // namespace sdianc::test
