#include "ts/rest_unit.hpp"

#include "ts/audio_frames.hpp"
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

void RestUnit::move_to(int new_pid, StreamType type, Time time, std::vector<MuxUnit>& units) const {
  if (is_section) return units.push_back(section_unit(new_pid, bytes, time));
  Bytes pes(bytes.begin(), bytes.end());
  const std::optional<PesHeader> header = read_pes_header(bytes);
  // One that has lost packets is shorter than it says.
  if (header) end_pes(pes);
  if (!header || !header->pts)
    return units.push_back(
        {.pid = new_pid, .bytes = std::move(pes), .due = time, .is_timed = false});
  shift_pes_times(pes, *header, stream_ticks(time) - ticks);
  const std::int64_t reorder = ticks_between(header->dts.value_or(*header->pts), *header->pts);
  const Time due = time - std::clamp<Time>(from_ticks(reorder), 0, kSecond);
  const std::optional<std::size_t> first = first_audio_frame_in(type, bytes.subspan(header->size));
  if (!first) return units.push_back({new_pid, std::move(pes), due});

  const bool fits = pes.size() <= buffers_for(type).size;
  std::size_t from = 0;
  const auto add = [&](std::size_t to, Time start) {
    const ByteView part = ByteView(pes).subspan(from, to - from);
    const Time later = fits ? std::min<Time>(start, 0) : start;
    units.push_back({.pid = new_pid,
                     .bytes = {part.begin(), part.end()},
                     .due = due + later,
                     .continues = std::exchange(from, to) > 0,
                     .stays = start - later});
  };
  Time start = 0;  // Of the frame in hand.
  Time end = 0;
  for (std::size_t at = header->size + *first; at < pes.size(); at = from) {
    const AudioFrame frame =
        audio_frame_at(type, bytes.subspan(at)).value_or(AudioFrame{pes.size()});
    // What comes before the first frame ends the last of the packet before.
    if (from == 0 && *first > 0) add(at, -frame.duration);
    if (frame.duration > 0) start = std::exchange(end, end + frame.duration);
    add(std::min(at + frame.size, pes.size()), start);
  }
}

}  // namespace sdianc
