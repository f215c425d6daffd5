#include "timecode/file_label.hpp"

#include <algorithm>
#include <array>

#include "timecode/time_address.hpp"

namespace sdianc {
namespace {

int first_frame_of_second(const FileLabel& label, int per_second) {
  return label.seconds == 0 && label.minutes % 10 != 0
             ? TimecodeCounter{per_second, label.drop_frame}.skipped()
             : 0;
}

}  // namespace

std::optional<FileLabel> FileLabel::take(std::string_view& text) {
  std::array<int, 4> parts{};
  bool drop_frame = false;
  std::string_view rest = text;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (i > 0) {
      if (rest.find_first_of(":;.,") != 0) return std::nullopt;
      drop_frame = drop_frame || rest.front() != ':';
      rest.remove_prefix(1);
    }
    const std::string_view digits = rest.substr(0, rest.find_first_not_of("0123456789"));
    if (digits.empty() || digits.size() > 2) return std::nullopt;
    for (const char digit : digits) parts[i] = (10 * parts[i]) + (digit - '0');
    rest.remove_prefix(digits.size());
  }
  if (parts[0] > 23 || parts[1] > 59 || parts[2] > 59) return std::nullopt;
  text = rest;
  return FileLabel{parts[0], parts[1], parts[2], parts[3], drop_frame};
}

bool FileLabel::exists(int per_second) const {
  return frames >= first_frame_of_second(*this, per_second) && frames < per_second;
}

std::int64_t FileLabel::count(int per_second) const {
  return TimecodeCounter{per_second, drop_frame}.number_of(
      {hours, minutes, seconds, std::max(frames, first_frame_of_second(*this, per_second))});
}

std::string FileLabel::text() const {
  return to_string(TimeAddress{hours, minutes, seconds, frames}, drop_frame);
}

}  // namespace sdianc
