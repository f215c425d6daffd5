#include "inspect/reports/html/html_report.hpp"

#include <filesystem>
#include <fstream>

#include "inspect/output_path.hpp"
#include "inspect/page/embedded.hpp"
#include "inspect/readers/source.hpp"
#include "inspect/reports/html/page.hpp"
#include "sdianc/version.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kMaxPageBytes = 10'000'000;
// What the inputs share. The page's own text and its tables take the rest.
constexpr std::size_t kRoom = 9'000'000;

// Replaces each @name@ in one pass, so that a @name@ within an inserted value is left alone.
std::string filled(std::string_view text, const std::map<std::string_view, Markup>& slots) {
  std::string result;
  for (std::size_t at = text.find('@'); at != std::string_view::npos; at = text.find('@')) {
    result += text.substr(0, at);
    text.remove_prefix(at + 1);
    const auto slot = slots.find(text.substr(0, text.find('@')));
    result += slot != slots.end() ? slot->second.html() : "@";
    if (slot != slots.end()) text.remove_prefix(slot->first.size() + 1);
  }
  return result += text;
}

std::string text_of(const Page& page) {
  Markup links;
  Markup sections;
  for (const auto& [id, title, body] : sections_of(page)) {
    if (body.empty()) continue;
    links += markup("<a href='#{}'>{}</a>\n", id, title);
    sections += markup("<section id='{}'><h2>{}</h2>\n{}</section>\n", id, title, body);
  }
  sections += markup("<script type='application/json' id='data'>{}</script>",
                     Markup::trusted(data_of(page)));
  return filled(page_template(), {{"title", verdict_of(page)},
                                  {"verdict", header_of(page)},
                                  {"links", links},
                                  {"sections", sections},
                                  {"version", SDIANC_VERSION}});
}

std::int64_t frame_in_second(const StreamPair& pair, std::int64_t frame) {
  const Comparison& result = pair.comparison;
  if (!result.by_events) return frame + result.offsets.at(frame);
  return result.begin[1] +
         pair.streams[1]->record.frame_at(pair.streams[0]->record.time_of(frame - result.begin[0]));
}

class NoReport final : public Report {
  void frame(Stream& /*stream*/, const AncFrame& /*frame*/) override {}
  void input_findings(const Findings& /*findings*/, Moment /*when*/) override {}
  void finish(const Inspection& /*inspection*/) override {}
};

// Where the listed runs of differences start, in streams that have not kept every frame.
std::vector<PageInput::Wanted> differing_frames(const PageInput& input, std::size_t side,
                                                const StreamPair& pair) {
  if (pair.streams[side] == nullptr) return {};
  const auto stream =
      std::ranges::find(input.streams, pair.streams[side]->first_stream, &PageStream::name);
  if (stream == input.streams.end() ||
      stream->timeline.kept.frames.size() == stream->timeline.kept.offered)
    return {};
  const auto index = static_cast<std::size_t>(std::distance(input.streams.begin(), stream));
  std::vector<PageInput::Wanted> wanted;
  for (const Difference& difference : pair.comparison.differences) {
    if (difference.in_second && side == 0) continue;
    const bool own = difference.in_second || side == 0;
    for (std::size_t run = 0; run < std::min(difference.runs.size(), kRunsOfADifference); ++run) {
      const std::int64_t frame = difference.runs[run].first;
      wanted.push_back({index, own ? frame : frame_in_second(pair, frame), run + 1});
    }
  }
  return wanted;
}

}  // namespace

HtmlReport::HtmlReport(const Options& options) : options_(options) {
  if (options.html_path) check_can_write(*options.html_path);
}

Report& HtmlReport::tap(std::size_t side, Report& next) {
  if (!options_.html_path) return next;
  inputs_[side] =
      std::make_unique<PageInput>(side == 0 ? options_.input : options_.compare.value_or(""),
                                  options_.compare ? kRoom / 2 : kRoom, next);
  return *inputs_[side];
}

// The differences are known only at the end, when the frames around them may be gone.
void HtmlReport::read_again(std::size_t side, const InputComparison& comparison) {
  const std::string name = inputs_[side]->name;
  std::vector<PageInput::Wanted> wanted;
  for (const StreamPair& pair : comparison.pairs)
    std::ranges::copy(differing_frames(*inputs_[side], side, pair), std::back_inserter(wanted));
  std::error_code absent;
  if (wanted.empty() || name == "-" || !std::filesystem::is_regular_file(name, absent)) return;
  Options unfiltered = options_;
  unfiltered.checks.filter = {};
  try {
    Source source(name);
    if (source.is_live()) return;
    NoReport none;
    inputs_[side] = std::make_unique<PageInput>(name, kRoom / 2, none, std::move(wanted));
    Inspection inspection(unfiltered, *inputs_[side]);
    source.read(inspection);
    inspection.finish();
  } catch (const Unreadable& error) {
    throw std::runtime_error(cannot_read(name, error));
  }
}

void HtmlReport::write(const InputComparison* comparison) {
  if (!options_.html_path) return;
  std::vector<const PageInput*> inputs;
  for (std::size_t side = 0; side < (comparison != nullptr ? 2U : 1U); ++side) {
    if (comparison != nullptr) read_again(side, *comparison);
    inputs.push_back(inputs_[side].get());
  }
  std::string text;
  // The room is only an estimate: text that is all markup takes six times its length.
  for (std::size_t room = kRoom; room > 1000; room -= room / 4) {
    text = text_of(Page(inputs, comparison, room));
    if (text.size() <= kMaxPageBytes) break;
    for (std::size_t side = 0; side < inputs.size(); ++side) inputs_[side]->shrink();
  }
  std::ofstream file(*options_.html_path, std::ios::binary);
  if (!(file << text << std::flush)) fail_to_write(*options_.html_path);
}

}  // namespace sdianc
