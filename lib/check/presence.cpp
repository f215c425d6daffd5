#include "check/presence.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace sdianc {
namespace {

// A service is regular once it has come this often, at most this many frames apart.
constexpr std::uint64_t kRegularSightings = 5;
constexpr std::uint64_t kMaxRegularStep = 30;
// After this many sightings, a gap longer than kMaxRegularStep no longer restarts the count.
constexpr std::uint64_t kEstablishedSightings = 30;
// It has stopped when it is absent this long, or for three of its longest steps.
constexpr std::uint64_t kLeastAbsence = 6;

}  // namespace

void PresenceCheck::check_stopped(Service& service, std::uint64_t absent_through,
                                  Findings& findings) {
  const bool regular = service.sightings >= kRegularSightings;
  if (service.stopped || !regular ||
      absent_through < service.last_frame + std::max(kLeastAbsence, 3 * service.longest_step))
    return;
  service.stopped = true;
  findings.add(Rule::ServiceStopped, service.id, "it to go on",
               fmt::format("none since frame {}", service.last_frame));
}

void PresenceCheck::note(Id id, std::uint64_t frame, Findings& findings) {
  const auto service = std::ranges::find(services_, id, &Service::id);
  if (service == services_.end()) {
    if (services_.size() < kMaxServices) {
      services_.push_back({id, frame});
    } else {
      findings.add(Rule::Limit, id, "at most 256 IDs to watch over time", "more");
    }
    return;
  }
  if (frame <= service->last_frame) return;
  check_stopped(*service, frame - 1, findings);
  const std::uint64_t step = frame - service->last_frame;
  if (service->stopped) {
    findings.add(Rule::ServiceReturned, id, "no break",
                 fmt::format("it missing from frames {}-{}", service->last_frame + 1, frame - 1));
    service->stopped = false;
  } else if (step > kMaxRegularStep && service->sightings < kEstablishedSightings) {
    *service = {id};
  } else {
    ++service->sightings;
    service->longest_step = std::max(service->longest_step, std::min(step, kMaxRegularStep));
  }
  service->last_frame = frame;
}

void PresenceCheck::end_frame(std::uint64_t frame, Findings& findings) {
  for (Service& service : services_) check_stopped(service, frame, findings);
}

}  // namespace sdianc
