// The two forms of output.
#pragma once

#include <memory>

#include "inspect/inspection.hpp"

namespace sdianc {

// `live` shows cues and findings as they come, and on a terminal the summary so far.
std::unique_ptr<Report> make_text_report(const Options& options, bool live);
std::unique_ptr<Report> make_json_report(const Options& options);

inline double seconds(Time time) { return static_cast<double>(time) / kSecond; }

// From 0 to 1.
inline double share_of(const Track& track, const Survey& survey) {
  const Time whole = std::max(survey.duration.value_or(survey.clock), track.speaking);
  return whole > 0 ? static_cast<double>(track.speaking) / static_cast<double>(whole) : 0;
}

inline std::vector<int> lines_of(const ServiceSummary& service) {
  std::vector<int> lines;
  for (int line = 1; line <= Location::kAnyLine; ++line) {
    if (service.lines[static_cast<std::size_t>(line)]) lines.push_back(line);
  }
  return lines;
}

inline std::optional<double> packets_a_second(const ServiceSummary& service, const Survey& survey) {
  if (survey.duration.value_or(0) <= 0) return std::nullopt;
  return static_cast<double>(service.packets) / seconds(*survey.duration);
}

}  // namespace sdianc
