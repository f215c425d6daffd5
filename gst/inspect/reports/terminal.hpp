// A text that is redrawn in place on the terminal's second screen.
#pragma once

#include <string_view>

namespace sdianc {

class TerminalScreen {
 public:
  // Whether standard output is a terminal that can do it.
  static bool is_possible();

  TerminalScreen();
  TerminalScreen(const TerminalScreen&) = delete;
  TerminalScreen& operator=(const TerminalScreen&) = delete;
  ~TerminalScreen();

  // `body` is cut where it would push `foot` off the screen.
  static void show(std::string_view body, std::string_view foot);
};

}  // namespace sdianc
