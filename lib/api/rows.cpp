#include "sdianc/rows.hpp"

#include <fmt/format.h>

#include "api/results.hpp"
#include "space/frame_writer.hpp"

namespace sdianc::rows {
namespace {

constexpr int kLeastWidth = 48;
constexpr int kMostWidth = 4096;

Packing packing_of(const Format& format) {
  return format.pixels == Format::Pixels::V210 ? Packing::V210 : Packing::Uyvy;
}

Result<std::size_t> size_of(const Format& format) {
  if (format.width < kLeastWidth || format.width > kMostWidth || format.width % 2 != 0)
    return Error{fmt::format("a row has an even width from 48 to 4096, not {}", format.width)};
  return static_cast<std::size_t>(packing_of(format) == Packing::V210 ? v210_stride(format.width)
                                                                      : 2 * format.width);
}

Raster raster_of(const Format& format) { return Raster::for_rows({.width = format.width}, {}); }

// Gives each packet the offset at which the one before it in its channel ends.
std::optional<Error> line_up(Packets& packets, RowWords& words, Coding coding) {
  std::array<int, 2> ends{};
  std::optional<int> line;
  for (Packet& packet : packets) {
    Location& at = packet.location;
    const std::string id = to_string(packet.id());
    if (Findings findings; !check_writable(packet, coding, findings))
      return Error{to_string(findings.kept().front())};
    if (at.has_line() && at.line != line.value_or(at.line))
      return Error{fmt::format("{} is for line {}, but the row is line {}", id, at.line, *line)};
    if (at.has_line()) line = at.line;
    if (at.channel == Channel::Chroma && words.channels().size() == 1)
      return Error{id + " is for the chroma channel, which SD does not have"};
    const auto room = std::ssize(words.words(at.channel));
    if (at.has_offset() ? at.offset >= room : at.offset == Location::kAnyHancOffset)
      return Error{id + " is for HANC, which a row does not have"};
    int& end = ends[at.channel == Channel::Chroma ? 1 : 0];
    at.offset = static_cast<std::uint16_t>(end);
    end += length_with_flag(packet);
    if (end > room) return Error{fmt::format("{} would end at word {} of {}", id, end, room)};
  }
  return std::nullopt;
}

}  // namespace

Result<Reading> read(ByteView row, const Format& format, int line, Field field, Damage damage) {
  const auto size = size_of(format);
  if (!size) return size.error();
  if (row.size() < *size)
    return Error{
        fmt::format("a row of {} pixels has {} bytes, not {}", format.width, *size, row.size())};
  if (line < 1 || line > kLastLine)
    return Error{fmt::format("a line is from 1 to 1125, not {}", line)};

  FrameReader reader(
      {.raster = raster_of(format), .width = format.width, .height = 1, .lines = {line}},
      packing_of(format));
  Packets packets;
  Findings findings;
  reader.read({{const_cast<std::uint8_t*>(row.data())}}, packets, findings);
  for (Packet& packet : packets) packet.location.field = field;
  return reading_of(std::move(packets), damage, findings);
}

Result<Bytes> write(std::span<const Packet> packets, const Format& format) {
  const auto size = size_of(format);
  if (!size) return size.error();
  const Coding coding = packing_of(format) == Packing::Uyvy ? Coding::LowByte : Coding::TenBit;
  RowWords words(packing_of(format), format.width, raster_of(format).multiplexed());
  Packets placed(packets.begin(), packets.end());
  if (const auto error = line_up(placed, words, coding)) return *error;
  Bytes row(*size);
  draw_row(words, {{row.data()}}, 0, placed, coding);
  return row;
}

}  // namespace sdianc::rows
