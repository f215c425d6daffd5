// What each caption track has on the screen, cut into captions.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "base/time.hpp"

namespace sdianc {

// CC1 to CC4, S1 to S63, then the teletext pages 100 to 8FF.
struct TrackId {
  static constexpr TrackId channel(int number) { return {number}; }
  static constexpr TrackId service(int number) { return {kChannels + number}; }
  static constexpr TrackId page(int hex) { return {hex}; }
  static Result<TrackId> parse(std::string_view name);

  constexpr bool is_channel() const { return key <= kChannels; }
  constexpr bool is_page() const { return key >= 0x100; }
  std::string name() const;
  friend constexpr auto operator<=>(TrackId, TrackId) = default;

  static constexpr int kChannels = 4;
  int key = 1;
};

struct Caption {
  TrackId track;
  std::string text;  // UTF-8 with no controls, but for a newline between rows. No row is blank.
  Time show = 0;
  Time clear = 0;
  std::size_t carried = 0;  // Its first bytes are rows that the caption before it showed too.

  std::string_view new_text() const { return std::string_view(text).substr(carried); }
};

struct CaptionNews {
  // In their order on each track.
  std::vector<Caption> cleared;
  // Each as soon as its text is whole, with no `clear` yet. An empty text is a blank screen.
  std::vector<Caption> shown;
};

// Text that appears at once is one caption. So is text that is typed onto the screen, from its
// first letter until another row begins, together with the rows above it.
class Track {
 public:
  // A caption that stays for longer is stuck, and no longer counts as speech.
  static constexpr Time kLongestSpeech = 16 * kSecond;

  Track(TrackId id, CaptionNews& news) : news_(&news) { open_.track = id; }

  // Each takes all that is on the screen now.
  void replace(std::string screen, Time now);
  void type(std::string screen, Time now);
  void scroll(std::string screen, Time now);
  // After a pause, what is typed next is another caption.
  void move_pen(Time now);
  void end_frame(Time now);

  const std::string& screen() const { return screen_; }
  bool has_spoken() const { return captions > 0 || !open_.text.empty(); }

  std::string language;  // ISO 639-2, or empty. For teletext, those of its character set.
  std::uint64_t captions = 0;
  Time speaking = 0;
  std::string sample;  // The first row of some length.

 private:
  void begin(Time now);
  void announce();

  CaptionNews* news_;
  std::string screen_;
  Caption open_;
  Caption last_;
  bool typing_ = false;
  bool announced_ = true;
  Time typed_ = 0;
};

struct Tracks {
  Tracks() = default;
  Tracks(const Tracks&) = delete;
  Tracks& operator=(const Tracks&) = delete;
  ~Tracks() = default;

  Track& operator[](TrackId id) { return all.try_emplace(id, id, news).first->second; }

  std::map<TrackId, Track> all;
  CaptionNews news;
};

}  // namespace sdianc
