#include "inspect/options.hpp"

#include <CLI/CLI.hpp>
#include <cmath>

namespace sdianc {
namespace {

// "25", "29.97" or "30000/1001".
Result<Rate> parse_rate(std::string_view text) {
  std::istringstream in{std::string(text)};
  double frames = 0;
  double seconds = 1;
  in >> frames;
  if (!in.eof() && in.peek() == '/') in.ignore() >> seconds;
  const double rate = frames / seconds;
  if (in.fail() || !in.eof() || !(rate >= 1 && rate <= 240))
    return Error{"expected a rate from 1 to 240, such as 25, 29.97 or 30000/1001"};
  const int nominal = static_cast<int>(std::lround(rate));
  if (std::abs(rate - nominal) < 0.005) return Rate{nominal, 1};
  return std::abs(rate - (nominal / 1.001)) < 0.011
             ? Rate{nominal * 1000, 1001}
             : Rate{static_cast<int>(std::lround(rate * 1000)), 1000};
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

}  // namespace

std::optional<int> parse_options(int argc, char** argv, Options& options) {
  CLI::App app("Shows what ancillary data a feed holds, and whether it is right.",
               "sdianc-inspect");
  app.footer("Exit status: 0 clean, 1 findings, 2 unreadable.");
  app.set_version_flag("--version", "sdianc-inspect " SDIANC_VERSION);
  app.add_option("FILE", options.input,
                 "A transport stream, a pcap or pcapng of ST 2110-40, line records or raw v210; - "
                 "for standard input; or udp://ADDRESS:PORT")
      ->required();
  app.add_flag("--packets", options.packets, "List each packet, decoded");
  app.add_flag("--json", options.json, "Write JSON Lines");
  add_parsed(app, "--keep", options.checks.filter.keep, IdList::parse,
             "Only these IDs, such as cues,61/01,41/*,C1")
      ->type_name("IDS");
  add_parsed(app, "--drop", options.checks.filter.drop, IdList::parse, "Not these IDs")
      ->type_name("IDS");
  add_parsed(app, "--rate", options.raw.rate, parse_rate,
             "The frame rate, where the stream does not show it")
      ->type_name("RATE");
  app.add_option("--duration", options.duration,
                 "Seconds to watch a udp:// address. Without it, press Ctrl-C")
      ->check(CLI::Range(0.0, 1e9).description(""));

  CLI::App& raw = *app.add_option_group("Raw v210");
  CLI::Option* width = raw.add_option("--width", options.raw.width, "Of the frames in the file")
                           ->check(CLI::Range(1, 4125).description(""));
  CLI::Option* height =
      raw.add_option("--height", options.raw.height, "Of the frames in the file, rows included")
          ->check(CLI::Range(1, 2400).description(""));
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
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  return std::nullopt;
}

}  // namespace sdianc
