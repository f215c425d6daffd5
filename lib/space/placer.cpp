#include "space/placer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "base/log.hpp"
#include "packet/registry.hpp"

namespace sdianc {
namespace {

// The space that a packet asks for.
SpaceId space_of(const Packet& packet, const Raster& raster) {
  const bool hanc = raster.is_hanc(packet.location);
  // BT.1364-3 section 4 leaves chroma HANC to embedded audio.
  const bool luma_only = raster.multiplexed() || (hanc && !is_audio(packet.id()));
  return {packet.location.line, luma_only ? Channel::Luma : packet.location.channel, hanc};
}

bool is_legal(SpaceId space, const Raster& raster, const PlacementRules& rules) {
  if (space.line > raster.lines()) return false;
  if (!rules.allow_switching_lines && raster.is_switching(space.line, space.hanc)) return false;
  if (space.hanc) return true;
  if (!rules.row_lines.empty())
    return std::ranges::find(rules.row_lines, space.line) != rules.row_lines.end();
  return raster.is_blanking(space.line) || raster.is_stand_in();
}

bool try_space(Spaces& spaces, SpaceId space, Packet& packet, const Raster& raster) {
  const std::optional<int> offset = spaces.claim(space, packet);
  if (!offset) return false;
  SDIANC_LOG(Packet, "{} is placed on line {} at offset {}", log_text(packet), space.line, *offset);
  packet.location = {static_cast<std::uint16_t>(space.line), static_cast<std::uint16_t>(*offset),
                     space.channel, raster.field_of(space.line)};
  return true;
}

bool has_position(const Packet& packet) {
  return packet.location.has_line() && packet.location.has_offset();
}

// A run of packets in a 2160-line picture's row can reach the offsets of HANC. It stays VANC.
void keep_runs_in_vanc(Packets& sorted, const Raster& raster) {
  Location run_end;
  for (Packet& packet : sorted) {
    Location& at = packet.location;
    const bool goes_on = at.line == run_end.line && at.channel == run_end.channel &&
                         at.offset == run_end.offset && at.offset > raster.vanc().end;
    if (!at.has_offset() || (raster.is_hanc(at) && !goes_on)) continue;
    run_end = {at.line, static_cast<std::uint16_t>(at.offset + length_with_flag(packet)),
               at.channel};
    if (goes_on) at.offset = Location::kAnyOffset;
  }
}

bool is_end_marker(const Packet& packet) {
  return class_of(packet.id().did) == IdClass::EndMarker && packet.location.has_line();
}

// 291M 4.4.1.
bool has_fixed_place(const Packet& packet) { return packet.id() == kEdhId && has_position(packet); }

}  // namespace

void give_edh_its_place(Packets& packets, const Raster& raster) {
  if (!raster.multiplexed()) return;
  for (Packet& packet : packets) {
    Location& at = packet.location;
    if (packet.id() == kEdhId && at.has_line() && !at.has_offset() && raster.is_hanc(at))
      at.offset = static_cast<std::uint16_t>(raster.hanc().end - length_with_flag(packet));
  }
}

std::size_t likely_order(const Packet& packet, const Raster& raster) {
  SpaceId space = space_of(packet, raster);
  const bool has_line = packet.location.has_line();
  if (!has_line) space.line = raster.safe_lines(packet.location.field).first;
  return (2 * space.index()) + (has_line ? 0 : 1);
}

void Ledger::reset(const Raster& raster, int vanc_lead) {
  vanc_ = {vanc_lead, raster.vanc().end};
  hanc_ = raster.hanc();
  used_.clear();
}

WordRange& Ledger::free_words(SpaceId space) {
  std::uint16_t& slot = slots_[space.index()];
  if (slot >= used_.size() || used_[slot].space != space.index()) {
    slot = static_cast<std::uint16_t>(used_.size());
    used_.push_back({space.index(), space.hanc ? hanc_ : vanc_});
  }
  return used_[slot].words;
}

void Ledger::pin(SpaceId space, const Packet& packet) {
  WordRange& free = free_words(space);
  const int offset = packet.location.offset;
  if (has_fixed_place(packet)) {
    free.end = std::min(free.end, offset);
  } else {
    free.begin = std::max(free.begin, offset + length_with_flag(packet));
  }
}

std::optional<int> Ledger::claim(SpaceId space, const Packet& packet) {
  if (has_fixed_place(packet) && space.line == packet.location.line) return packet.location.offset;
  WordRange& free = free_words(space);
  if (free.begin + length_with_flag(packet) > free.end) return std::nullopt;
  return std::exchange(free.begin, free.begin + length_with_flag(packet));
}

void Placer::list_fallback_lines(const Raster& raster, const PlacementRules& rules, bool hanc) {
  fallback_.clear();
  if (!hanc && !rules.row_lines.empty()) {
    for (const int line : rules.row_lines) {
      if (rules.allow_switching_lines || !raster.is_switching(line, false))
        fallback_.push_back(line);
    }
    return;
  }
  for (const Field field : {Field::First, Field::Second}) {
    const LineRange safe = raster.safe_lines(field);
    const int last = hanc ? raster.picture_lines(field).last : safe.last;
    for (int line = safe.first; line <= last; ++line) fallback_.push_back(line);
    if (!raster.two_fields()) break;
  }
}

bool Placer::place_elsewhere(Spaces& spaces, Packet& packet, const Raster& raster,
                             const PlacementRules& rules) {
  SpaceId space = space_of(packet, raster);
  list_fallback_lines(raster, rules, space.hanc);
  const Location wish = packet.location;
  const bool second = raster.is_in_second_field(wish);

  // Prefers a line in the packet's field, then a safe line, then one not before the line asked for.
  const auto rank = [&](int line) {
    const Field field = raster.field_of(line);
    return (raster.two_fields() && (field == Field::Second) != second ? 4 : 0) +
           (space.hanc || raster.safe_lines(field).contains(line) ? 0 : 2) +
           (wish.has_line() && line < wish.line ? 1 : 0);
  };
  for (int wanted = 0; wanted < 8; ++wanted) {
    for (const int line : fallback_) {
      space.line = line;
      if (rank(line) == wanted && try_space(spaces, space, packet, raster)) return true;
    }
  }
  return false;
}

std::size_t Placer::place_waiting(Spaces& spaces, Packets& packets, const Raster& raster,
                                  const PlacementRules& rules, Findings& findings) {
  // For each channel of VANC and HANC, the shortest packet that fitted nowhere.
  std::array<int, 4> too_long{};
  too_long.fill(kMaxPacketWords + 1);
  for (std::size_t i = 0; i < packets.size(); ++i) {
    if (!waiting_[i]) continue;
    Packet& packet = packets[i];
    const Place asked(packet);
    int& limit = too_long[space_of(packet, raster).index() % too_long.size()];
    const int length = length_with_flag(packet);
    if (length < limit && place_elsewhere(spaces, packet, raster, rules)) {
      waiting_[i] = false;
      if (asked.line)
        findings.add(Rule::Moved, asked, "a legal line with room",
                     fmt::format("none until line {}", packet.location.line));
    } else {
      limit = std::min(limit, length);
      findings.add(Rule::NoRoom, asked, fmt::format("{} free words", length),
                   "no line with that many");
    }
  }
  return std::erase_if(packets, [&](const Packet& packet) {
    return waiting_[static_cast<std::size_t>(&packet - packets.data())];
  });
}

std::size_t Placer::arrange(Packets& packets, const Raster& raster, const PlacementRules& rules,
                            Findings& findings, int vanc_lead) {
  ledger_.reset(raster, vanc_lead);
  give_edh_its_place(packets, raster);
  for (const Packet& packet : packets) {
    if (has_fixed_place(packet)) ledger_.pin(space_of(packet, raster), packet);
  }
  return arrange_into(ledger_, packets, raster, rules, findings);
}

std::size_t Placer::arrange_into(Spaces& spaces, Packets& packets, const Raster& raster,
                                 const PlacementRules& rules, Findings& findings) {
  for (Packet& packet : packets) {
    // The EAV's own offset sorts before every packet in HANC.
    if (is_sdti_header(packet.id()) && raster.is_hanc(packet.location))
      packet.location.offset = static_cast<std::uint16_t>(raster.vanc().end);
  }
  sorter_.sort(packets, by_position);
  keep_runs_in_vanc(packets, raster);
  end_markers_.clear();
  std::ranges::copy_if(packets, std::back_inserter(end_markers_), is_end_marker);
  if (!end_markers_.empty()) std::erase_if(packets, is_end_marker);
  waiting_.assign(packets.size(), false);
  for (std::size_t i = 0; i < packets.size(); ++i) {
    const SpaceId space = space_of(packets[i], raster);
    waiting_[i] = !packets[i].location.has_line() || !is_legal(space, raster, rules) ||
                  !try_space(spaces, space, packets[i], raster);
  }
  std::size_t removed = place_waiting(spaces, packets, raster, rules, findings);
  // 291M 4.3.4: end markers are placed last, one to a space, and are dropped if there is no room.
  std::size_t last_space = SpaceId::kCount;
  for (Packet& marker : end_markers_) {
    const SpaceId space = space_of(marker, raster);
    if (std::exchange(last_space, space.index()) != space.index() &&
        is_legal(space, raster, rules) && try_space(spaces, space, marker, raster)) {
      packets.push_back(marker);
    } else {
      ++removed;
    }
  }
  sorter_.sort(packets, by_position);
  return removed;
}

void Placer::pin_placed(const Packets& packets, const Raster& raster) {
  ledger_.reset(raster);
  for (const Packet& packet : packets) {
    const Location& at = packet.location;
    if (has_position(packet)) ledger_.pin({at.line, at.channel, raster.is_hanc(at)}, packet);
  }
}

bool Placer::append(Packet packet, Packets& packets, const Raster& raster, Findings& findings) {
  pin_placed(packets, raster);
  waiting_.assign(packets.size(), false);
  waiting_.push_back(!try_space(ledger_, space_of(packet, raster), packet, raster));
  packets.push_back(packet);
  return place_waiting(ledger_, packets, raster, {}, findings) == 0;
}

std::size_t Placer::resolve(Packets& packets, const Raster& raster, Findings& findings) {
  if (std::ranges::all_of(packets, has_position)) return 0;
  pin_placed(packets, raster);
  waiting_.assign(packets.size(), false);
  for (std::size_t i = 0; i < packets.size(); ++i) {
    Packet& packet = packets[i];
    if (has_position(packet)) continue;
    waiting_[i] = !packet.location.has_line() ||
                  !try_space(ledger_, space_of(packet, raster), packet, raster);
  }
  return place_waiting(ledger_, packets, raster, {}, findings);
}

}  // namespace sdianc
