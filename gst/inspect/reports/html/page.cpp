#include "inspect/reports/html/page.hpp"

#include <set>

namespace sdianc {

std::string grouped(std::uint64_t number) {
  return number < 1000 ? std::to_string(number)
                       : fmt::format("{},{:03}", grouped(number / 1000), number % 1000);
}

std::string how_many(std::uint64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", grouped(count), noun, count == 1 ? "" : "s");
}

std::vector<TrackId> Feed::spoken_tracks() const {
  std::set<TrackId> tracks;
  for (const Timeline::TimedCaption& caption : stream->timeline.captions) {
    if (tracks.size() < stream->timeline.most_lanes()) tracks.insert(caption.track);
  }
  return {tracks.begin(), tracks.end()};
}

std::string Feed::label_of(TrackId track) const {
  return label.empty() ? track.name() : fmt::format("{} of {}", track.name(), label);
}

Page::Page(std::vector<const PageInput*> all, const InputComparison* compared, std::size_t bytes)
    : inputs(std::move(all)), comparison(compared), room(bytes) {
  std::size_t drawn = 0;
  for (std::size_t index = 0; index < inputs.size(); ++index) {
    const PageInput* input = inputs[index];
    const std::string side = comparison != nullptr ? std::string(index == 0 ? "A" : "B") : "";
    const bool several = input->streams.size() > 1;
    const auto label = [&](const std::string& name) {
      return several ? fmt::format("{}{}{}", side, side.empty() ? "" : ", ", name) : side;
    };
    std::optional<std::size_t> drawn_on;
    for (const PageStream& stream : input->streams) {
      drawn_on = stream.frames > 0 ? std::optional(drawn++) : std::nullopt;
      feeds.push_back({input, &stream, side, label(stream.name), drawn_on});
    }
    feeds.push_back(
        {input, &input->whole, side, label("the whole input"), several ? std::nullopt : drawn_on});
  }
}

const Feed* Page::feed_of(const StreamPair& pair, std::size_t side) const {
  if (pair.streams[side] == nullptr) return nullptr;
  for (const Feed& feed : feeds) {
    if (feed.input == inputs[side] && !feed.is_whole() && feed.drawn_on &&
        feed.stream->name == pair.streams[side]->first_stream)
      return &feed;
  }
  return nullptr;
}

std::span<const Difference> Page::differences_of(const StreamPair& pair) const {
  const std::span all(pair.comparison.differences);
  return all.first(std::min(all.size(), 1 + (room / 65536 / comparison->pairs.size())));
}

}  // namespace sdianc
