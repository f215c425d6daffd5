// The timecodes that name frames in caption files.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace sdianc {

struct FileLabel {
  int hours = 0;
  int minutes = 0;
  int seconds = 0;
  int frames = 0;
  bool drop_frame = false;  // It counts only at 30 and 60 labels a second.

  // Takes "01:02:03:04" off the front of the text. Any of ";.," for a colon marks drop frame.
  static std::optional<FileLabel> take(std::string_view& text);

  // Whether a frame has this label.
  bool exists(int per_second) const;
  // Labels since midnight. One that drop frame skips counts as the next.
  std::int64_t count(int per_second) const;
  std::string text() const;
};

}  // namespace sdianc
