// Says why something was decided, in the log of whichever element the thread is working for.
#pragma once

#include <fmt/format.h>

#include <source_location>
#include <utility>

#include "base/time.hpp"

// The arguments are those of fmt::format(). They are evaluated only if the level is on.
#define SDIANC_LOG(level, ...)                                                    \
  (::sdianc::logs(::sdianc::LogLevel::level)                                      \
       ? ::sdianc::write_log(::sdianc::LogLevel::level, fmt::format(__VA_ARGS__)) \
       : void())

namespace sdianc {

// With GST_DEBUG's numbers.
enum class LogLevel : std::uint8_t {
  Stream = 4,  // What holds until further notice, and each cue.
  Frame = 5,
  Packet = 6,
};

class Log {
 public:
  virtual ~Log() = default;
  virtual void print(LogLevel level, const std::string& text, std::source_location where) const = 0;
};

struct LogTarget {
  const Log* log = nullptr;
  int threshold = 0;
};
extern constinit thread_local LogTarget log_target;

// While it lasts, the thread's statements go to this target.
class LogScope {
 public:
  explicit LogScope(LogTarget target) : outer_(std::exchange(log_target, target)) {}
  LogScope(const LogScope&) = delete;
  LogScope& operator=(const LogScope&) = delete;
  ~LogScope() { log_target = outer_; }

 private:
  LogTarget outer_;
};

inline bool logs(LogLevel level) { return log_target.threshold >= static_cast<int>(level); }
[[gnu::cold]] void write_log(LogLevel level, const std::string& text,
                             std::source_location where = std::source_location::current());

// "1.040 s", or "no time".
std::string log_text(std::optional<Time> time);
// "61/01 on line 9"
std::string log_text(const Packet& packet);

}  // namespace sdianc
