#include "ts/rest_unit.hpp"

#include "wire/pes.hpp"

namespace sdianc {

Bytes write_rest_unit(const PesUnit& unit) {
  Bytes out;
  put(out, bit_if(unit.header.empty(), 15) | static_cast<unsigned>(unit.pid), 2);
  put(out, static_cast<std::uint64_t>(unit.ticks), 5);
  out.insert(out.end(), unit.header.begin(), unit.header.end());
  out.insert(out.end(), unit.bytes.begin(), unit.bytes.end());
  return out;
}

std::optional<RestUnit> RestUnit::read(ByteView buffer) {
  ByteReader reader(buffer);
  const unsigned first = reader.u16();
  const auto ticks = static_cast<std::int64_t>(reader.number(5));
  if (reader.rest().empty()) return std::nullopt;
  return RestUnit{static_cast<int>(first & 0x1FFFU), bit(first, 15), ticks, reader.rest()};
}

MuxUnit RestUnit::moved_to(int new_pid, Time time) const {
  if (is_section) return section_unit(new_pid, bytes, time);
  MuxUnit unit{new_pid, Bytes(bytes.begin(), bytes.end()), time};
  const std::optional<PesHeader> header = read_pes_header(bytes);
  unit.is_timed = header && header->pts;
  if (!header) return unit;
  // One that has lost packets is shorter than it says.
  end_pes(unit.bytes);
  shift_pes_times(unit.bytes, *header, stream_ticks(time) - ticks);
  if (header->pts && header->dts)
    unit.due -= std::clamp<Time>(from_ticks(ticks_between(*header->dts, *header->pts)), 0, kSecond);
  return unit;
}

}  // namespace sdianc
