// What the reports for people say alike.
#pragma once

#include "inspect/inspection.hpp"

namespace sdianc {

inline constexpr std::size_t kListedRuns = 3;

// Of ASCII.
std::string shortened(std::string text, std::size_t width);
// "2 frames"
std::string counted(std::uint64_t count, std::string_view noun);
// "0:01:02.345"
std::string clock_text(Time time);
// " at 29.97 fps", or nothing.
std::string rate_text(Rate rate);
// "frame 25 at 0:00:01.000 (10:00:01:00)"
std::string to_string(const Moment& moment);
// "start of event 42, pre-roll 4000 ms, break 30.0 s"
std::string to_string(const Splice& splice);
// "start of event 42, pre-roll 4000 ms"
std::string cue_text(const Cue& cue);
// "9-11,572"
std::string lines_text(const ServiceSummary& service, std::string_view between = ",");
// "0-143, 200-461"
std::string runs_text(const ServiceSummary& service);
// "Programme 1: Feed 1, from ACME"
std::string programme_text(const ProgrammeListing& programme);
// "PID 67 (0x43): AC-3, deu (not read)"
std::string entry_text(const ProgrammeListing::Entry& entry);
// "Video on PID 65: H.264, 1920x1080i at 25 fps"
std::string video_text(const Video& video);

}  // namespace sdianc
