#include "inspect/reports/phrases.hpp"

#include <fmt/ranges.h>
#include <glib.h>

#include "inspect/reports/reports.hpp"

namespace sdianc {
namespace {

// Of UTF-8, whose letters stay.
std::string printable(const std::string& text) {
  std::string result;
  for (const char* at = text.c_str(); *at != '\0'; at = g_utf8_next_char(at)) {
    const std::string_view character(at, g_utf8_next_char(at));
    result += g_unichar_isprint(g_utf8_get_char(at)) != FALSE ? std::string(character)
                                                              : escaped(character);
  }
  return result;
}

}  // namespace

std::string shortened(std::string text, std::size_t width) {
  if (text.size() > width) text.replace(width - 3, std::string::npos, "...");
  return text;
}

std::string counted(std::uint64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string clock_text(Time time) {
  const Time ms = (std::abs(time) + (kMillisecond / 2)) / kMillisecond;
  return fmt::format("{}{}:{:02}:{:02}.{:03}", time < 0 ? "-" : "", ms / 3'600'000,
                     ms / 60'000 % 60, ms / 1000 % 60, ms % 1000);
}

std::string rate_text(Rate rate) { return rate.known() ? " at " + to_string(rate) + " fps" : ""; }

std::string to_string(const Moment& moment) {
  return fmt::format("frame {}{}{}", moment.frame,
                     moment.time ? " at " + clock_text(*moment.time) : "",
                     moment.timecode ? " (" + to_string(moment.timecode) + ")" : "");
}

std::string to_string(const Splice& splice) {
  using Command = SpliceInfo::Command;
  const SpliceInfo& info = splice.info;
  if (info.encrypted) return "encrypted section";
  const SpliceInfo::Insert& insert = info.insert;
  std::string text = fmt::format("command {:02X}", static_cast<int>(info.command));
  if (info.command == Command::Null) text = "splice null";
  if (info.command == Command::TimeSignal) text = "time signal";
  if (info.command == Command::Insert) {
    const char* kind = insert.out_of_network ? "start" : "end";
    text = fmt::format("{} of event {}", insert.cancel ? "cancel" : kind, insert.event_id);
  }
  const bool timed =
      info.command == Command::TimeSignal || (info.command == Command::Insert && !insert.cancel);
  if (splice.pre_roll)
    text += fmt::format(", pre-roll {:.0f} ms", 1000 * seconds(*splice.pre_roll));
  if (timed && !info.pts) text += ", immediate";
  if (insert.duration)
    text += fmt::format(", break {:.1f} s", seconds(from_ticks(*insert.duration)));
  if (!info.descriptors.empty()) text += ", " + counted(info.descriptors.size(), "descriptor");
  return text;
}

std::string cue_text(const Cue& cue) {
  std::string text = to_string(cue);
  if (cue.has_timestamp) text += ", at its message's timestamp";
  if (cue.pre_roll_ms > 0) text += fmt::format(", pre-roll {} ms", cue.pre_roll_ms);
  if (cue.pre_roll_ms == 0 && !cue.is_cancel() && !cue.has_timestamp && !cue.command)
    text += ", immediate";
  if (cue.break_ms > 0) text += fmt::format(", break {:.1f} s", cue.break_ms / 1000.0);
  if (!cue.descriptors.empty()) text += ", " + counted(cue.descriptors.size(), "descriptor");
  return text;
}

std::string lines_text(const ServiceSummary& service, std::string_view between) {
  const std::vector<int> lines = lines_of(service);
  std::vector<std::string> parts;
  for (std::size_t first = 0, last = 0; first < lines.size(); first = ++last) {
    while (last + 1 < lines.size() && lines[last + 1] == lines[last] + 1) ++last;
    parts.push_back(lines[first] == Location::kAnyLine ? "any" : fmt::format("{}", lines[first]));
    if (last > first) parts.back() += fmt::format("-{}", lines[last]);
  }
  return fmt::format("{}", fmt::join(parts, between));
}

std::string runs_text(const ServiceSummary& service) {
  std::vector<std::string> parts;
  for (const FrameRun& run :
       std::span(service.runs).first(std::min(service.runs.size(), kListedRuns))) {
    parts.push_back(run.first == run.last ? fmt::format("{}", run.first)
                                          : fmt::format("{}-{}", run.first, run.last));
  }
  return fmt::format("{}{}", fmt::join(parts, ", "),
                     service.runs.size() > kListedRuns ? ", ..." : "");
}

std::string programme_text(const ProgrammeListing& programme) {
  return fmt::format("Programme {}{}{}{}{}", programme.number, programme.flow,
                     programme.service.empty() ? "" : ": " + printable(programme.service),
                     programme.provider.empty() ? "" : ", from " + printable(programme.provider),
                     programme.streams.empty() ? " (no PMT lists its streams)" : "");
}

std::string entry_text(const ProgrammeListing::Entry& entry) {
  return fmt::format(
      "PID {0} (0x{0:X}): {1}{2}{3}", entry.pid,
      entry.kind.empty() ? fmt::format("stream type {:02X}", entry.stream_type) : entry.kind,
      entry.language.empty() ? "" : ", " + entry.language, entry.is_read ? "" : " (not read)");
}

std::string video_text(const Video& video) {
  const VideoShape& shape = video.shape;
  std::vector<std::string> parts;
  if (!video.codec.empty()) parts.push_back(video.codec);
  if (shape.width != 0)
    parts.push_back(fmt::format("{}x{}{}{}", shape.width, shape.height,
                                shape.interlaced ? 'i' : 'p', rate_text(shape.rate)));
  if (video.with_captions > 0) {
    parts.push_back(fmt::format("A/53 captions in {} of {} pictures{}", video.with_captions,
                                video.pictures,
                                video.with_caption_data > 0 ? "" : ", all padding"));
  } else if (video.pictures > 0) {
    parts.emplace_back("no A/53 captions");
  }
  return fmt::format("Video{}: {}", video.name.empty() ? "" : " on " + video.name,
                     fmt::join(parts, ", "));
}

}  // namespace sdianc
