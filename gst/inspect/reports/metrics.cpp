#include "inspect/reports/metrics.hpp"

#include <unistd.h>

#include <ctime>
#include <filesystem>
#include <fstream>

#include "inspect/output_path.hpp"
#include "inspect/reports/reports.hpp"
#include "inspect/reports/vitals.hpp"

namespace sdianc {
namespace {

namespace fs = std::filesystem;

std::string label(std::string_view name, const std::string& value) {
  std::string text = fmt::format("{}=\"", name);
  for (const char each : escaped(value)) {
    if (each == '"' || each == '\\') text += '\\';
    text += each;
  }
  return text + '"';
}

struct Metric {
  const char* name;
  const char* type;
  const char* help;
  std::map<std::string, double> series;  // By their labels, so that none can come twice.

  void write(std::string& out) const {
    if (series.empty()) return;
    out += fmt::format("# HELP sdianc_{0} {1}\n# TYPE sdianc_{0} {2}\n", name, help, type);
    for (const auto& [labels, value] : series)
      out += fmt::format("sdianc_{}{{{}}} {}\n", name, labels, value);
  }
};

std::string exposition_of(const Inspection& inspection) {
  Metric packets{"packets_total", "counter", "Ancillary packets, by ID."};
  Metric frames{"frames_total", "counter", "Frames, with or without packets."};
  Metric findings{"findings_total", "counter", "Findings, by rule."};
  Metric cues{"cues_total", "counter", "Ad cues, without their repeats."};
  Metric present{"service_present", "gauge", "1 if the ID has come in the last two seconds."};
  Metric silence{"captions_silent_seconds", "gauge",
                 "Time since captions or subtitles last had new text."};
  Metric updated{"last_update_timestamp_seconds", "gauge", "When this was written."};

  // Each rule has a series from the start, or increase() would miss its first finding.
  const auto count_rules = [&](const std::string& stream, const RuleSummaries& rules) {
    for (std::size_t rule = 0; rule < kRules.size(); ++rule) {
      const auto found = rules.find(static_cast<Rule>(rule));
      findings.series[stream + "," + label("rule", kRules[rule].name)] +=
          found != rules.end() ? static_cast<double>(found->second.count) : 0;
    }
  };
  const std::string input = label("stream", inspection.options().input);
  for (const Stream& stream : inspection.streams) {
    const std::string name = stream.name.empty() ? input : label("stream", stream.name);
    const Survey& survey = stream.survey;
    for (const auto& [id, service] : survey.services) {
      const std::string labels = name + "," + label("id", to_string(id));
      packets.series[labels] += static_cast<double>(service.packets);
      present.series[labels] = is_present(service, stream) ? 1 : 0;
    }
    frames.series[name] += static_cast<double>(survey.frames);
    cues.series[name + ",kind=\"scte104\""] += static_cast<double>(survey.cue_count);
    silence.series[name] = seconds(since_captions_spoke(stream) / kMillisecond * kMillisecond);
    count_rules(name, survey.rules);
  }
  count_rules(input, inspection.rules);
  cues.series[input + ",kind=\"scte35\""] = static_cast<double>(inspection.splice_count);
  updated.series[input] = static_cast<double>(std::time(nullptr));

  std::string text;
  for (const Metric* metric : {&packets, &frames, &findings, &cues, &present, &silence, &updated})
    metric->write(text);
  return text;
}

}  // namespace

void write_metrics(const Inspection& inspection) {
  const std::string& path = inspection.options().metrics_path;
  const auto write_to = [&](const std::string& name) {
    std::ofstream file(name, std::ios::binary);
    file << exposition_of(inspection);
    file.close();
    return !file.fail();
  };
  std::error_code absent;
  // A device or a pipe is written directly, as the rename would replace it with a regular file.
  if (fs::exists(path, absent) && !fs::is_regular_file(path, absent)) {
    if (!write_to(path)) fail_to_write(path);
    return;
  }
  const fs::path linked = fs::weakly_canonical(path, absent);
  const std::string target = absent ? path : linked.string();
  // The collector reads only names that end in .prom.
  const std::string next = fmt::format("{}.{}.tmp", target, getpid());
  if (write_to(next) && std::rename(next.c_str(), target.c_str()) == 0) return;
  const int cause = errno;
  fs::remove(next, absent);
  errno = cause;
  fail_to_write(path);
}

}  // namespace sdianc
