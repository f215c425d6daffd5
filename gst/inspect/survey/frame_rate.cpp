#include "inspect/survey/frame_rate.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "sdianc/captions.hpp"
#include "service/caption_rates.hpp"
#include "service/mended_cdp.hpp"
#include "service/payload_id_codes.hpp"

namespace sdianc {

Rate stated_rate(std::span<const Packet> packets) {
  Rate rate;
  for (const Packet& packet : packets) {
    if (packet.id() == PayloadId::kId && packet.intact()) {
      if (const auto id = PayloadId::read(packet.payload()); id && id->rate_code != 0)
        return rate_of_code(id->rate_code);
    } else if (packet.id() == Cdp::kId) {
      if (const auto cdp = Cdp::read(MendedCdp(packet.payload()).bytes()))
        rate = cdp_rate(cdp->rate_code);
    }
  }
  return rate;
}

Rate measured_rate(std::vector<std::int64_t> stamps) {
  if (stamps.size() < 2) return {};
  std::ranges::sort(stamps);
  std::vector<std::int64_t> steps;
  for (std::size_t i = 1; i < stamps.size(); ++i) steps.push_back(stamps[i] - stamps[i - 1]);
  std::ranges::sort(steps);
  // The mean of the steps near the median, so that neither jitter nor a gap misleads.
  const std::int64_t median = steps[steps.size() / 2];
  std::erase_if(steps, [&](std::int64_t step) { return std::abs(step - median) > median / 4; });
  const double mean =
      static_cast<double>(std::accumulate(steps.begin(), steps.end(), std::int64_t{0})) /
      static_cast<double>(steps.size());
  Rate measured;
  double least_error = 0.02 * mean;
  for (std::uint8_t code = 1; code < 16; ++code) {
    const double error = std::abs(ticks_a_frame(rate_of_code(code)) - mean);
    if (error >= least_error) continue;
    least_error = error;
    measured = rate_of_code(code);
  }
  return measured;
}

}  // namespace sdianc
