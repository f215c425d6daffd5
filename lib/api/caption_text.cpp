#include "sdianc/caption_text.hpp"

#include <algorithm>

#include "api/results.hpp"
#include "packet/damage.hpp"
#include "service/service_decoder.hpp"
#include "text/caption_decoder.hpp"

namespace sdianc {
namespace {

CaptionReader::Output output_of(const std::vector<Caption>& cleared, const Findings& findings) {
  using std::chrono::nanoseconds;
  CaptionReader::Output output{.findings = published(findings),
                               .suppressed = count_suppressed(findings)};
  for (const Caption& each : cleared)
    output.captions.push_back(
        {each.track.name(), each.text, nanoseconds(each.show), nanoseconds(each.clear)});
  return output;
}

}  // namespace

struct CaptionReader::State {
  CaptionDecoder decoder;
  ServiceDecoder checks;  // The decoder passes over a bad payload in silence.
};

CaptionReader::CaptionReader() : state_(std::make_unique<State>()) {}
CaptionReader::CaptionReader(CaptionReader&& other) noexcept = default;
CaptionReader& CaptionReader::operator=(CaptionReader&& other) noexcept = default;
CaptionReader::~CaptionReader() = default;

CaptionReader::Output CaptionReader::read(std::span<const Packet> packets,
                                          std::chrono::nanoseconds time) {
  Findings findings;
  for (const Packet& packet : packets) {
    if (std::ranges::count(kCaptionIds, packet.id()) == 0) continue;
    if (packet.intact()) {
      state_->checks.decode(packet, 0, findings, nullptr);
    } else {
      report_damage(packet, findings);
    }
  }
  return output_of(state_->decoder.decode(packets, time.count(), findings), findings);
}

CaptionReader::Output CaptionReader::finish(std::chrono::nanoseconds end) {
  return output_of(state_->decoder.finish(end.count()), {});
}

}  // namespace sdianc
