// A DeckLink card in software, which the stock elements load as their driver. It has one input and
// one output, and uses none of the library's code.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace sdianc::card {

using Nanoseconds = std::int64_t;

struct Mode {
  std::string_view name;  // As the stock elements' `mode` has it.
  std::string_view code;
  int width;
  int height;
  int frames;  // In `seconds`.
  int seconds;
  int second_field;  // How many lines field 2 lies after field 1. 0 if progressive.

  bool is_sd() const { return width == 720; }
  int nominal_rate() const { return (frames + seconds - 1) / seconds; }
  Nanoseconds start_of(std::int64_t frame) const {
    return frame * seconds * 1'000'000 / frames * 1000 +
           (frame * seconds * 1'000'000 % frames * 1000 / frames);
  }
};
// Throws if the card has no such mode.
const Mode& mode_named(std::string_view name);

// A packet in luma VANC, from its DID to its checksum.
struct Anc {
  static Anc of(int line, unsigned did, unsigned sdid, const std::vector<std::uint8_t>& payload);
  unsigned id() const { return ((words[0] & 0xFFU) << 8U) | (words[1] & 0xFFU); }
  std::vector<std::uint8_t> payload() const { return {words.begin() + 3, words.end() - 1}; }
  friend bool operator==(const Anc&, const Anc&) = default;

  int line;
  std::vector<std::uint16_t> words;
};

// What a programme has in the order of its lines: a CDP with a roll-up caption in CC1, AFD in each
// field, a packet 5A/01 with the picture's number, and on one picture a cue.
std::vector<Anc> programme(const Mode& mode, int picture);
inline constexpr int kCuePicture = 20;
inline constexpr int kCuePreRollMs = 4000;
// A tone sounds all the time, and is loud with each picture whose number is a multiple of this.
inline constexpr int kPicturesPerBeep = 15;

// What the input is fed with. Each picture shows its number, which runs on from signal to signal.
struct Signal {
  std::string mode = "1080i5994";
  double ppm = 0;         // How fast it is against the card's clock.
  bool timecode = false;  // In HANC, from 10:00:00:00 on picture 0.
  std::function<std::vector<Anc>(const Mode&, int picture)> packets = programme;
};

// One frame's time at the output.
struct Shown {
  int picture = -1;           // The number that it shows. -1 for black.
  bool second_field = false;  // Its top row is of that picture's second field.
  std::vector<Anc> packets;
  std::string timecode;  // In HANC.
  bool empty = false;    // Nothing was scheduled, so the card repeats its last frame, rows and all.
  bool late = false;     // The frame was scheduled for an earlier slot.
  double level = 0;      // Of the sound. The tone is 0.1 and a beep 0.8.
};

// From here on the test drives the time: that of the card and of every GstSystemClock. Call it
// before the first DeckLink element starts, and again between pipelines. It takes the signal away.
// `ppm` is how fast the card's clock is against the system's.
void reset(double ppm = 0);
void connect(Signal signal);
void disconnect();
// Waits until every other thread sleeps, then moves the time on to the next thing that is due,
// or to `stop` if that is on the way.
void step(Nanoseconds stop = 0);
void wait_until_idle();
Nanoseconds now();

// How many pictures the input has delivered.
int captured();
std::vector<Shown> shown();

}  // namespace sdianc::card
