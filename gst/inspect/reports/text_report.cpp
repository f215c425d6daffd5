#include <fmt/ranges.h>

#include <deque>
#include <utility>

#include "inspect/reports/phrases.hpp"
#include "inspect/reports/reports.hpp"
#include "inspect/reports/summary.hpp"
#include "inspect/reports/terminal.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kLatestLines = 4;

class TextReport final : public Report {
 public:
  TextReport(const Options& options, bool live)
      : options_(options),
        live_(live),
        redraws_(live && !options.packets && TerminalScreen::is_possible()) {}

  void frame(Stream& stream, const AncFrame& frame) override {
    if (!options_.packets && !live_) return;
    const auto print = [&](const std::string& text) { print_event(stream, text); };
    for (const Packet& packet :
         options_.packets ? std::span(frame.packets) : std::span<const Packet>()) {
      print(
          to_string(packet, stream.describer.describe(packet, stream.survey.frame_rate.nominal())));
    }
    if (!live_) return;
    for (const Cue& cue : stream.survey.new_cues()) print("cue: " + cue_text(cue));
    stream_findings(stream, frame.findings);
  }

  void stream_findings(const Stream& stream, const Findings& findings) override {
    for (const Finding& finding : findings.kept()) {
      if (live_ && is_news(finding.rule)) print_event(stream, to_string(finding));
    }
  }

  void splice(const Splice& splice) override {
    if (live_) tell(fmt::format("{} SCTE-35 cue: {}\n", to_string(splice.when), to_string(splice)));
  }

  void input_findings(const Findings& findings, Moment when) override {
    for (const Finding& finding : findings.kept()) {
      if (live_ && is_news(finding.rule))
        tell(fmt::format("{} {}\n", to_string(when), to_string(finding)));
    }
  }

  void status(const Inspection& inspection) override {
    if (!redraws_) return;
    if (!screen_) screen_.emplace();
    const std::string foot = fmt::format("\n{}Press Ctrl-C to stop.\n", fmt::join(latest_, ""));
    TerminalScreen::show(inspection.streams.empty()
                             ? escaped(options_.input) + ": no ancillary data has arrived\n"
                             : summary_of(inspection),
                         foot);
  }

  void finish(const Inspection& inspection) override {
    if (last_stream_ != nullptr && !screen_) fmt::print("\n");
    screen_.reset();
    fmt::print("{}", summary_of(inspection));
  }

 private:
  void tell(std::string line) {
    if (!redraws_) return fmt::print("{}", line);
    if (latest_.size() == kLatestLines) latest_.pop_front();
    latest_.push_back(std::move(line));
  }

  void print_event(const Stream& stream, const std::string& text) {
    if (std::exchange(last_stream_, &stream) != &stream && !stream.name.empty())
      tell(stream.name + ":\n");
    tell(fmt::format("{} {}\n", to_string(stream.survey.latest), text));
  }

  // A rule that keeps failing is shown at its 1st, 2nd, 4th, 8th time and so on.
  bool is_news(Rule rule) {
    const bool alarm = rule == Rule::ServiceStopped || rule == Rule::ServiceReturned ||
                       rule == Rule::InputSilent || rule == Rule::ServiceMissing ||
                       rule == Rule::CaptionsSilent;
    return alarm || std::has_single_bit(++shown_[index_of(rule)]);
  }

  const Options& options_;
  bool live_;
  bool redraws_;
  std::optional<TerminalScreen> screen_;
  std::deque<std::string> latest_;
  const Stream* last_stream_ = nullptr;
  RuleCounts shown_{};
};

}  // namespace

std::unique_ptr<Report> make_text_report(const Options& options, bool live) {
  return std::make_unique<TextReport>(options, live);
}

}  // namespace sdianc
