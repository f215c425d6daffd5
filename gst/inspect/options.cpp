#include "inspect/options.hpp"

#include <CLI/CLI.hpp>
#include <charconv>
#include <cmath>

#include "inspect/subtitles/subtitle_writer.hpp"
#include "sdianc/version.hpp"

namespace sdianc {
namespace {

// In decimal, whatever the locale. CLI11 would read 0720 as octal, and 0,2 as 2.
template <class T>
std::optional<T> parse_number(std::string_view text) {
  T value{};
  const char* last = std::to_address(text.end());
  const auto [end, error] = std::from_chars(std::to_address(text.begin()), last, value);
  return error == std::errc() && end == last ? std::optional(value) : std::nullopt;
}

Result<double> parse_seconds(std::string_view text) {
  if (text.ends_with('s')) text.remove_suffix(1);
  const std::optional<double> seconds = parse_number<double>(text);
  if (seconds && *seconds >= 0 && *seconds <= 1e9) return *seconds;
  return Error{"expected seconds, such as 10 or 0.2, with a point and no comma"};
}

auto count_parser(int most) {
  return [most](std::string_view text) -> Result<int> {
    const std::optional<int> count = parse_number<int>(text);
    if (count && *count >= 1 && *count <= most) return *count;
    return Error{"expected a whole number from 1 to " + std::to_string(most)};
  };
}

template <class T, class Parse>
CLI::Option* add_parsed(CLI::App& app, const std::string& name, T& target, Parse parse,
                        const std::string& help) {
  return app.add_option_function<std::string>(
      name,
      [&target, name, parse](const std::string& text) {
        const auto value = parse(text);
        if (!value) throw CLI::ValidationError(name, value.error().message);
        target = *value;
      },
      help);
}

// Given several times, the lists add up.
CLI::Option* add_ids(CLI::App& app, const std::string& name, IdList& target,
                     const std::string& help) {
  const auto take = [&target, name](const std::vector<std::string>& texts) {
    for (const std::string& text : texts) {
      const Result<IdList> list = IdList::parse(text);
      if (!list) throw CLI::ValidationError(name, list.error().message);
      target.add(*list);
    }
  };
  return app.add_option_function<std::vector<std::string>>(name, take, help)
      ->allow_extra_args(false)
      ->type_name("IDS");
}

void add_caption_options(CLI::App& app, Options& options) {
  Expectations& expected = options.checks.expected;
  const auto expect = [&expected](const std::vector<std::string>& texts) {
    for (const std::string& text : texts) {
      const auto services = ExpectedService::parse(text);
      if (!services) throw CLI::ValidationError("--expect", services.error().message);
      if (services->empty()) throw CLI::ValidationError("--expect", "expected a service");
      expected.services.insert(expected.services.end(), services->begin(), services->end());
    }
  };
  app.add_option_function<std::vector<std::string>>(
         "--expect", expect, "These services must be there, and captions must say something")
      ->allow_extra_args(false)
      ->type_name("IDS")
      ->excludes("--compare");
  const auto silence = [](std::string_view text) -> Result<Time> {
    const Result<double> seconds = parse_seconds(text);
    if (!seconds) return seconds.error();
    if (*seconds == 0) return Error{"expected more than 0 seconds"};
    return static_cast<Time>(std::llround(*seconds * kSecond));
  };
  add_parsed(app, "--silence", expected.silence, silence,
             "How long they may be away or say nothing. The default is 60")
      ->type_name("SECONDS")
      ->needs("--expect");
  const auto path = [](const std::string& text) -> Result<std::string> {
    const auto format = subtitle_format_of(text);
    return format ? Result<std::string>(text) : format.error();
  };
  add_parsed(app, "--export", options.export_path, path,
             "Write captions to this .srt, .vtt, .txt or .scc file")
      ->type_name("FILE")
      ->excludes("--compare");
  add_parsed(app, "--track", options.track, TrackId::parse,
             "CC1-CC4, S1-S63, or a teletext page such as 801. The default is the first to speak")
      ->type_name("NAME")
      ->needs("--export");
}

}  // namespace

std::optional<int> parse_options(int argc, char** argv, Options& options) {
  CLI::App app("Shows what ancillary data a feed holds, and whether it is right.",
               "sdianc-inspect");
  app.footer("Exit status: 0 clean, 1 findings or differences, 2 unreadable.");
  app.set_version_flag("--version", "sdianc-inspect " SDIANC_VERSION);
  app.add_option(
         "FILE", options.input,
         "A transport stream, a pcap or pcapng, MXF, MCC, SCC, line records or raw v210; - for "
         "standard input; or udp://ADDRESS:PORT or an SDP file to watch")
      ->required();
  app.add_flag("--packets", options.packets, "List each packet, decoded");
  app.add_flag("--json", options.json, "Write JSON Lines");
  app.add_option("--html", options.html_path, "Also write a report, as one page that can be mailed")
      ->type_name("FILE");
  app.add_option("--compare", options.compare,
                 "Say what this input has lost, added, changed or moved against the first")
      ->type_name("OTHER")
      ->excludes("--packets");
  add_ids(app, "--keep", options.checks.filter.keep, "Only these IDs, such as cues,61/01,41/*,C1");
  add_ids(app, "--drop", options.checks.filter.drop, "Not these IDs");
  add_parsed(app, "--rate", options.raw.rate, parse_rate,
             "The frame rate, where the stream does not show it")
      ->type_name("RATE");
  add_parsed(app, "--duration", options.duration, parse_seconds,
             "How long to watch an address. Without it, press Ctrl-C")
      ->type_name("SECONDS");
  app.add_option("--metrics", options.metrics_path,
                 "Keep this Prometheus text file up to date, for node_exporter")
      ->type_name("FILE")
      ->check([](const std::string& path) { return path.empty() ? "expected a file's name" : ""; })
      ->excludes("--compare");
  add_caption_options(app, options);

  CLI::App& raw = *app.add_option_group("Raw v210");
  CLI::Option* width =
      add_parsed(raw, "--width", options.raw.width, count_parser(4125), "Of the frames in the file")
          ->type_name("N");
  CLI::Option* height = add_parsed(raw, "--height", options.raw.height, count_parser(2400),
                                   "Of the frames in the file, rows included")
                            ->type_name("N");
  width->needs(height);
  height->needs(width);
  raw.add_flag("--interlaced", options.raw.interlaced, "The frames have two fields")->needs(width);
  add_parsed(raw, "--vanc-lines", options.vanc_lines, VancLines::parse,
             "The lines in the top rows, such as 1-20,561-583. The default knows tall frames and "
             "whole rasters")
      ->type_name("LINES")
      ->needs(width);

  try {
    app.parse(argc, argv);
    if (options.input == "-" && options.compare == "-")
      throw CLI::ValidationError("--compare", "only one input can be standard input");
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  return std::nullopt;
}

}  // namespace sdianc
