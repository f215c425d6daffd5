#include "timecode/time_address.hpp"

#include <fmt/format.h>

namespace sdianc {

std::string to_string(const TimeAddress& label, bool drop_frame) {
  return fmt::format("{:02}:{:02}:{:02}{}{:02}", label.hours, label.minutes, label.seconds,
                     drop_frame ? ';' : ':', label.frames);
}

}  // namespace sdianc
