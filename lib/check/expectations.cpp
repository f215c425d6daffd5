#include "check/expectations.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace sdianc {
namespace {

std::string for_seconds(Time time) {
  return fmt::format("for {:g} s", static_cast<double>(time) / kSecond);
}

Id first_of(const IdList& ids) {
  // An SDID of 00 is reserved, and stands first only in a whole DID.
  for (unsigned code = 1; code <= 0xFFFF; ++code) {
    const Id id{static_cast<std::uint8_t>(code >> 8U), static_cast<std::uint8_t>(code)};
    if ((id.sdid != 0) != id.is_type1() && ids.contains(id)) return id;
  }
  return {};
}

}  // namespace

Result<std::vector<ExpectedService>> ExpectedService::parse(std::string_view text) {
  if (const auto whole = IdList::parse(text); !whole) return whole.error();
  std::vector<ExpectedService> services;
  for (std::size_t begin = 0, end = 0; begin < text.size(); begin = end + 1) {
    end = text.find_first_of(",;{", begin);
    if (end < text.size() && text[end] == '{') end = text.find_first_of(",;", text.find('}', end));
    end = std::min(end, text.size());
    std::string name(text.substr(begin, end - begin));
    auto ids = IdList::parse(name);
    if (!ids) return ids.error();
    if (ids->empty()) continue;
    std::erase_if(name, [](char each) { return each <= ' ' || each > '~'; });
    const Id first = first_of(*ids);
    // Expected teletext may also come as ST 2031 (41/08). The name "teletext" alone leaves that ID
    // out, as ST 2031 carries other data too.
    if (ids->contains(Op47::kId) && ids->contains(kMultipacketId) && first == Op47::kId)
      ids = IdList::parse("teletext,41/08");
    services.push_back({std::move(name), *ids, first});
  }
  return services;
}

void ExpectationCheck::report_missing(const ExpectedService& service, std::size_t index,
                                      std::string_view seen, Findings& findings) {
  Watch& watch = watches_[index];
  const bool is_anothers = !watch.came && came_anywhere_ != nullptr && (*came_anywhere_)[index];
  if (!is_anothers && !std::exchange(watch.missing, true))
    findings.add(Rule::ServiceMissing, watch.carrier.value_or(service.first), service.name, seen);
}

void ExpectationCheck::follow(const Expectations& expected, std::span<const Packet> packets,
                              const CaptionDecoder& captions, Time now, Findings& findings) {
  watches_.resize(expected.services.size());
  for (std::size_t index = 0; index < watches_.size(); ++index) {
    const ExpectedService& service = expected.services[index];
    Watch& watch = watches_[index];
    // Frames that were skipped count as empty, so the check comes before this frame's packets.
    if (!watch.missing && now - watch.came.value_or(0) > expected.silence)
      report_missing(service, index, "none " + for_seconds(expected.silence), findings);

    bool could_speak = false;
    for (const Packet& packet : packets) {
      if (!service.ids.contains(packet.id()) || !packet.intact()) continue;
      if (std::exchange(watch.missing, false)) watch.quiet_since = now;
      watch.came = now;
      if (came_anywhere_ != nullptr) (*came_anywhere_)[index] = true;
      if (std::ranges::count(kCaptionIds, packet.id()) == 0) continue;
      if (!std::exchange(watch.carrier, packet.id())) watch.quiet_since = now;
      could_speak = true;
    }
    if (std::ranges::any_of(
            kCaptionIds, [&](Id id) { return service.ids.contains(id) && captions.heard(id); })) {
      watch.quiet_since = now;
      watch.spoke = true;
      watch.silent = false;
    } else if (could_speak && !watch.silent && now - watch.quiet_since > expected.silence) {
      watch.silent = true;
      findings.add(Rule::CaptionsSilent, *watch.carrier, "some text",
                   "packets with no new text " + for_seconds(expected.silence));
    }
  }
}

void ExpectationCheck::finish(const Expectations& expected, const CaptionDecoder& captions,
                              Findings& findings) {
  watches_.resize(expected.services.size());
  for (std::size_t index = 0; index < watches_.size(); ++index) {
    Watch& watch = watches_[index];
    if (!watch.came) {
      report_missing(expected.services[index], index, "none at all", findings);
    } else if (watch.carrier && !watch.spoke && !captions.heard(*watch.carrier) &&
               !std::exchange(watch.silent, true)) {
      findings.add(Rule::CaptionsSilent, *watch.carrier, "some text",
                   "packets with no text at all");
    }
  }
}

}  // namespace sdianc
