#include "text/cea608.hpp"

#include <algorithm>
#include <utility>

namespace sdianc {
namespace {

using namespace cea608;

// A change of frame rate can put padding between a command and its copy.
constexpr Time kLatestCopy = 110 * kMillisecond;

bool is_command(unsigned code) { return code >= kResumeLoading && code <= kSwap; }
bool is_address(unsigned code) { return code >> 12U == 1 && (code & 0x40U) != 0; }

}  // namespace

void Cea608Channel::put(char16_t character) {
  column_ = std::min(column_, kGridColumns - 1);
  pen_row()[column_++] = character;
}

bool Cea608Channel::write(unsigned code) {
  const unsigned first = code >> 8U;
  const unsigned second = code & 0xFFU;
  if (first >= 0x20 || first == 0) {
    if (first != 0) put(kBasic[first - 0x20]);
    if (second >= 0x20) put(kBasic[second - 0x20]);
    return first > 0x20 || second > 0x20;
  }
  if (second < 0x20) return false;
  if (first == 0x11) {
    // A change of style takes a cell.
    put(second < 0x30 ? u' ' : kSpecial[second - 0x30]);
    return second >= 0x30 && second != 0x39;
  }
  if (first == 0x12 || first == 0x13) {
    column_ = std::max(column_ - 1, 0);
    put(kExtended[((first - 0x12) * 32) + second - 0x20]);
    return true;
  }
  if (first == 0x17 && second <= 0x23)
    column_ = std::min(column_ + static_cast<int>(second & 3U), kGridColumns - 1);
  return false;
}

void Cea608Channel::address(unsigned code) {
  const auto* found = std::ranges::find(kRowCodes, code & 0xFF60U);
  if (found == kRowCodes.end()) return;
  int row = static_cast<int>(found - kRowCodes.begin());
  if (mode_ == Mode::RollUp) {
    // The rows move with their base.
    row = std::max(row, depth_ - 1);
    std::ranges::rotate(shown_, shown_.begin() + ((row_ - row + kRows) % kRows));
  }
  row_ = row;
  column_ = (code & 0x10U) != 0 ? static_cast<int>(code & 0x0EU) * 2 : 0;
}

void Cea608Channel::set_mode(Mode mode, Time now, Tracks& tracks) {
  text_mode_ = false;
  const Mode before = std::exchange(mode_, mode);
  if (before == mode || !is_direct()) return;
  if (before == Mode::Unknown && hidden_ != Memory{}) {
    // The stream began in mid-row.
    shown_ = std::exchange(hidden_, {});
    tracks[id_].type(text_of(shown_), now);
  } else if (mode == Mode::RollUp) {
    shown_ = hidden_ = {};
    row_ = kRows - 1;
    column_ = 0;
    tracks[id_].replace({}, now);
  }
}

void Cea608Channel::obey(unsigned command, Time now, Tracks& tracks) {
  switch (command) {
    case kResumeLoading: set_mode(Mode::PopOn, now, tracks); return;
    case kResumeDirect: set_mode(Mode::PaintOn, now, tracks); return;
    case kRollUp2:
    case kRollUp3:
    case kRollUp4:
      depth_ = static_cast<int>(command - kRollUp2) + 2;
      set_mode(Mode::RollUp, now, tracks);
      return;
    case kRestartText:
    case kResumeText: text_mode_ = true; return;
    case kEraseHidden: hidden_ = {}; return;
    case kEraseShown:
      shown_ = {};
      tracks[id_].replace({}, now);
      return;
    case kSwap:
      set_mode(Mode::PopOn, now, tracks);
      shown_.swap(hidden_);
      tracks[id_].replace(text_of(shown_), now);
      return;
    default: break;
  }
  if (text_mode_) return;
  if (command == kCarriageReturn) {
    if (mode_ == Mode::Unknown) set_mode(Mode::RollUp, now, tracks);
    if (mode_ != Mode::RollUp) return;
    for (int row = 0; row < kRows; ++row)
      shown_[row] = row > row_ - depth_ && row < row_ ? shown_[row + 1] : GridRow{};
    column_ = 0;
    tracks[id_].scroll(text_of(shown_), now);
    return;
  }
  if (command == kBackspace && column_ > 0) pen_row()[--column_] = 0;
  if (command == kDeleteToEnd) std::fill(pen_row().begin() + column_, pen_row().end(), 0);
  if (command == kFlash) put(u' ');
  if (!is_direct()) return;
  if (command == kDeleteToEnd) {
    tracks[id_].replace(text_of(shown_), now);
  } else {
    tracks[id_].type(text_of(shown_), now);
  }
}

bool Cea608Channel::take(unsigned code, Time now, Tracks& tracks) {
  if (is_command(code)) {
    obey(code, now, tracks);
    return false;
  }
  if (text_mode_) return false;
  if (is_address(code)) {
    address(code);
    if (mode_ == Mode::PaintOn) tracks[id_].move_pen(now);
    return false;
  }
  const bool letter = write(code);
  if (is_direct()) tracks[id_].type(text_of(shown_), now);
  return letter;
}

Cea608Field::Cea608Field(bool first)
    : channels_{Cea608Channel(TrackId::channel(first ? 1 : 3)),
                Cea608Channel(TrackId::channel(first ? 2 : 4))} {
  // Letters before any command are CC1's in the first field, but may be extended data in the other.
  if (first) current_ = 0;
}

bool Cea608Field::take(std::array<std::uint8_t, 2> bytes, Time now, Tracks& tracks,
                       std::vector<ChannelPair>& pairs) {
  const unsigned sent = ((bytes[0] & 0x7FU) << 8U) | (bytes[1] & 0x7FU);
  if (sent == 0) return false;
  const bool control = sent >> 12U == 1;
  const bool copy = sent == last_command_ && now - last_time_ <= kLatestCopy;
  last_command_ = control && !copy ? sent : 0;
  last_time_ = now;

  unsigned code = sent;
  if (control) {
    current_ = (sent >> 11U) & 1U;
    code &= ~kSecondChannelBit;
    if (is_command(code ^ kSecondFieldBit)) code ^= kSecondFieldBit;
  } else if (sent >= 0x0100 && sent < 0x1000) {
    if (channels_[0].id() != TrackId::channel(1)) current_.reset();
    code &= 0xFFU;
  }
  if (!current_) return false;
  Cea608Channel& channel = channels_[*current_];
  const bool letter = !copy && channel.take(code, now, tracks);
  if (!channel.in_text_mode() || code == kEraseShown || code == kEraseHidden)
    pairs.push_back({channel.id(), static_cast<std::uint16_t>(code)});
  return letter;
}

}  // namespace sdianc
