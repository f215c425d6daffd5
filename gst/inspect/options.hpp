// The command line.
#pragma once

#include <optional>
#include <string>

#include "check/stream_checker.hpp"
#include "space/row_layout.hpp"

namespace sdianc {

struct Options {
  std::string input;
  std::optional<std::string> compare;
  bool packets = false;
  bool json = false;
  CheckOptions checks;
  VideoShape raw;  // Its rate is for any input; the rest makes the input raw v210.
  VancLines vanc_lines{.automatic = true};
  double duration = 0;
  std::string metrics_path;
  std::string export_path;
  std::optional<TrackId> track;
  std::optional<std::string> html_path;
};

// Returns the exit status instead if there is nothing more to do.
std::optional<int> parse_options(int argc, char** argv, Options& options);

}  // namespace sdianc
