#include "space/moves.hpp"

#include <algorithm>

#include "syntax/text_reader.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kMaxMoves = 64;

// Blanks stand for the text before it, so that an error counts characters from the start.
std::string part_of(std::string_view text, std::size_t begin, std::size_t end) {
  return std::string(begin, ' ').append(text.substr(begin, end - begin));
}

}  // namespace

Result<Moves> Moves::parse(std::string_view text) {
  Moves all;
  for (std::size_t begin = 0; begin < text.size();) {
    const std::size_t at = std::min(text.find('@', begin), text.size());
    const std::size_t end = std::min(text.find_first_of(",;", at), text.size());
    const Result<IdList> ids = IdList::parse(part_of(text, begin, at));
    if (!ids) return ids.error();
    if (ids->empty() && at == text.size()) break;
    const std::string place = part_of(text, at, end);
    TextReader reader(place);
    if (ids->empty()) reader.fail("a service or an ID before '@'");
    if (all.moves_.size() == kMaxMoves) reader.fail("at most 64 moves");
    reader.expect("@");
    const int number = reader.decimal("a line", 1, kLastLine);
    const Result<int> line = reader.finish(number, "',' between moves");
    if (!line) return line.error();
    all.moves_.push_back({*ids, *line});
    begin = end + 1;
  }
  return all;
}

std::optional<int> Moves::line_for(const Packet& packet, const Raster& raster) const {
  std::optional<int> own;
  std::optional<int> other;
  for (const auto& [ids, line] : moves_) {
    if (!ids.contains(packet.id())) continue;
    const bool second = raster.is_in_second_field(packet.location) && raster.two_fields();
    const Field named = raster.field_of(line);
    if ((named == Field::Second) == second) {
      own = line;
    } else {
      other = line - raster.safe_lines(named).first +
              raster.safe_lines(second ? Field::Second : Field::First).first;
    }
  }
  const std::optional<int> line = own ? own : other;
  return line && *line > 0 && *line != packet.location.line ? line : std::nullopt;
}

void Moves::apply(Packets& packets, const Raster& raster) const {
  if (moves_.empty()) return;
  for (Packet& packet : packets) {
    const std::optional<int> line = line_for(packet, raster);
    if (!line) continue;
    Location& at = packet.location;
    at.offset = raster.is_hanc(at) ? Location::kAnyHancOffset : Location::kAnyOffset;
    at.line = static_cast<std::uint16_t>(*line);
  }
}

}  // namespace sdianc
