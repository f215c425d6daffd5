#include "inspect/reports/summary.hpp"

#include <fmt/ranges.h>

#include <utility>

#include "inspect/reports/phrases.hpp"
#include "inspect/reports/reports.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kScreenWidth = 100;
constexpr std::uint64_t kTimelineWidth = 50;
constexpr std::size_t kListedCues = 10;

template <class... Values>
void add(std::string& out, fmt::format_string<Values...> format, Values&&... values) {
  out += fmt::format(format, std::forward<Values>(values)...);
}

// Each cell is '#' if every frame in it has the service, '+' if some do, and '.' if none does.
std::string timeline_of(const ServiceSummary& service, std::uint64_t frames) {
  const std::uint64_t cells = std::min(kTimelineWidth, frames);
  std::string timeline;
  for (std::uint64_t cell = 0; cell < cells; ++cell) {
    const std::uint64_t begin = cell * frames / cells;
    const std::uint64_t end = (cell + 1) * frames / cells;
    std::uint64_t present = 0;
    for (const FrameRun& run : service.runs)
      present += std::max(std::min(run.last + 1, end), std::max(run.first, begin)) -
                 std::max(run.first, begin);
    timeline += present == 0 ? '.' : present == end - begin ? '#' : '+';
  }
  return timeline;
}

// Of the same frames. Empty if none of them has one.
std::string run_timecodes(const ServiceSummary& service) {
  std::vector<std::string> parts;
  for (const FrameRun& run :
       std::span(service.runs).first(std::min(service.runs.size(), kListedRuns))) {
    const auto or_unknown = [](const auto& timecode) {
      return timecode ? to_string(timecode) : "?";
    };
    parts.push_back(or_unknown(run.first_timecode) +
                    (run.first == run.last ? "" : "-" + or_unknown(run.last_timecode)));
  }
  const std::string text = fmt::format("{}", fmt::join(parts, ", "));
  return text.find(':') != std::string::npos ? text : "";
}

void add_services(std::string& out, const Survey& survey) {
  add(out, "\n{:<7}{:<28}{:<16}{:>9}{:>11}\n", "ID", "Service", "Lines", "Packets", "A second");
  for (const auto& [id, service] : survey.services) {
    const std::optional<double> rate = packets_a_second(service, survey);
    add(out, "{:<7}{:<28}{:<16}{:>9}{:>11}\n       {}\n", to_string(id),
        shortened(service.sample.service, 27), shortened(lines_text(service), 16), service.packets,
        rate ? fmt::format("{:.2f}", *rate) : "-",
        shortened(service.sample.text, kScreenWidth - 7));
  }
  add(out, "\nPresent in frames\n");
  std::string last_timecodes;
  for (const auto& [id, service] : survey.services) {
    add(out, "{:<7}{}  {}\n", to_string(id), timeline_of(service, survey.frames),
        runs_text(service));
    const std::string timecodes = run_timecodes(service);
    if (std::exchange(last_timecodes, timecodes) != timecodes && !timecodes.empty())
      add(out, "       timecode {}\n", timecodes);
  }
}

void add_tracks(std::string& out, const Survey& survey) {
  const auto& tracks = survey.captions.tracks();
  if (!tracks.empty())
    add(out, "\n{:<7}{:<13}{:>8}{:>8}  {}\n", "Track", "Language", "Captions", "Speaks", "Sample");
  for (const auto& [id, track] : tracks) {
    add(out, "{:<7}{:<13}{:>8}{:>7.0f}%{}\n", id.name(),
        track.language.empty() ? "-" : track.language, track.captions,
        100 * share_of(track, survey), track.sample.empty() ? "" : "  " + track.sample);
  }
  const bool has_packets =
      std::ranges::any_of(kCaptionIds, [&](Id id) { return survey.services.contains(id); });
  const bool has_text =
      std::ranges::any_of(tracks, [](const auto& each) { return each.second.has_spoken(); });
  if (has_packets && !has_text && !survey.captions_heard)
    add(out, "\nThe caption packets carry no text.\n");
}

void add_splices(std::string& out, const Inspection& inspection) {
  if (inspection.splices.empty()) return;
  add(out, "\nSCTE-35 cues\n");
  for (const Splice& splice :
       std::span(inspection.splices).first(std::min(inspection.splices.size(), kListedCues)))
    add(out, "{}: {}, on {}\n", to_string(splice.when), to_string(splice), splice.name);
  if (inspection.splice_count > kListedCues)
    add(out, "and {} more; --json lists them all\n", inspection.splice_count - kListedCues);
}

void add_export(std::string& out, const Inspection& inspection) {
  const std::optional<CaptionExport>& exported = inspection.exported;
  if (!exported || !exported->track) return;
  add(out, "\nWrote {} of {}{} to {}\n", counted(exported->written, "caption"),
      exported->track->name(), inspection.streams.size() > 1 ? " on " + exported->stream : "",
      escaped(inspection.options().export_path));
  if (!exported->losses.empty()) add(out, "{}\n", exported->losses);
}

void add_cues(std::string& out, const Survey& survey) {
  if (survey.cues.empty()) return;
  add(out, "\nCues\n");
  for (const auto& [when, cue] :
       std::span(survey.cues).first(std::min(survey.cues.size(), kListedCues)))
    add(out, "{}: {}\n", to_string(when), cue_text(cue));
  if (survey.cue_count > kListedCues)
    add(out, "and {} more; --json lists them all\n", survey.cue_count - kListedCues);
}

void add_rules(std::string& out, const RuleSummaries& rules) {
  for (const auto& [rule, summary] : rules) {
    const RuleInfo& info = info_of(rule);
    const Finding& first = summary.first;
    add(out, "{} x {}{}: {}\n       first in {}{}{}: expected {}, saw {}\n", summary.count,
        info.name, std::string_view(info.clause) == "none" ? "" : fmt::format(" ({})", info.clause),
        to_string(info.severity), to_string(summary.when),
        first.place.line ? fmt::format(", line {}", *first.place.line) : "",
        first.place.id ? ", " + to_string(*first.place.id) : "", first.expected, first.seen);
  }
}

}  // namespace

std::string summary_of(const Inspection& inspection) {
  std::string out;
  add(out, "{}: {}\n", escaped(inspection.options().input), to_string(inspection.format));
  for (const ProgrammeListing& programme : inspection.programmes) {
    add(out, "{}\n", programme_text(programme));
    for (const ProgrammeListing::Entry& entry : programme.streams)
      add(out, "  {}\n", entry_text(entry));
  }
  for (const Video& video : inspection.videos) add(out, "{}\n", video_text(video));
  if (std::ranges::count(inspection.streams, Stream::Form::Anc, &Stream::form) == 0)
    add(out, "It has no ST 2038 stream.\n");
  for (const Stream& stream : inspection.streams) {
    const Survey& survey = stream.survey;
    add(out, "{}{}{} in {}{}{}\n", inspection.streams.size() > 1 ? "\n== " : "",
        stream.name.empty() ? "" : stream.name + ": ", counted(survey.packets, "packet"),
        counted(survey.frames, "frame"), rate_text(survey.frame_rate),
        survey.duration ? ", " + clock_text(*survey.duration) : "");
    if (!stream.advice.empty()) add(out, "{}\n", stream.advice);
    if (!survey.services.empty()) add_services(out, survey);
    add_tracks(out, survey);
    add_cues(out, survey);
    const bool alone = inspection.streams.size() == 1;
    if (alone) add_splices(out, inspection);
    add(out, "\n{}\n",
        survey.rules.empty() && (!alone || inspection.rules.empty()) ? "No findings" : "Findings");
    add_rules(out, survey.rules);
  }
  if (inspection.streams.size() != 1) add_splices(out, inspection);
  if (inspection.streams.size() != 1 && !inspection.rules.empty())
    add(out, "\nFindings in the input as a whole\n");
  add_rules(out, inspection.rules);
  add_export(out, inspection);
  return out;
}

}  // namespace sdianc
