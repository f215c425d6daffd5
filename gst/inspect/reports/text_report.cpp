#include <fmt/ranges.h>

#include <utility>

#include "inspect/reports/phrases.hpp"
#include "inspect/reports/reports.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kScreenWidth = 100;
constexpr std::uint64_t kTimelineWidth = 50;
constexpr std::size_t kListedCues = 10;

std::string to_string(const Moment& moment) {
  return fmt::format("frame {}{}{}", moment.frame,
                     moment.time ? " at " + clock_text(*moment.time) : "",
                     moment.timecode.empty() ? "" : " (" + moment.timecode + ")");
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
    const auto or_unknown = [](const std::string& text) { return text.empty() ? "?" : text; };
    parts.push_back(or_unknown(run.first_timecode) +
                    (run.first == run.last ? "" : "-" + or_unknown(run.last_timecode)));
  }
  const std::string text = fmt::format("{}", fmt::join(parts, ", "));
  return text.find(':') != std::string::npos ? text : "";
}

void print_services(const Survey& survey) {
  fmt::print("\n{:<7}{:<28}{:<16}{:>9}{:>11}\n", "ID", "Service", "Lines", "Packets", "A second");
  for (const auto& [id, service] : survey.services) {
    const std::optional<double> rate = packets_a_second(service, survey);
    fmt::print("{:<7}{:<28}{:<16}{:>9}{:>11}\n       {}\n", to_string(id),
               shortened(service.sample.service, 27), shortened(lines_text(service), 16),
               service.packets, rate ? fmt::format("{:.2f}", *rate) : "-",
               shortened(service.sample.text, kScreenWidth - 7));
  }
  fmt::print("\nPresent in frames\n");
  std::string last_timecodes;
  for (const auto& [id, service] : survey.services) {
    fmt::print("{:<7}{}  {}\n", to_string(id), timeline_of(service, survey.frames),
               runs_text(service));
    const std::string timecodes = run_timecodes(service);
    if (std::exchange(last_timecodes, timecodes) != timecodes && !timecodes.empty())
      fmt::print("       timecode {}\n", timecodes);
  }
}

void print_tracks(const Survey& survey) {
  const auto& tracks = survey.captions.tracks();
  if (!tracks.empty())
    fmt::print("\n{:<7}{:<13}{:>8}{:>8}  {}\n", "Track", "Language", "Captions", "Speaks",
               "Sample");
  for (const auto& [id, track] : tracks) {
    fmt::print("{:<7}{:<13}{:>8}{:>7.0f}%{}\n", id.name(),
               track.language.empty() ? "-" : track.language, track.captions,
               100 * share_of(track, survey), track.sample.empty() ? "" : "  " + track.sample);
  }
  const bool has_packets =
      std::ranges::any_of(kCaptionIds, [&](Id id) { return survey.services.contains(id); });
  const bool has_text =
      std::ranges::any_of(tracks, [](const auto& each) { return each.second.has_spoken(); });
  if (has_packets && !has_text && !survey.captions_heard)
    fmt::print("\nThe caption packets carry no text.\n");
}

void print_splices(const Inspection& inspection) {
  if (inspection.splices.empty()) return;
  fmt::print("\nSCTE-35 cues\n");
  for (const Splice& splice :
       std::span(inspection.splices).first(std::min(inspection.splices.size(), kListedCues)))
    fmt::print("{}: {}, on {}\n", to_string(splice.when), to_string(splice), splice.name);
  if (inspection.splice_count > kListedCues)
    fmt::print("and {} more; --json lists them all\n", inspection.splice_count - kListedCues);
}

void print_export(const Inspection& inspection) {
  const std::optional<CaptionExport>& exported = inspection.exported;
  if (!exported || !exported->track) return;
  fmt::print("\nWrote {} of {}{} to {}\n", counted(exported->written, "caption"),
             exported->track->name(),
             inspection.streams.size() > 1 ? " on " + exported->stream : "",
             escaped(inspection.options().export_path));
  if (!exported->losses.empty()) fmt::print("{}\n", exported->losses);
}

void print_cues(const Survey& survey) {
  if (survey.cues.empty()) return;
  fmt::print("\nCues\n");
  for (const auto& [when, cue] :
       std::span(survey.cues).first(std::min(survey.cues.size(), kListedCues)))
    fmt::print("{}: {}\n", to_string(when), cue_text(cue));
  if (survey.cue_count > kListedCues)
    fmt::print("and {} more; --json lists them all\n", survey.cue_count - kListedCues);
}

void print_rules(const RuleSummaries& rules) {
  for (const auto& [rule, summary] : rules) {
    const RuleInfo& info = info_of(rule);
    const Finding& first = summary.first;
    fmt::print("{} x {}{}\n       first in {}{}{}: expected {}, saw {}\n", summary.count, info.name,
               std::string_view(info.clause) == "none" ? "" : fmt::format(" ({})", info.clause),
               to_string(summary.when),
               first.place.line ? fmt::format(", line {}", *first.place.line) : "",
               first.place.id ? ", " + to_string(*first.place.id) : "", first.expected, first.seen);
  }
}

class TextReport final : public Report {
 public:
  TextReport(const Options& options, bool live) : options_(options), live_(live) {}

  void frame(Stream& stream, const AncFrame& frame) override {
    if (!options_.packets && !live_) return;
    const auto print = [&](const std::string& text) { print_event(stream, text); };
    for (const Packet& packet :
         options_.packets ? std::span(frame.packets) : std::span<const Packet>()) {
      print(
          to_string(packet, stream.describer.describe(packet, stream.survey.frame_rate.nominal())));
    }
    if (!live_) return;
    for (const Cue& cue : stream.survey.new_cues()) print("cue: " + cue_text(cue));
    stream_findings(stream, frame.findings);
  }

  void stream_findings(const Stream& stream, const Findings& findings) override {
    for (const Finding& finding : findings.kept()) {
      if (live_ && is_news(finding.rule)) print_event(stream, to_string(finding));
    }
  }

  void splice(const Splice& splice) override {
    if (live_) fmt::print("{} SCTE-35 cue: {}\n", to_string(splice.when), to_string(splice));
  }

  void input_findings(const Findings& findings, Moment when) override {
    for (const Finding& finding : findings.kept()) {
      if (live_ && is_news(finding.rule))
        fmt::print("{} {}\n", to_string(when), to_string(finding));
    }
  }

  void finish(const Inspection& inspection) override {
    if (last_stream_ != nullptr) fmt::print("\n");
    fmt::print("{}: {}\n", escaped(options_.input), inspection.format);
    for (const Video& video : inspection.videos) fmt::print("{}\n", video_text(video));
    if (inspection.streams.empty()) fmt::print("It has no ST 2038 stream.\n");
    for (const Stream& stream : inspection.streams) {
      const Survey& survey = stream.survey;
      fmt::print("{}{}{} in {}{}{}\n", inspection.streams.size() > 1 ? "\n== " : "",
                 stream.name.empty() ? "" : stream.name + ": ", counted(survey.packets, "packet"),
                 counted(survey.frames, "frame"),
                 survey.frame_rate.known() ? " at " + to_string(survey.frame_rate) + " fps" : "",
                 survey.duration ? ", " + clock_text(*survey.duration) : "");
      if (!stream.advice.empty()) fmt::print("{}\n", stream.advice);
      if (!survey.services.empty()) print_services(survey);
      print_tracks(survey);
      print_cues(survey);
      const bool alone = inspection.streams.size() == 1;
      if (alone) print_splices(inspection);
      fmt::print("\n{}\n", survey.rules.empty() && (!alone || inspection.rules.empty())
                               ? "No findings"
                               : "Findings");
      print_rules(survey.rules);
    }
    if (inspection.streams.size() != 1) print_splices(inspection);
    if (inspection.streams.size() != 1 && !inspection.rules.empty())
      fmt::print("\nFindings in the input as a whole\n");
    print_rules(inspection.rules);
    print_export(inspection);
  }

 private:
  void print_event(const Stream& stream, const std::string& text) {
    if (std::exchange(last_stream_, &stream) != &stream && !stream.name.empty())
      fmt::print("{}:\n", stream.name);
    fmt::print("{} {}\n", to_string(stream.survey.latest), text);
  }

  // A rule that keeps failing is shown at its 1st, 2nd, 4th, 8th time and so on.
  bool is_news(Rule rule) {
    const bool alarm = rule == Rule::ServiceStopped || rule == Rule::ServiceReturned ||
                       rule == Rule::InputSilent || rule == Rule::ServiceMissing ||
                       rule == Rule::CaptionsSilent;
    return alarm || std::has_single_bit(++shown_[index_of(rule)]);
  }

  const Options& options_;
  bool live_;
  const Stream* last_stream_ = nullptr;
  RuleCounts shown_{};
};

}  // namespace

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

std::unique_ptr<Report> make_text_report(const Options& options, bool live) {
  return std::make_unique<TextReport>(options, live);
}

}  // namespace sdianc
