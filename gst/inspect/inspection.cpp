#include "inspect/inspection.hpp"

#include <algorithm>

namespace sdianc {

Stream* Inspection::add_stream(std::string name, std::optional<std::int64_t> stamp_modulus) {
  if (streams.size() == kMaxStreams) {
    Findings findings;
    findings.add(Rule::Limit, {}, "at most 64 ANC streams", "more, such as " + name);
    add_findings(findings);
    return nullptr;
  }
  Stream& stream = streams.emplace_back();
  stream.name = std::move(name);
  if (stamp_modulus) {
    stream.grouper.emplace(*stamp_modulus, options_.raw.rate,
                           [this, &stream](AncFrame& frame, Rate rate) {
                             add_frame(stream, frame, rate, std::nullopt);
                           });
  }
  return &stream;
}

void Inspection::add_frame(Stream& stream, AncFrame& frame, Rate rate,
                           const std::optional<Raster>& raster) {
  stream.survey.add(frame, rate, raster, options_.checks);
  latest_ = {frame.number, frame.time};
  report_.frame(stream, frame);
}

void Inspection::add_findings(Findings& findings) {
  if (findings.empty()) return;
  sdianc::add_findings(findings, latest_, rules);
  report_.input_findings(findings, latest_);
  findings.clear();
}

void Inspection::cut_off(std::string_view inside, std::uint64_t position) {
  flush();
  Findings findings;
  findings.add(Rule::FileCut, {}, "a whole file",
               fmt::format("its end at byte {}, inside {}", position, inside));
  add_findings(findings);
}

void Inspection::fall_silent() {
  flush();
  Findings findings;
  findings.add(Rule::InputSilent, {}, "datagrams", "none for a second");
  add_findings(findings);
}

void Inspection::flush() {
  for (Stream& stream : streams) {
    if (stream.grouper) stream.grouper->finish();
  }
}

bool Inspection::finish() {
  flush();
  report_.finish(*this);
  return !rules.empty() || std::ranges::any_of(streams, [](const Stream& stream) {
    return !stream.survey.rules.empty();
  });
}

}  // namespace sdianc
