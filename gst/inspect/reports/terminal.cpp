#include "inspect/reports/terminal.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <string>

namespace sdianc {
namespace {

// ECMA-48 and xterm. With no wrapping, each line of text is one row.
constexpr const char* kEnter = "\033[?1049h\033[?7l";
constexpr const char* kLeave = "\033[?7h\033[?1049l";
constexpr const char* kHome = "\033[H";
constexpr const char* kClearRow = "\033[K";
constexpr const char* kClearBelow = "\033[J";

void send(const char* text) {
  std::fputs(text, stdout);
  std::fflush(stdout);
}

}  // namespace

bool TerminalScreen::is_possible() {
  const char* kind = std::getenv("TERM");
  return isatty(STDOUT_FILENO) != 0 && (kind == nullptr || std::string_view(kind) != "dumb");
}

TerminalScreen::TerminalScreen() { send(kEnter); }
TerminalScreen::~TerminalScreen() { send(kLeave); }

void TerminalScreen::show(std::string_view body, std::string_view foot) {
  winsize size{};
  const int height =
      ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row > 0 ? size.ws_row : 24;
  std::string screen = kHome;
  int rows = height - 1;
  const auto add = [&](std::string_view text, std::ptrdiff_t keep_free) {
    for (; rows > keep_free && !text.empty(); --rows) {
      const std::size_t end = std::min(text.find('\n'), text.size());
      screen.append(kClearRow).append(text.substr(0, end)) += '\n';
      text.remove_prefix(std::min(end + 1, text.size()));
    }
  };
  add(body, std::min<std::ptrdiff_t>(std::ranges::count(foot, '\n'), rows / 2));
  add(foot, 0);
  send((screen + kClearBelow).c_str());
}

}  // namespace sdianc
