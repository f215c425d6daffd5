// The parts of the page, and what they are made from.
#pragma once

#include "inspect/compare_inputs.hpp"
#include "inspect/reports/html/markup.hpp"
#include "inspect/reports/html/page_input.hpp"

namespace sdianc {

// How many are listed.
inline constexpr std::size_t kRunsOfADifference = 20;

// A stream, or what belongs to an input as a whole.
struct Feed {
  const PageInput* input;
  const PageStream* stream;
  std::string side;   // "A" or "B", in a comparison.
  std::string label;  // What tells it from the others, if there are any.
  // The feed on whose timeline it is drawn, by its place in the script's data.
  std::optional<std::size_t> drawn_on;

  bool is_whole() const { return stream == &input->whole; }
  // The caption tracks that have text, up to the timeline's limit on lanes.
  std::vector<TrackId> spoken_tracks() const;
  std::string label_of(TrackId track) const;
};

struct Page {
  Page(std::vector<const PageInput*> all, const InputComparison* compared, std::size_t bytes);

  // Null if the comparison has no stream on that side.
  const Feed* feed_of(const StreamPair& pair, std::size_t side) const;
  // The first few, up to the limit.
  std::span<const Difference> differences_of(const StreamPair& pair) const;

  std::vector<const PageInput*> inputs;
  const InputComparison* comparison;  // Or null.
  std::size_t room;
  std::vector<Feed> feeds;
};

struct Section {
  const char* id;
  const char* title;
  Markup body;  // If it is empty, the page has no such section.
};

std::string verdict_of(const Page& page);
Markup header_of(const Page& page);
std::vector<Section> sections_of(const Page& page);
Markup left_out_of(const Page& page);
// JSON that can stand in a script element.
std::string data_of(const Page& page);

// "12,345"
std::string grouped(std::uint64_t number);
// "12,345 frames"
std::string how_many(std::uint64_t count, std::string_view noun);

}  // namespace sdianc
