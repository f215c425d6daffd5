// The page's tables, which need no script.
#include <fmt/ranges.h>

#include "inspect/page/embedded.hpp"
#include "inspect/reports/difference_report.hpp"
#include "inspect/reports/html/page.hpp"
#include "inspect/reports/phrases.hpp"
#include "inspect/reports/reports.hpp"
#include "packet/registry.hpp"

namespace sdianc {
namespace {

using enum Table::Kind;

constexpr std::size_t kListedCaptions = 500;
constexpr std::size_t kSampleLength = 160;

Markup link_to(const Feed& feed, std::uint64_t frame, const std::string& text) {
  if (!feed.drawn_on) return text;
  return markup("<a href='#timeline' data-feed='{}' data-frame='{}'>{}</a>", *feed.drawn_on, frame,
                text);
}

// Its rows start with a moment of a feed.
class MomentTable : public Table {
 public:
  explicit MomentTable(const std::vector<Column>& more)
      : Table(joined<Column>(
            {{"Frame", Named}, {"Time", Tight}, {"Timecode", Tight}, {"Stream", Free}}, more)) {}

  void add_at(const Feed& feed, const Moment& when, const std::vector<Markup>& more) {
    add(joined<Markup>(
        {link_to(feed, when.frame, std::to_string(when.frame)),
         when.time ? clock_text(*when.time) : "", to_string(when.timecode), feed.label},
        more));
  }

 private:
  template <class T>
  static std::vector<T> joined(std::vector<T> first, const std::vector<T>& rest) {
    for (const T& each : rest) first.push_back(each);
    return first;
  }
};

Markup card(const Markup& body) {
  return body.empty() ? body : markup("<div class='card'>{}</div>\n", body);
}

Markup note(const std::string& text) { return markup("<p class='note'>{}</p>", text); }

Markup rule_of(Rule rule, const Page& page) {
  MomentTable table({{"Line", Named}, {"Service", Tight}, {"What was wrong", Words}});
  std::uint64_t count = 0;
  for (const Feed& feed : page.feeds) {
    const auto lane = feed.stream->timeline.rules.find(rule);
    if (lane == feed.stream->timeline.rules.end()) continue;
    count += feed.stream->rules.at(rule).count;
    for (const auto& [when, finding] : lane->second.examples) {
      const Place& place = finding.place;
      table.add_at(feed, when,
                   {place.line ? std::to_string(*place.line) : "",
                    place.id ? markup("{} {}", to_string(*place.id), look_up(*place.id).name) : "",
                    markup("Expected {}, saw {}", finding.expected, finding.seen)});
    }
  }
  if (count == 0) return {};
  const RuleInfo& info = info_of(rule);
  return markup(
      "<div class='card rule' id='rule-{}'><h3><code>{}</code> <span>{}</span> "
      "<b class='{}'>{}</b> <small>{}</small></h3>\n<p>{}</p>\n{}{}</div>\n",
      info.name, info.name, count == 1 ? "once" : how_many(count, "time"), to_string(info.severity),
      to_string(info.severity), std::string_view(info.clause) == "none" ? "" : info.clause,
      Markup::trusted(meaning_of(info.name)), table.folded(),
      count > table.size() ? note(grouped(count - table.size()) + " more are not listed.") : "");
}

Markup findings_section(const Page& page) {
  Markup all;
  for (std::size_t rule = 0; rule < kRules.size(); ++rule)
    all += rule_of(static_cast<Rule>(rule), page);
  return all.empty() ? card("No findings.") : all;
}

Markup difference_of(const Difference& difference, const Feed& feed) {
  MomentTable table({{"Last frame", Named}, {"Count", Named}, {"Text", Words}});
  const std::span runs(difference.runs);
  for (const Difference::Run& run : runs.first(std::min(runs.size(), kRunsOfADifference))) {
    const auto last = static_cast<std::uint64_t>(run.last);
    table.add_at(feed,
                 feed.stream->timeline.moments.moment_of(static_cast<std::uint64_t>(run.first)),
                 {link_to(feed, last, std::to_string(last)), grouped(run.count), run.text});
  }
  return markup("<div class='card rule'><h3>{} {}</h3>\n{}{}</div>\n", to_string(difference.id),
                to_string(difference), table.folded(),
                runs.size() > kRunsOfADifference
                    ? note(grouped(runs.size() - kRunsOfADifference) + " more are not listed.")
                    : "");
}

Markup differences_of(const Page& page) {
  Markup all;
  if (page.comparison == nullptr) return all;
  for (const StreamPair& pair : page.comparison->pairs) {
    const Comparison& result = pair.comparison;
    std::vector<std::string> names;
    for (const std::size_t side : {0, 1}) {
      if (const Feed* feed = page.feed_of(pair, side)) names.push_back(feed->label);
    }
    if (page.comparison->pairs.size() > 1)
      all += markup("<h3>{}</h3>", fmt::format("{}", fmt::join(names, " and ")));
    all += markup("<p>{}</p>\n", fmt::format("{}", fmt::join(method_of(pair), " ")));
    const std::span shown = page.differences_of(pair);
    for (const Difference& difference : shown) {
      if (const Feed* feed = page.feed_of(pair, difference.in_second ? 1 : 0))
        all += difference_of(difference, *feed);
    }
    if (shown.size() < result.differences.size())
      all += note(grouped(result.differences.size() - shown.size()) + " more are left out.");
    if (result.agrees()) all += card("No differences.");
  }
  return all;
}

Markup services_of(const Page& page) {
  Markup all;
  for (const Feed& feed : page.feeds) {
    Table table({{"ID", Tight},
                 {"Service, and a sample", Words},
                 {"Lines", Free},
                 {"In frames", Free},
                 {"Packets", Number},
                 {"A second", Number}});
    const double length = seconds(feed.stream->duration.value_or(0));
    for (const auto& [id, service] : feed.stream->services) {
      if (!feed.stream->timeline.services.contains(id)) continue;
      const IdInfo info = look_up(id);
      table.add(
          {to_string(id),
           markup("<b>{}</b>{}<small>{}</small>", info.name,
                  info.document.empty() ? "" : fmt::format(", {}", info.document),
                  shortened(service.sample.text, kSampleLength)),
           shortened(lines_text(service, ", "), kSampleLength), runs_text(service),
           grouped(service.packets),
           length > 0 ? fmt::format("{:.2f}", static_cast<double>(service.packets) / length) : ""});
    }
    if (table.size() == 0) continue;
    all += card(feed.label.empty() ? table.whole()
                                   : markup("<h3>{}</h3>{}", feed.label, table.whole()));
  }
  return all;
}

Markup cues_of(const Page& page) {
  MomentTable table({{"Cue", Words}});
  for (const Feed& feed : page.feeds) {
    for (const auto& [when, text] : feed.stream->timeline.cues) table.add_at(feed, when, {text});
  }
  return card(table.whole());
}

Markup tracks_of(const Page& page) {
  Table table({{"Track", Words}, {"Language", Named}, {"Captions", Number}, {"Speaks", Number}});
  for (const Feed& feed : page.feeds) {
    const std::span tracks(feed.stream->tracks);
    for (const PageTrack& track :
         tracks.first(std::min(tracks.size(), feed.stream->timeline.most_lanes()))) {
      table.add({feed.label_of(track.id), track.language, grouped(track.captions),
                 fmt::format("{:.0f}% of the time", 100 * track.share)});
    }
  }
  return card(table.whole());
}

// transcript.js draws the same rows.
Markup transcript_of(const Page& page) {
  Table table({{"Time", Tight}, {"Timecode", Tight}, {"Track", Tight}, {"Text", Words}});
  std::size_t count = 0;
  for (const Feed& feed : page.feeds) {
    const Timeline& timeline = feed.stream->timeline;
    for (const TrackId track : feed.spoken_tracks()) {
      for (const Timeline::TimedCaption& caption : timeline.captions) {
        if (caption.track != track || count++ >= kListedCaptions) continue;
        const Moment when = timeline.moments.moment_of(caption.first);
        const std::string time =
            when.time ? clock_text(*when.time) : fmt::format("frame {}", when.frame);
        table.add({link_to(feed, when.frame, time), to_string(when.timecode), feed.label_of(track),
                   caption.text});
      }
    }
  }
  Markup all = tracks_of(page);
  if (count == 0) return all;
  return all +=
         card(markup("<div class='controls scripted'><label>Search <input type='search' "
                     "id='search'></label>"
                     "<label>Track <select id='track'><option "
                     "value=''>All</option></select></label></div>\n"
                     "<p class='note' id='found' role='status'>{}{}</p>\n{}"
                     "<button type='button' id='more' class='scripted'>Show more</button>",
                     count > table.size() ? fmt::format("The first {} of ", table.size()) : "",
                     how_many(count, "caption"), table.whole("captions")));
}

}  // namespace

std::vector<Section> sections_of(const Page& page) {
  return {{"differences", "Differences", differences_of(page)},
          {"findings", "Findings", findings_section(page)},
          {"services", "Services", services_of(page)},
          {"cues", "Cues", cues_of(page)},
          {"left-out", "What was left out", left_out_of(page)},
          {"transcript", "Transcript", transcript_of(page)}};
}

}  // namespace sdianc
