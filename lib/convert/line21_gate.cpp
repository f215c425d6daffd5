#include "convert/line21_gate.hpp"

#include <algorithm>

#include "service/cea608_codes.hpp"

namespace sdianc {
namespace {

using cea608::kSecondChannelBit;
using cea608::kSecondFieldBit;

// Whatever follows one of these is a new caption or row. An erase of the screen may come while the
// next caption loads.
bool begins_caption(unsigned code) {
  using namespace cea608;
  constexpr std::array kCodes{kResumeLoading, kRollUp2,    kRollUp3,     kRollUp4,
                              kResumeDirect,  kResumeText, kRestartText, kCarriageReturn,
                              kEraseHidden,   kSwap};
  return std::ranges::count(kCodes, code & ~(kSecondChannelBit | kSecondFieldBit)) > 0;
}

}  // namespace

bool Line21Gate::passes(Pair pair, std::uint64_t frame) {
  const unsigned first = pair[0] & 0x7FU;
  const unsigned code = (first << 8U) | (pair[1] & 0x7FU);
  if (first >= 0x10 && first < 0x20) {
    channel_ = (code & kSecondChannelBit) != 0 ? 1 : 0;
    if (begins_caption(code)) closed_[channel_] = false;
  } else if (first > 0 && first < 0x10) {
    // An odd code below 0F starts a packet of extended data.
    channel_ = kExtendedData;
    if (first % 2 == 1 && first != 0x0F) closed_[channel_] = false;
  }
  if (closed_[channel_] && frame < until_) return false;
  used_[channel_ == kUnknown ? 0 : channel_] = true;
  return true;
}

std::vector<Line21Gate::Pair> Line21Gate::cut(bool second_field, std::uint64_t until) {
  std::vector<Pair> erasures;
  for (const unsigned command : {cea608::kEraseShown, cea608::kEraseHidden}) {
    for (const unsigned channel : {0U, 1U}) {
      const unsigned code =
          command | (channel * kSecondChannelBit) | (second_field ? kSecondFieldBit : 0);
      if (used_[channel])
        erasures.push_back({cea608::with_odd_parity(code >> 8U), cea608::with_odd_parity(code)});
    }
  }
  // What has been used stays so, as the next cut may come before these have gone out.
  closed_.fill(true);
  channel_ = kUnknown;
  until_ = until;
  return erasures;
}

}  // namespace sdianc
