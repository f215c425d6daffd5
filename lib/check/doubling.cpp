#include "check/doubling.hpp"

#include <algorithm>
#include <ranges>
#include <utility>

#include "service/mended_cdp.hpp"

namespace sdianc {
namespace {

// Real senders bunch up to three CDPs in a frame, but not in so many frames running.
constexpr int kLongestBunching = 2;

std::size_t place_of(const Role& captions) {
  if (captions.id == Cdp::kId) return 0;
  return captions.kind == 0 ? 1 : 2;
}

}  // namespace

bool DoublingCheck::doubles(const Packet& first, const Packet& next, const Role& role) const {
  // HDR metadata may take a packet for each of its kinds, which the first byte names.
  if (role.id == HdrMetadata::kId)
    return std::ranges::equal(first.user_words() | std::views::take(1),
                              next.user_words() | std::views::take(1));
  if (!is_captions(role.id)) return true;
  const bool follows_on =
      role.id != Cdp::kId || static_cast<std::uint16_t>(cdp_counter_of(first).value_or(0) + 1) ==
                                 cdp_counter_of(next).value_or(0);
  return !follows_on || bunched_frames_[place_of(role)] == kLongestBunching;
}

void DoublingCheck::see(const Packets& packets, const Raster& raster, Findings& findings) {
  seen_.clear();
  std::array<bool, 3> is_bunched{};
  for (const Packet& packet : packets) {
    const std::optional<Role> role = role_of(packet, raster.is_in_second_field(packet.location));
    if (!role || !packet.intact()) continue;
    const auto known = std::ranges::find(seen_, *role, &decltype(seen_)::value_type::first);
    if (known == seen_.end()) {
      seen_.emplace_back(*role, &packet);
      continue;
    }
    const Packet& first = *std::exchange(known->second, &packet);
    if (is_captions(role->id)) is_bunched[place_of(*role)] = true;
    if (!doubles(first, packet, *role)) continue;
    findings.add(Rule::ServiceDoubled, packet, "one packet of the service in a field",
                 std::ranges::equal(first.user_words(), packet.user_words())
                     ? "it twice"
                     : "a second that differs");
  }
  for (std::size_t i = 0; i < is_bunched.size(); ++i)
    bunched_frames_[i] = is_bunched[i] ? std::min(bunched_frames_[i] + 1, kLongestBunching) : 0;
}

}  // namespace sdianc
