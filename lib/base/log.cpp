#include "base/log.hpp"

namespace sdianc {

constinit thread_local LogTarget log_target;

void write_log(LogLevel level, const std::string& text, std::source_location where) {
  log_target.log->print(level, text, where);
}

std::string log_text(std::optional<Time> time) {
  return time ? fmt::format("{:.3f} s", static_cast<double>(*time) / kSecond) : "no time";
}

std::string log_text(const Packet& packet) {
  const Location& at = packet.location;
  return to_string(packet.id()) +
         (at.has_line() ? fmt::format(" on line {}", at.line) : " on no line");
}

}  // namespace sdianc
