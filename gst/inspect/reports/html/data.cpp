// What the page's script draws. Its modules say what each array holds.
#include <fmt/ranges.h>

#include <nlohmann/json.hpp>
#include <set>

#include "inspect/reports/difference_report.hpp"
#include "inspect/reports/html/page.hpp"
#include "inspect/reports/phrases.hpp"
#include "inspect/reports/reports.hpp"
#include "packet/registry.hpp"

namespace sdianc {
namespace {

using PageJson = nlohmann::json;

constexpr std::size_t kSpansOfADifference = 500;

PageJson lane_of(const std::string& id, std::string_view name, const FrameSpans& frames) {
  PageJson spans = PageJson::array();
  for (const auto& [first, last, count] : frames.spans()) spans.push_back({first, last, count});
  return {{"id", id}, {"name", name}, {"spans", std::move(spans)}};
}

std::string place_of(const Location& at) {
  std::string text = at.has_line() ? fmt::format("line {}", at.line) : "any line";
  if (at.has_offset()) text += fmt::format(", offset {}", at.offset);
  if (at.offset == Location::kAnyHancOffset) text += ", HANC";
  text += at.channel == Channel::Chroma ? ", C" : ", Y";
  if (at.field != Field::Progressive) text += fmt::format(", field {}", static_cast<int>(at.field));
  return text;
}

PageJson frame_of(const KeptFrame& frame) {
  PageJson packets = PageJson::array();
  for (const KeptPacket& packet : frame.packets) {
    packets.push_back({to_string(packet.id), place_of(packet.location),
                       fmt::format("{:03X}", fmt::join(packet.words, "")), packet.text,
                       packet.problem});
  }
  const Moment& when = frame.when;
  return {when.frame,
          when.time ? clock_text(*when.time) : "",
          to_string(when.timecode),
          frame.findings,
          std::move(packets),
          frame.packets_left_out};
}

void add_moments(const FrameMoments& moments, PageJson& feed) {
  feed["timed"] = moments.timed;
  for (const auto& [first, last, start, period] : moments.times)
    feed["times"].push_back({first, last, 1000 * seconds(start), 1000 * seconds(period)});
  for (const auto& [first, last, start, counter] : moments.timecodes)
    feed["timecodes"].push_back({first, last, start, counter.per_second, counter.skipped()});
}

void add_marks(const Timeline& timeline, PageJson& feed) {
  for (const auto& [rule, lane] : timeline.rules)
    feed["rules"].push_back(lane_of("", info_of(rule).name, lane.frames));
  for (const auto& [when, text] : timeline.cues)
    feed["cues"].push_back({when.frame, when.frame, 1, text});
}

PageJson track_of(const Feed& feed, TrackId track) {
  PageJson spans = PageJson::array();
  for (const Timeline::TimedCaption& caption : feed.stream->timeline.captions) {
    if (caption.track == track)
      spans.push_back({caption.first, caption.last, 1, printable(caption.text)});
  }
  return {{"id", track.name()},
          {"name", track.is_page() ? "Subtitle text" : "Caption text"},
          {"label", printable(feed.label_of(track))},
          {"spans", std::move(spans)}};
}

PageJson feed_of(const Feed& feed) {
  const Timeline& timeline = feed.stream->timeline;
  PageJson object{{"side", feed.side},
                  {"name", printable(fmt::format("{}: {}", feed.label, feed.input->name))},
                  {"frames", feed.stream->frames},
                  {"hasAllServices", timeline.has_all_services}};
  for (const char* list : {"times", "timecodes", "services", "tracks", "rules", "cues", "kept"})
    object[list] = PageJson::array();
  add_moments(timeline.moments, object);
  for (const auto& [id, frames] : timeline.services)
    object["services"].push_back(lane_of(to_string(id), look_up(id).name, frames));
  for (const TrackId track : feed.spoken_tracks())
    object["tracks"].push_back(track_of(feed, track));
  for (const KeptFrame& frame : timeline.kept.frames) object["kept"].push_back(frame_of(frame));
  return object;
}

PageJson part_of(const Feed& feed) {
  return {{"feed", feed.drawn_on.value_or(0)},
          {"scale", 1},
          {"pieces", PageJson::array({{0, feed.stream->frames - 1, 0}})}};
}

// Where the second feed's frames lie among those of the first.
PageJson part_beside(const Feed& first, const Feed& second, const Comparison& result) {
  PageJson part = part_of(second);
  const auto last = static_cast<std::int64_t>(second.stream->frames) - 1;
  if (result.by_events) {
    const auto period = [](const Feed& feed) {
      return seconds(feed.stream->rate.known() ? feed.stream->rate.period() : kFallbackPeriod);
    };
    const double scale = period(second) / period(first);
    part["scale"] = scale;
    part["pieces"][0][2] =
        static_cast<double>(result.begin[0]) - (static_cast<double>(result.begin[1]) * scale);
    return part;
  }
  PageJson& pieces = part["pieces"];
  pieces[0][2] = -result.offsets.at(0);
  std::int64_t start = 0;
  for (const auto& [from, offset] : std::span(result.offsets.stretches).subspan(1)) {
    if (from + offset <= start || from + offset > last) continue;
    start = from + offset;
    pieces.back()[1] = start - 1;
    pieces.push_back({start, last, -offset});
  }
  return part;
}

PageJson lane_of(const Difference& difference) {
  FrameSpans frames;
  for (const Difference::Run& run : difference.runs) {
    frames.add(
        {static_cast<std::uint64_t>(run.first), static_cast<std::uint64_t>(run.last), run.count});
  }
  frames.fit(kSpansOfADifference);
  return lane_of(difference.track ? difference.track->name() : to_string(difference.id),
                 fmt::format("{} {}{}{}", look_up(difference.id).name, name_of(difference.kind),
                             difference.detail.empty() ? "" : ", ", difference.detail),
                 frames);
}

PageJson view_of(const Feed& feed) {
  return {{"name", printable(feed.label)},
          {"parts", PageJson::array({part_of(feed)})},
          {"differences", PageJson::array()}};
}

// Null if neither side has frames.
PageJson view_of(const StreamPair& pair, const Page& page) {
  const std::array feeds{page.feed_of(pair, 0), page.feed_of(pair, 1)};
  if (feeds[0] == nullptr && feeds[1] == nullptr) return {};
  PageJson view = view_of(*feeds[feeds[0] != nullptr ? 0 : 1]);
  const Comparison& result = pair.comparison;
  const bool both = feeds[0] != nullptr && feeds[1] != nullptr;
  if (both) {
    view["name"] = printable(feeds[0]->label + " and " + feeds[1]->label);
    view["parts"].push_back(part_beside(*feeds[0], *feeds[1], result));
    if (result.basis != Comparison::Basis::None)
      view["compared"] = {result.begin[0], result.end[0]};
  }
  for (const Difference& difference : page.differences_of(pair)) {
    view["differences"].push_back(lane_of(difference));
    view["differences"].back()["side"] = both && difference.in_second ? 1 : 0;
  }
  return view;
}

PageJson views_of(const Page& page) {
  PageJson views = PageJson::array();
  std::set<const Feed*> paired;
  for (const StreamPair& pair :
       page.comparison != nullptr ? std::span(page.comparison->pairs) : std::span<StreamPair>()) {
    if (PageJson view = view_of(pair, page); !view.is_null()) views.push_back(std::move(view));
    paired.insert({page.feed_of(pair, 0), page.feed_of(pair, 1)});
  }
  for (const Feed& feed : page.feeds) {
    if (feed.drawn_on && !feed.is_whole() && !paired.contains(&feed))
      views.push_back(view_of(feed));
  }
  return views;
}

}  // namespace

std::string data_of(const Page& page) {
  PageJson feeds = PageJson::array();
  for (const Feed& feed : page.feeds) {
    if (!feed.drawn_on) continue;
    if (!feed.is_whole()) feeds.push_back(feed_of(feed));
    add_marks(feed.stream->timeline, feeds[*feed.drawn_on]);
  }
  const PageJson data{{"feeds", std::move(feeds)}, {"views", views_of(page)}};
  // Only "<" can end a script element, or start a comment in it.
  std::string text;
  for (const char each : data.dump(-1, ' ', false, PageJson::error_handler_t::replace)) {
    if (each == '<') {
      text += "\\u003c";
    } else {
      text += each;
    }
  }
  return text;
}

}  // namespace sdianc
