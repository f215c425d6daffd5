// The verdict at the top of the page, and the list of what was left out at its end.
#include <fmt/ranges.h>

#include <filesystem>
#include <set>

#include "inspect/reports/html/page.hpp"
#include "inspect/reports/phrases.hpp"
#include "inspect/reports/reports.hpp"
#include "packet/registry.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kNamedServices = 4;

std::string short_name(const PageInput& input) {
  return input.name == "-" ? "Standard input"
                           : std::filesystem::path(input.name).filename().string();
}

// "A, B and C"
std::string listed(const std::set<std::string_view>& all) {
  std::vector<std::string> names(all.begin(), all.end());
  if (names.size() > kNamedServices) {
    names.resize(kNamedServices);
    names.back() = how_many(all.size() - kNamedServices + 1, "other");
  }
  if (names.size() == 1) return names.front();
  return fmt::format("{} and {}", fmt::join(names.begin(), names.end() - 1, ", "), names.back());
}

std::map<Rule, std::uint64_t> findings_of(const Page& page) {
  std::map<Rule, std::uint64_t> counts;
  for (const Feed& feed : page.feeds) {
    for (const auto& [rule, summary] : feed.stream->rules) counts[rule] += summary.count;
  }
  return counts;
}

bool has_packets(const Page& page) {
  return std::ranges::any_of(page.feeds, [](const Feed& feed) { return feed.stream->packets > 0; });
}

std::string verdict_of_one(const Page& page) {
  const std::string name = short_name(*page.inputs[0]);
  std::uint64_t findings = 0;
  for (const auto& [rule, count] : findings_of(page)) findings += count;
  if (!has_packets(page)) {
    return fmt::format("{} has no ancillary data{}.", name,
                       findings > 0 ? ", and " + how_many(findings, "finding") : "");
  }
  if (findings == 0) return name + " is clean: there are no findings.";
  std::set<std::string_view> stopped;
  for (const Feed& feed : page.feeds) {
    const auto& rules = feed.stream->timeline.rules;
    const auto lane = rules.find(Rule::ServiceStopped);
    if (lane == rules.end() || feed.stream->is_copy) continue;
    for (const auto& [when, finding] : lane->second.examples) {
      if (finding.place.id) stopped.insert(look_up(*finding.place.id).name);
    }
  }
  return fmt::format("{} has {}{}.", name, how_many(findings, "finding"),
                     stopped.empty() ? "" : ", with a break in " + listed(stopped));
}

std::string verdict_of_two(const Page& page) {
  const bool alike = short_name(*page.inputs[0]) == short_name(*page.inputs[1]);
  const std::string first = alike ? page.inputs[0]->name : short_name(*page.inputs[0]);
  const std::string second = alike ? page.inputs[1]->name : short_name(*page.inputs[1]);
  if (page.comparison->agrees()) return fmt::format("{} agrees with {}.", second, first);
  std::map<Difference::Kind, std::set<std::string_view>> services;
  for (const StreamPair& pair : page.comparison->pairs) {
    for (const Difference& each : pair.comparison.differences)
      services[each.kind].insert(look_up(each.id).name);
  }
  if (services.empty()) return fmt::format("{} cannot be lined up with {}.", second, first);
  constexpr std::array kNouns{"losses", "additions", "changes", "moves"};
  std::vector<std::string> parts;
  parts.reserve(services.size());
  for (const auto& [kind, names] : services)
    parts.push_back(fmt::format("{} in {}", kNouns[static_cast<std::size_t>(kind)], listed(names)));
  return fmt::format("{} differs from {}, with {}.", second, first, fmt::join(parts, "; "));
}

Markup facts_of(const Feed& feed) {
  const PageStream& stream = *feed.stream;
  return markup("<li>{}{} in {}{}{}</li>{}", stream.name.empty() ? "" : stream.name + ": ",
                how_many(stream.packets, "packet"), how_many(stream.frames, "frame"),
                rate_text(stream.rate), stream.duration ? ", " + clock_text(*stream.duration) : "",
                stream.advice.empty() ? Markup() : markup("<li>{}</li>", stream.advice));
}

Markup facts_of(const PageInput& input, const Page& page) {
  Markup streams;
  std::string side;
  for (const Feed& feed : page.feeds) {
    if (feed.input != &input) continue;
    side = feed.side.empty() ? "" : feed.side + " is ";
    if (!feed.is_whole()) streams += facts_of(feed);
  }
  Markup videos;
  for (const std::string& video : input.videos) videos += markup("<li>{}</li>", video);
  return markup("<ul><li>{}<b>{}</b>: {}</li>{}{}</ul>\n", side,
                input.name == "-" ? "standard input" : input.name, to_string(input.format), videos,
                streams);
}

std::vector<std::string> left_out_of(const Feed& feed) {
  const Timeline& timeline = feed.stream->timeline;
  const KeptFrames& kept = timeline.kept;
  std::vector<std::string> notes;
  if (kept.frames.size() < kept.offered) {
    notes.push_back(fmt::format(
        "The packets of {} of the {} frames. Those of {} are here: around findings and cues, the "
        "first of each kind before the rest, and at even steps where there was room.",
        grouped(kept.offered - kept.frames.size()), grouped(kept.offered),
        grouped(kept.frames.size())));
  }
  if (std::ranges::any_of(kept.frames, &KeptFrame::packets_left_out)) {
    notes.push_back(fmt::format("In each frame, packets after the first {} of an ID, or {} in all.",
                                KeptFrames::kPacketsOfAnId, KeptFrames::kPacketsOfAFrame));
  }
  std::uint64_t grain = 1;
  for (const auto& [id, frames] : timeline.services) grain = std::max(grain, frames.grain());
  for (const auto& [rule, lane] : timeline.rules) grain = std::max(grain, lane.frames.grain());
  if (grain > 1) {
    notes.push_back(fmt::format(
        "Single frames where a lane comes and goes. Such a stretch, of up to {}, is drawn as one.",
        how_many(grain, "frame")));
  }
  if (!timeline.has_all_services)
    notes.push_back(fmt::format("All but {}.", how_many(timeline.services.size(), "service")));
  if (feed.stream->tracks.size() > timeline.most_lanes())
    notes.push_back(fmt::format("All but {}.", how_many(timeline.most_lanes(), "caption track")));
  if (timeline.moments.thinned)
    notes.emplace_back("Timecode and exact times where they jump from frame to frame.");
  if (timeline.cues.size() < timeline.cue_count) {
    notes.push_back(fmt::format("The last {} of {}.",
                                grouped(timeline.cue_count - timeline.cues.size()),
                                how_many(timeline.cue_count, "cue")));
  }
  if (timeline.captions.size() < timeline.caption_count) {
    notes.push_back(fmt::format("The last {} of {}.",
                                grouped(timeline.caption_count - timeline.captions.size()),
                                how_many(timeline.caption_count, "caption")));
  }
  return notes;
}

}  // namespace

std::string verdict_of(const Page& page) {
  return page.comparison != nullptr ? verdict_of_two(page) : verdict_of_one(page);
}

Markup header_of(const Page& page) {
  Markup body;
  for (const auto& [rule, count] : findings_of(page)) {
    body += markup("<span><a href='#rule-{}'>{}</a> × {}</span> ", info_of(rule).name,
                   info_of(rule).name, grouped(count));
  }
  const bool compared = page.comparison != nullptr;
  const bool good = compared ? page.comparison->agrees() : body.empty() && has_packets(page);
  if (!body.empty())
    body = markup("<p class='rules'>{}{}</p>\n", compared ? "Their own findings: " : "", body);
  for (const PageInput* input : page.inputs) body += facts_of(*input, page);
  return markup(
      "<div class='card verdict'><span class='sign{}' aria-hidden='true'>{}</span>\n"
      "<h1>{}</h1>\n{}</div>",
      good ? " good" : "", good ? "✓" : "!", verdict_of(page), body);
}

Markup left_out_of(const Page& page) {
  Markup items;
  for (const Feed& feed : page.feeds) {
    for (const std::string& note : left_out_of(feed))
      items += markup("<li>{}{}</li>\n", feed.label.empty() ? "" : feed.label + ": ", note);
  }
  if (items.empty()) return {};
  if (page.comparison != nullptr)
    items += markup(
        "<li>The packets at differences that are not listed, or that came by pipe or "
        "network.</li>");
  return markup(
      "<div class='card'><p>To keep this report small enough to mail, it leaves out:</p>"
      "<ul>{}</ul><p>The counts are of the whole input. <code>sdianc-inspect --json "
      "--packets</code> "
      "lists every packet and cue, and <code>--export</code> every caption.</p></div>",
      items);
}

}  // namespace sdianc
