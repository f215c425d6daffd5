#include "inspect/subtitles/scc_writer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>
#include "timecode/time_address.hpp"

namespace sdianc {
namespace {

using namespace cea608;

// The frame number at 29.97 fps. Both pictures of a pair at 59.94 fps get the same number.
std::int64_t frame_at(Time time) { return ((time * 3 / 100'100) + 250) / 1000; }

std::string scc_timecode_of(std::int64_t frame) {
  return to_string(TimecodeCounter{30, true}.address_of(frame));
}

// A caption's characters take at most three bytes.
std::u16string decoded(std::string_view utf8) {
  std::u16string text;
  for (const unsigned char byte : utf8) {
    if ((byte & 0xC0U) == 0x80 && !text.empty()) {
      text.back() = static_cast<char16_t>((text.back() << 6U) | (byte & 0x3FU));
    } else {
      text += static_cast<char16_t>(byte < 0x80 ? byte : byte & (byte < 0xE0 ? 0x1FU : 0x0FU));
    }
  }
  return text;
}

// The pairs that put a caption into the hidden memory.
struct Loading {
  explicit Loading(std::string_view utf8) {
    const std::u16string text = decoded(utf8);
    const std::vector<std::u16string_view> rows = rows_of<char16_t>(text);
    command(kResumeLoading);
    command(kEraseHidden);
    const std::size_t count = std::min(rows.size(), kRowCodes.size());
    for (std::size_t row = 0; row < rows.size(); ++row) {
      if (row >= count) {
        replaced += rows[row].size();
        continue;
      }
      command(kRowCodes[kRowCodes.size() - count + row] | 0x10U);
      for (const char16_t each : rows[row]) character(each == u'’' ? u'\'' : each);
    }
  }

  void command(unsigned code) { codes.insert(codes.end(), 2, code); }

  void basic(std::size_t code) {
    if (codes.back() >= 0x2000 && (codes.back() & 0xFFU) == 0) {
      codes.back() |= code;
    } else {
      codes.push_back(code << 8U);
    }
  }

  void character(char16_t each) {
    constexpr auto kNone = std::u16string_view::npos;
    if (const std::size_t index = kBasic.find(each); index != kNone) {
      basic(0x20 + index);
    } else if (const std::size_t special = kSpecial.find(each); special != kNone) {
      command(0x1130 + special);
    } else if (const std::size_t extended = kExtended.find(each); extended != kNone) {
      basic('?');
      command(0x1220 + (extended / 32 * 0x100) + (extended % 32));
    } else {
      basic('?');
      ++replaced;
    }
  }

  std::vector<unsigned> codes;
  std::uint64_t replaced = 0;
};

}  // namespace

SccWriter::SccWriter(TrackId track, std::string& out)
    : keeps_codes_(track.is_channel()), out_(out) {
  out_ += "Scenarist_SCC V1.0";
}

void SccWriter::send(unsigned code, std::int64_t frame) {
  // Some readers run a whole SCC line at its timecode, so a code that changes the screen starts a
  // new line.
  const bool changes_screen =
      (code == kSwap || code == kEraseShown || code == kCarriageReturn) && code != last_code_;
  const bool new_line = frame > next_frame_ || next_frame_ == 0 || changes_screen;
  next_frame_ = std::max(frame, next_frame_);
  out_ += new_line ? "\r\n\r\n" + scc_timecode_of(next_frame_) + '\t' : " ";
  out_ += fmt::format("{:02x}{:02x}", cea608::with_odd_parity(code >> 8U),
                      cea608::with_odd_parity(code & 0xFFU));
  ++next_frame_;
  last_code_ = code;
}

void SccWriter::send_erase() {
  if (!erase_frame_) return;
  for (int copy = 0; copy < 2; ++copy) send(kEraseShown, *erase_frame_);
  erase_frame_.reset();
}

void SccWriter::add(const ChannelPair& pair, Time time) {
  // A command and its copy stay side by side.
  const bool is_copy =
      pair.code == last_code_ && pair.code < 0x2000 && frame_at(time) <= next_frame_ + 2;
  if (keeps_codes_) send(pair.code, is_copy ? next_frame_ : frame_at(time));
}

void SccWriter::add(const Caption& caption) {
  if (keeps_codes_) return;
  const std::int64_t show = frame_at(caption.show);
  if (erase_frame_ && *erase_frame_ + 2 > show) erase_frame_.reset();
  const std::int64_t erasing = erase_frame_ ? 2 : 0;
  Loading loading(caption.text);
  // If line 21 has no time to load the whole caption, rows carried over by roll-up are left out.
  if (std::ssize(loading.codes) + erasing > show - next_frame_)
    loading = Loading(caption.new_text());
  replaced_ += loading.replaced;

  const std::int64_t start = show - std::ssize(loading.codes) - erasing;
  for (const unsigned code : loading.codes) {
    const bool is_copy = code == last_code_ && code < 0x2000;
    if (!is_copy && erase_frame_ && *erase_frame_ <= std::max(start, next_frame_)) send_erase();
    send(code, start);
  }
  send_erase();
  if (next_frame_ > show + 1) ++late_;
  for (int copy = 0; copy < 2; ++copy) send(kSwap, show);
  erase_frame_ = frame_at(caption.clear);
}

void SccWriter::finish() {
  send_erase();
  out_ += "\r\n\r\n";
}

std::string SccWriter::losses() const {
  if (late_ == 0 && replaced_ == 0) return {};
  return fmt::format("Captions that show late in CEA-608: {}. Characters that it lacks: {}.", late_,
                     replaced_);
}

}  // namespace sdianc
