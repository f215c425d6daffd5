#include "inspect/reports/difference_report.hpp"

#include <fmt/ranges.h>

#include <nlohmann/json.hpp>

#include "inspect/reports/json_output.hpp"
#include "inspect/reports/phrases.hpp"
#include "inspect/reports/reports.hpp"
#include "packet/registry.hpp"

namespace sdianc {
namespace {

using Basis = Comparison::Basis;
using Json = nlohmann::ordered_json;

constexpr std::array kSides{"A", "B"};

std::string frames_text(std::int64_t first, std::int64_t last) {
  return first == last ? fmt::format("frame {}", first) : fmt::format("frames {}-{}", first, last);
}

// The stream whose frames it counts.
const FeedRecord& counted_in(const Difference& difference, const StreamPair& pair) {
  return pair.streams[difference.in_second ? 1 : 0]->record;
}

std::string run_text(const Difference::Run& run, const FeedRecord& feed) {
  std::string text = frames_text(run.first, run.last);
  if (feed.rate.known()) text += " at " + clock_text(feed.time_of(run.first));
  if (const std::string timecode = feed.timecode_of(run.first); !timecode.empty())
    text += fmt::format(" ({})", timecode);
  return run.text.empty() ? text : text + ": " + run.text;
}

void print_difference(const Difference& difference, const StreamPair& pair) {
  fmt::print("{:<7}{}\n", to_string(difference.id), to_string(difference));
  const std::size_t listed = std::min(difference.runs.size(), kListedRuns);
  for (const Difference::Run& run : std::span(difference.runs).first(listed))
    fmt::print("       {}{}\n", difference.in_second ? "B's " : "",
               run_text(run, counted_in(difference, pair)));
  if (difference.runs.size() > listed)
    fmt::print("       and {} more; --json lists them\n", difference.runs.size() - listed);
}

std::string line_up_text(const StreamPair& pair) {
  const Comparison& result = pair.comparison;
  for (const std::size_t side : {0, 1}) {
    if (pair.streams[side] == nullptr)
      return fmt::format("{} has no stream like it.", kSides[side]);
    if (pair.streams[side]->record.services.empty())
      return fmt::format("{} has no packets.", kSides[side]);
  }
  if (result.basis == Basis::None) {
    return result.by_events
               ? "They cannot be lined up: they have no captions or cues in common."
               : "They cannot be lined up: they have no timecode or content in common.";
  }
  const std::string span =
      fmt::format("{} of A with {} of B", frames_text(result.begin[0], result.end[0] - 1),
                  frames_text(result.begin[1], result.end[1] - 1));
  if (result.basis == Basis::Start)
    return fmt::format("No service changes in both, so they are taken from their starts: {}.",
                       span);
  return fmt::format("Lined up by {}: {}.",
                     result.basis == Basis::Timecode ? "timecode" : "content", span);
}

std::vector<std::string> texts_of(const std::vector<Id>& ids) {
  std::vector<std::string> texts;
  texts.reserve(ids.size());
  for (const Id id : ids) texts.push_back(to_string(id));
  return texts;
}

void print_pair(const StreamPair& pair) {
  fmt::print("\n");
  for (const std::size_t side : {0, 1}) {
    const RecordedStream* stream = pair.streams[side];
    if (stream == nullptr || stream->record.services.empty()) continue;
    const FeedRecord& feed = stream->record;
    fmt::print("{}: {}{}{}{}\n", kSides[side], stream->name, stream->name.empty() ? "" : ", ",
               counted(static_cast<std::uint64_t>(feed.frames), "frame"), rate_text(feed.rate));
  }
  const Comparison& result = pair.comparison;
  for (const std::string& sentence : method_of(pair)) fmt::print("{}\n", sentence);
  if (!result.differences.empty()) fmt::print("\n");
  for (const Difference& difference : result.differences) print_difference(difference, pair);
}

Json object_of(const char* type, const StreamPair& pair) {
  const auto name = [](const RecordedStream* stream) {
    return stream != nullptr ? Json(stream->name) : Json();
  };
  return {
      {"type", type}, {"stream", name(pair.streams[0])}, {"other_stream", name(pair.streams[1])}};
}

void print_pair_as_json(const StreamPair& pair) {
  const Comparison& result = pair.comparison;
  for (const Difference& difference : result.differences) {
    const FeedRecord& feed = counted_in(difference, pair);
    for (const Difference::Run& run : difference.runs) {
      Json object = object_of("difference", pair);
      object.update({{"kind", name_of(difference.kind)},
                     {"id", to_string(difference.id)},
                     {"frame", run.first},
                     {"count", run.count},
                     {"last_frame", run.last},
                     {"time", feed.rate.known() ? Json(seconds(feed.time_of(run.first))) : Json()},
                     {"timecode", text_json(feed.timecode_of(run.first))},
                     {"track", difference.track ? Json(difference.track->name()) : Json()},
                     {"text", difference.of_events ? run.text : difference.detail}});
      print_json(object);
    }
  }
  const auto span = [&](std::size_t side) {
    return result.end[side] > result.begin[side] ? Json{result.begin[side], result.end[side] - 1}
                                                 : Json();
  };
  Json object = object_of("comparison", pair);
  object.update(
      {{"agree", result.agrees()},
       {"lined_up_by", text_json(std::array{"", "start", "content",
                                            "timecode"}[static_cast<std::size_t>(result.basis)])},
       {"compared", result.by_events    ? "text"
                    : result.by_meaning ? "services"
                                        : "packets"},
       {"frames", span(0)},
       {"other_frames", span(1)},
       {"not_compared", texts_of(result.not_compared)}});
  print_json(object);
}

}  // namespace

const char* name_of(Difference::Kind kind) {
  return std::array{"lost", "added", "changed", "moved"}[static_cast<std::size_t>(kind)];
}

std::string to_string(const Difference& difference) {
  const char* unit = !difference.of_events ? "frame" : difference.track ? "caption" : "cue";
  return fmt::format(
      "{}{}: {} in {}{}{}", difference.is_of_scte35 ? "SCTE-35" : look_up(difference.id).name,
      difference.track ? ", " + difference.track->name() : "", name_of(difference.kind),
      counted(difference.count, unit), difference.detail.empty() ? "" : ", ", difference.detail);
}

std::vector<std::string> method_of(const StreamPair& pair) {
  const Comparison& result = pair.comparison;
  std::vector<std::string> sentences;
  if (result.by_events)
    sentences.emplace_back(
        "Their packets cannot be the same, so caption text and cues are compared.");
  if (result.by_meaning && !result.by_events && result.end[0] > result.begin[0])
    sentences.emplace_back("What viewers get of each service is compared, and not its packets.");
  sentences.push_back(line_up_text(pair));
  if (!result.not_compared.empty())
    sentences.push_back(
        fmt::format("Not compared: {}", fmt::join(texts_of(result.not_compared), ", ")));
  return sentences;
}

void print_differences(const InputComparison& result) {
  for (const std::size_t side : {0, 1}) {
    const RecordedInput& input = result.inputs[side];
    fmt::print("{} is {}: {}{}\n", kSides[side], escaped(input.name), to_string(input.format),
               input.findings > 0
                   ? fmt::format(", with {} of its own", counted(input.findings, "finding"))
                   : "");
  }
  for (const StreamPair& pair : result.pairs) print_pair(pair);
  if (result.agrees()) fmt::print("\nNo differences\n");
}

void print_differences_as_json(const InputComparison& result) {
  for (const StreamPair& pair : result.pairs) print_pair_as_json(pair);
}

}  // namespace sdianc
