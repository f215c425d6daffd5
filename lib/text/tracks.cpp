#include "text/tracks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <charconv>

namespace sdianc {
namespace {

constexpr Time kPause = kSecond;
constexpr std::size_t kGoodSample = 12;

// The bytes of the leading rows of `after` that repeat the last rows of `before`, as in roll-up.
// The last row of `after` never counts.
std::size_t carried_over(std::string_view before, std::string_view after) {
  for (std::size_t end = after.rfind('\n'); end != std::string_view::npos;
       end = after.rfind('\n', end - 1)) {
    if (before.ends_with(after.substr(0, end)) &&
        (before.size() == end || before[before.size() - end - 1] == '\n'))
      return end + 1;
  }
  return 0;
}

}  // namespace

Result<TrackId> TrackId::parse(std::string_view name) {
  std::string upper;
  for (const unsigned char letter : name) {
    if (letter != ' ') upper += static_cast<char>(std::toupper(letter));
  }
  const auto number_after = [&](std::string_view prefix, int base) {
    int value = 0;
    const char* end = upper.data() + upper.size();
    const bool whole = upper.starts_with(prefix) &&
                       std::from_chars(upper.data() + prefix.size(), end, value, base).ptr == end;
    return whole ? value : 0;
  };
  if (const int number = number_after("CC", 10); number >= 1 && number <= kChannels)
    return channel(number);
  if (const int number = number_after("S", 10); number >= 1 && number <= 63) return service(number);
  if (const int number = number_after("", 16); number >= 0x100 && number <= 0x8FF)
    return page(number);
  return Error{"expected CC1 to CC4, S1 to S63, or a teletext page such as 801"};
}

std::string TrackId::name() const {
  if (is_page()) return fmt::format("{:03X}", key);
  return is_channel() ? fmt::format("CC{}", key) : fmt::format("S{}", key - kChannels);
}

void Track::announce() {
  announced_ = true;
  const bool follows_on = last_.clear == open_.show;
  open_.carried = follows_on ? carried_over(last_.text, open_.text) : 0;
  news_->shown.push_back(open_);
}

void Track::begin(Time now) {
  // Text that was shown and replaced within one frame is not a caption.
  if (!open_.text.empty() && now > open_.show) {
    if (!announced_) announce();
    last_ = open_;
    last_.clear = now;
    ++captions;
    speaking += std::min(now, std::max(open_.show, typed_) + kLongestSpeech) - open_.show;
    const std::string_view text = last_.new_text();
    if (const std::string_view row = text.substr(0, text.find('\n'));
        sample.size() < kGoodSample && row.size() > sample.size())
      sample = row;
    news_->cleared.push_back(last_);
  }
  open_.text = screen_;
  open_.show = now;
  announced_ = false;
}

void Track::replace(std::string screen, Time now) {
  if (screen == screen_) return;
  screen_ = std::move(screen);
  typing_ = false;
  begin(now);
}

void Track::type(std::string screen, Time now) {
  if (screen == screen_) return;
  screen_ = std::move(screen);
  if (typing_ && !screen_.empty()) {
    open_.text = screen_;
    announced_ = false;
  } else {
    begin(now);
  }
  typing_ = !screen_.empty();
  typed_ = now;
}

void Track::scroll(std::string screen, Time now) {
  typing_ = false;
  if (screen.empty()) {
    replace({}, now);
  } else {
    screen_ = std::move(screen);
  }
}

void Track::move_pen(Time now) { typing_ = typing_ && now - typed_ <= kPause; }

void Track::end_frame(Time now) {
  if (!announced_ && (!typing_ || now - typed_ > kPause)) announce();
}

}  // namespace sdianc
