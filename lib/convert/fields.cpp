#include "convert/fields.hpp"

#include <algorithm>

namespace sdianc {

RelativePlace RelativePlace::of(const Packet& packet, const Raster& raster) {
  const Location& at = packet.location;
  RelativePlace place{.hanc = raster.is_hanc(at), .channel = at.channel};
  if (at.has_line()) place.line = at.line - raster.safe_lines(raster.field_of(at.line)).first;
  return place;
}

void OutputField::add(const Packet& packet, RelativePlace place,
                      std::optional<Field> in_field) const {
  const Field side = raster.two_fields() ? in_field.value_or(field) : Field::Progressive;
  const LineRange safe = raster.safe_lines(side);
  const int last = place.hanc ? raster.picture_lines(side).last : safe.last;
  const int line =
      place.line ? std::clamp(safe.first + *place.line, safe.first, last) : Location::kAnyLine;
  packets.push_back(packet);
  packets.back().location = {static_cast<std::uint16_t>(line),
                             place.hanc ? Location::kAnyHancOffset : Location::kAnyOffset,
                             place.channel, side};
}

void OutputField::add(Id id, const Result<Bytes>& bytes, RelativePlace place,
                      std::optional<Field> in_field) const {
  const auto packet = bytes ? Packet::from_bytes(id, *bytes) : bytes.error();
  if (packet) return add(*packet, place, in_field);
  findings.add(Rule::Unencodable, id, "a payload that fits its packet", packet.error().message);
}

}  // namespace sdianc
