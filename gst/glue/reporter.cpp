#include "glue/reporter.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numeric>
#include <utility>

#include "base/log.hpp"

namespace sdianc {
namespace {

Structure to_structure(const Finding& finding, std::uint64_t suppressed) {
  const RuleInfo& rule = info_of(finding.rule);
  const std::string id = finding.place.id ? to_string(*finding.place.id) : "";
  return Structure(gst_structure_new(
      "sdianc-finding", "rule", G_TYPE_STRING, rule.name, "severity", G_TYPE_STRING,
      to_string(rule.severity), "clause", G_TYPE_STRING, rule.clause, "line", G_TYPE_UINT,
      static_cast<guint>(finding.place.line.value_or(0)), "id", G_TYPE_STRING, id.c_str(),
      "expected", G_TYPE_STRING, finding.expected.c_str(), "seen", G_TYPE_STRING,
      finding.seen.c_str(), "suppressed", G_TYPE_UINT64, suppressed, nullptr));
}

std::string warning_of(const Finding& finding, std::uint64_t frame) {
  const RuleInfo& rule = info_of(finding.rule);
  return fmt::format("{} (frame {}, {}). {}.", rule.harm, frame, to_string(finding), rule.cure);
}

void set_count(GstStructure* structure, const char* name, guint64 count) {
  gst_structure_set(structure, name, G_TYPE_UINT64, count, nullptr);
}

}  // namespace

void Reporter::reset() {
  const std::scoped_lock lock(mutex_);
  counts_ = {};
}

std::uint64_t Reporter::frame() const {
  const std::scoped_lock lock(mutex_);
  return counts_.frames;
}

void Reporter::set_packets_held(std::size_t packets) {
  const std::scoped_lock lock(mutex_);
  counts_.held = packets;
}

void Reporter::report(Tally& tally, Findings& findings, std::optional<Time> running_time) {
  record(tally, findings, running_time, {});
}

void Reporter::report_frame(Tally& tally, Findings& findings, const FrameTimes& times) {
  record(tally, findings, times.shown, times.period_or_fallback());
}

void Reporter::report_shown(const ShownFrame& frame) {
  Tally none;
  if (!frame.findings.empty()) record(none, frame.findings, frame.times.shown, {}, frame.number);
}

void Reporter::record(Tally& tally, Findings& findings, std::optional<Time> running_time,
                      std::optional<Time> frame_period, std::optional<std::uint64_t> of_frame) {
  std::vector<Structure> messages;
  std::vector<Finding> alarms;
  std::unique_lock lock(mutex_);
  const std::uint64_t frame = of_frame.value_or(counts_.frames);
  if (frame_period || tally.dropped > 0) {
    SDIANC_LOG(Frame, "frame {} at {}: {} packets in, {} added, {} dropped, {} out", frame,
               log_text(running_time), tally.in, tally.added, tally.dropped, tally.out);
  }
  for (const auto count :
       {&Tally::in, &Tally::added, &Tally::dropped, &Tally::out, &Tally::mended, &Tally::late}) {
    counts_.packets.*count += std::exchange(tally.*count, 0);
  }
  for (const Finding& finding : findings.kept()) {
    GST_CAT_WARNING_OBJECT(category_, element_, "frame %" G_GUINT64_FORMAT ": %s", frame,
                           to_string(finding).c_str());
    const std::size_t rule = index_of(finding.rule);
    if (kRules[rule].severity == Severity::Error) {
      counts_.has_new_errors = true;
      if (std::exchange(counts_.warns_from[rule], counts_.age + kLongQuiet) <= counts_.age)
        alarms.push_back(finding);
    }
    if (counts_.posted_this_second[rule] == kMessagesPerSecond) continue;
    ++counts_.posted_this_second[rule];
    const std::uint64_t suppressed =
        counts_.findings[rule] - std::min(counts_.accounted[rule], counts_.findings[rule]);
    counts_.accounted[rule] += suppressed + 1;
    messages.push_back(to_structure(finding, suppressed));
  }
  for (std::size_t rule = 0; !findings.empty() && rule < kRules.size(); ++rule)
    counts_.findings[rule] += findings.counts()[rule];
  findings.clear();

  if (frame_period) {
    ++counts_.frames;
    counts_.age += *frame_period;
    counts_.into_second += *frame_period;
    if (counts_.into_second >= kSecond) {
      counts_.into_second = 0;
      counts_.posted_this_second.fill(0);
    }
  }
  lock.unlock();
  for (Structure& message : messages) post(std::move(message), frame, running_time);
  for (const Finding& alarm : alarms) warn(warning_of(alarm, frame), to_structure(alarm, 0));
}

void Reporter::report_totals() {
  std::unique_lock lock(mutex_);
  if (!std::exchange(counts_.has_new_errors, false)) return;
  std::vector<std::string> totals;
  for (std::size_t rule = 0; rule < kRules.size(); ++rule) {
    if (counts_.findings[rule] > 0 && kRules[rule].severity == Severity::Error)
      totals.push_back(fmt::format("{} x {}", counts_.findings[rule], kRules[rule].name));
  }
  lock.unlock();
  warn(fmt::format("Errors in all: {}.", fmt::join(totals, ", ")), stats());
}

void Reporter::warn(const std::string& text, Structure details) const {
  gst_element_message_full_with_details(element_, GST_MESSAGE_WARNING, GST_STREAM_ERROR,
                                        GST_STREAM_ERROR_FAILED,
                                        g_utf8_make_valid(text.c_str(), -1), nullptr, __FILE__,
                                        GST_FUNCTION, __LINE__, details.release());
}

void Reporter::post(Structure structure, std::uint64_t frame,
                    std::optional<Time> running_time) const {
  set_count(structure.get(), "frame", frame);
  set_count(structure.get(), "running-time",
            running_time && *running_time >= 0 ? static_cast<guint64>(*running_time)
                                               : GST_CLOCK_TIME_NONE);
  gst_element_post_message(element_,
                           gst_message_new_element(GST_OBJECT(element_), structure.release()));
}

Structure Reporter::stats() const {
  const std::scoped_lock lock(mutex_);
  const Structure rules(gst_structure_new_empty("rules"));
  for (std::size_t rule = 0; rule < kRules.size(); ++rule) {
    if (counts_.findings[rule] > 0)
      set_count(rules.get(), kRules[rule].name, counts_.findings[rule]);
  }
  Structure stats(gst_structure_new_empty("sdianc-stats"));
  set_count(stats.get(), "frames", counts_.frames);
  set_count(stats.get(), "packets-in", counts_.packets.in);
  set_count(stats.get(), "packets-added", counts_.packets.added);
  set_count(stats.get(), "packets-out", counts_.packets.out);
  set_count(stats.get(), "packets-dropped", counts_.packets.dropped);
  set_count(stats.get(), "packets-mended", counts_.packets.mended);
  set_count(stats.get(), "packets-late", counts_.packets.late);
  set_count(stats.get(), "packets-held", counts_.held);
  set_count(stats.get(), "findings",
            std::accumulate(counts_.findings.begin(), counts_.findings.end(), guint64{0}));
  gst_structure_set(stats.get(), "rules", GST_TYPE_STRUCTURE, rules.get(), nullptr);
  return stats;
}

}  // namespace sdianc
