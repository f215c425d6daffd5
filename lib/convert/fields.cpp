#include "convert/fields.hpp"

#include <algorithm>

namespace sdianc {

Habit Habit::of(const Packet& packet, const Raster& raster) {
  const Location& at = packet.location;
  Habit habit{.hanc = raster.is_hanc(at), .channel = at.channel};
  if (at.has_line()) habit.line = at.line - raster.safe_lines(raster.field_of(at.line)).first;
  return habit;
}

void Outlet::add(const Packet& packet, Habit habit, std::optional<Field> in_field) const {
  const Field side = raster.two_fields() ? in_field.value_or(field) : Field::Progressive;
  const LineRange safe = raster.safe_lines(side);
  const int last = habit.hanc ? raster.picture_lines(side).last : safe.last;
  const int line =
      habit.line ? std::clamp(safe.first + *habit.line, safe.first, last) : Location::kAnyLine;
  packets.push_back(packet);
  packets.back().location = {static_cast<std::uint16_t>(line),
                             habit.hanc ? Location::kAnyHancOffset : Location::kAnyOffset,
                             habit.channel, side};
}

void Outlet::add(Id id, const Result<Bytes>& bytes, Habit habit,
                 std::optional<Field> in_field) const {
  const auto packet = bytes ? Packet::from_bytes(id, *bytes) : bytes.error();
  if (packet) return add(*packet, habit, in_field);
  findings.add(Rule::Unencodable, id, "a payload that fits its packet", packet.error().message);
}

}  // namespace sdianc
