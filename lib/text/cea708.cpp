#include "text/cea708.hpp"

#include <algorithm>
#include <utility>

namespace sdianc {
namespace {

enum Code : std::uint8_t {
  kPenBackspace = 0x08,
  kFormFeed = 0x0C,
  kPenReturn = 0x0D,
  kClearRow = 0x0E,
  kExtension = 0x10,
  kWideCharacter = 0x18,
  kSetWindow = 0x80,
  kClearWindows = 0x88,
  kShowWindows = 0x89,
  kHideWindows = 0x8A,
  kToggleWindows = 0x8B,
  kDeleteWindows = 0x8C,
  kDelay = 0x8D,
  kCancelDelay = 0x8E,
  kReset = 0x8F,
  kSetPenLocation = 0x92,
  kDefineWindow = 0x98,
};

// A full input buffer ends a delay.
constexpr std::size_t kInputBuffer = 128;

// Of the command that begins the bytes. More than they hold if they don't tell yet.
std::size_t size_of_command(ByteView bytes) {
  const unsigned code = bytes[0];
  if (code == kExtension) {
    const unsigned next = bytes.size() > 1 ? bytes[1] : 0;
    if (next < 0x20) return 2 + (next / 8);
    if (next < 0x80 || next >= 0xA0) return 2;
    if (next < 0x90) return next < 0x88 ? 6 : 7;
    return 3 + (bytes.size() > 2 ? bytes[2] & 0x1FU : 0);
  }
  if (code > kExtension && code < 0x20) return code < kWideCharacter ? 2 : 3;
  if (code < kClearWindows || code >= 0xA0) return 1;
  if (code >= kDefineWindow) return 7;
  constexpr std::array<std::size_t, 16> kSizes{2, 2, 2, 2, 2, 2, 1, 1, 3, 4, 3, 1, 1, 1, 1, 5};
  return kSizes[code - kClearWindows];
}

// G2 and G3. What has no character shows as an underscore.
char16_t extended_character(unsigned code) {
  constexpr std::u16string_view kFrom20 = u"  ___…____Š_Œ___█‘’“”•___™š_œ℠_Ÿ";
  constexpr std::u16string_view kFrom76 = u"⅛⅜⅝⅞│┐└─┘┌";
  static_assert(kFrom20.size() == 32 && kFrom76.size() == 10);
  if (code < 0x40) return kFrom20[code - 0x20];
  if (code >= 0x76 && code < 0x80) return kFrom76[code - 0x76];
  return code == 0xA0 ? u'㏄' : u'_';
}

// 0 if it is not one.
char16_t character_of(ByteView command) {
  const auto is_graphic = [](unsigned code) { return (code & 0x7FU) >= 0x20; };
  if (command[0] == kWideCharacter) return static_cast<char16_t>((command[1] << 8U) | command[2]);
  if (command[0] == kExtension) return is_graphic(command[1]) ? extended_character(command[1]) : 0;
  if (command[0] == 0x7F) return u'♪';
  return is_graphic(command[0]) ? command[0] : 0;
}

}  // namespace

std::string Cea708Service::screen() const {
  std::vector<const Window*> visible;
  for (const Window& window : windows_) {
    if (window.visible)
      visible.insert(std::ranges::upper_bound(visible, window.top, {}, &Window::top), &window);
  }
  std::string text;
  for (const Window* window : visible) {
    for (const GridRow& row : window->rows) append_row(row, text);
  }
  return text;
}

void Cea708Service::show_typing(Time now, Track& track) {
  if (std::exchange(typed_, false)) track.type(screen(), now);
}

void Cea708Service::put(char16_t character) {
  Window& window = windows_[current_];
  if (window.rows.empty() || window.column == kGridColumns) return;
  window.rows[window.row][window.column++] = character;
  typed_ = typed_ || window.visible;
}

void Cea708Service::define(Window& window, ByteView parameters) {
  const int rows = (parameters[3] & 0x0F) + 1;
  // A window that shrinks keeps the row with the pen.
  const int lost = std::max(window.row + 1 - rows, 0);
  window.rows.erase(window.rows.begin(), window.rows.begin() + lost);
  window.row -= lost;
  window.rows.resize(rows);
  window.visible = bit(parameters[0], 5);
  // The anchor is the window's top, middle or bottom, in hundredths or in 75ths.
  const int anchor = (parameters[1] & 0x7F) * 100 / (bit(parameters[1], 7) ? 100 : 75);
  window.top = anchor - ((parameters[3] >> 4) / 3 * rows * 100 / 30);
}

void Cea708Service::set_windows(unsigned command, unsigned which) {
  for (unsigned index = 0; index < windows_.size(); ++index) {
    Window& window = windows_[index];
    if (!bit(which, index) || window.rows.empty()) continue;
    if (command == kClearWindows) {
      std::ranges::fill(window.rows, GridRow{});
    } else if (command == kDeleteWindows) {
      window = {};
    } else {
      window.visible = command == kToggleWindows ? !window.visible : command == kShowWindows;
    }
  }
}

void Cea708Service::edit(unsigned code, Time now, Track& track) {
  Window& window = windows_[current_];
  if (window.rows.empty()) return;
  if (code == kPenBackspace) {
    if (window.column > 0) window.rows[window.row][--window.column] = 0;
    typed_ = window.visible;
    return;
  }
  window.column = 0;
  if (code == kPenReturn && window.row + 1 < std::ssize(window.rows)) {
    ++window.row;
    track.move_pen(now);
  } else if (code == kPenReturn) {
    std::shift_left(window.rows.begin(), window.rows.end(), 1);
    window.rows.back() = {};
    if (window.visible) track.scroll(screen(), now);
  } else {
    if (code == kFormFeed) {
      std::ranges::fill(window.rows, GridRow{});
      window.row = 0;
    }
    window.rows[window.row] = {};
    track.replace(screen(), now);
  }
}

bool Cea708Service::obey(ByteView command, Time now, Track& track) {
  if (const char16_t character = character_of(command)) {
    put(character);
    return character != u' ' && character != 0xA0;
  }
  show_typing(now, track);
  const unsigned code = command[0];
  if (code == kPenBackspace || (code >= kFormFeed && code <= kClearRow)) {
    edit(code, now, track);
  } else if (code >= kSetWindow && code < kClearWindows) {
    current_ = code - kSetWindow;
  } else if (code == kDelay) {
    delayed_until_ = now + (100 * kMillisecond * command[1]);
  } else if (Window& window = windows_[current_]; code == kSetPenLocation && !window.rows.empty()) {
    window.row = std::min(command[1] & 0x0F, static_cast<int>(window.rows.size()) - 1);
    window.column = command[2] & 0x3F;
    track.move_pen(now);
  } else if (code >= kDefineWindow) {
    current_ = code - kDefineWindow;
    define(windows_[current_], command.subspan(1));
    track.replace(screen(), now);
  } else if (code == kReset || (code >= kClearWindows && code <= kDeleteWindows)) {
    code == kReset ? set_windows(kDeleteWindows, 0xFF) : set_windows(code, command[1]);
    track.replace(screen(), now);
  }
  return false;
}

bool Cea708Service::resume(Time now, Track& track) {
  ByteView rest = waiting_;
  const auto delay_is_over = [&] {
    if (now >= *delayed_until_ || rest.size() >= kInputBuffer) return true;
    for (std::size_t at = 0; at < rest.size(); at += size_of_command(rest.subspan(at))) {
      if (rest[at] == kCancelDelay || rest[at] == kReset) return true;
    }
    return false;
  };
  bool letter = false;
  for (;;) {
    if (delayed_until_ && delay_is_over()) delayed_until_.reset();
    if (delayed_until_ || rest.empty() || size_of_command(rest) > rest.size()) break;
    const ByteView command = rest.first(size_of_command(rest));
    rest = rest.subspan(command.size());
    letter = obey(command, now, track) || letter;
  }
  waiting_.erase(waiting_.begin(), waiting_.end() - std::ssize(rest));
  show_typing(now, track);
  return letter;
}

bool Cea708Service::take(ByteView block, Time now, Track& track) {
  append(waiting_, block);
  return resume(now, track);
}

void Cea708Service::lose_packet() {
  if (!delayed_until_) waiting_.clear();
}

bool Cea708Decoder::take_packet(Time now, Tracks& tracks) {
  if (packet_.empty()) return false;
  ByteReader reader(packet_);
  const unsigned sequence = reader.u8() >> 6U;
  if (std::exchange(sequence_, sequence) != (sequence + 3) % 4) {
    for (auto& [number, service] : services_) service.lose_packet();
  }
  bool letter = false;
  while (const unsigned header = reader.u8()) {
    const int number = header >> 5U == 7 ? reader.u8() & 0x3F : static_cast<int>(header >> 5U);
    const ByteView block = reader.take(std::min<std::size_t>(header & 0x1FU, reader.rest().size()));
    if (number != 0 && !block.empty())
      letter = services_[number].take(block, now, tracks[TrackId::service(number)]) || letter;
  }
  packet_.clear();
  return letter;
}

bool Cea708Decoder::take(const Cdp::Triplet& triplet, Time now, Tracks& tracks) {
  const bool starts = triplet.type == Cdp::Triplet::Type::Cea708Start;
  if (!triplet.valid || (!starts && packet_.empty())) return false;
  // A packet that is shorter than it says gives what it has.
  const bool letter = starts && take_packet(now, tracks);
  append(packet_, triplet.data);
  const std::size_t pairs = packet_[0] & 0x3FU;
  return (packet_.size() == 2 * (pairs == 0 ? 64 : pairs) && take_packet(now, tracks)) || letter;
}

bool Cea708Decoder::begin_frame(Time now, Tracks& tracks) {
  bool letter = false;
  for (auto& [number, service] : services_)
    letter = service.resume(now, tracks[TrackId::service(number)]) || letter;
  return letter;
}

}  // namespace sdianc
