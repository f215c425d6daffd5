#include "space/line_standards.hpp"

#include <algorithm>
#include <optional>

#include "packet/registry.hpp"

namespace sdianc {
namespace {

constexpr std::array kInterlaced{&k525i, &k625i, &k1125i};

}  // namespace

Field field_in_any_raster(const Location& location) {
  if (!location.has_line()) return Field::Progressive;
  const int line = location.line;
  const auto has_vanc = [&](const LineStandard* each) { return each->is_blanking(line); };
  const bool needs_vanc = !may_be_hanc(location) && std::ranges::any_of(kInterlaced, has_vanc);
  std::optional<Field> field;
  for (const LineStandard* each : kInterlaced) {
    if (needs_vanc ? !has_vanc(each) : line > each->lines) continue;
    if (field && field != each->field_of(line)) return Field::Progressive;
    field = each->field_of(line);
  }
  return field.value_or(Field::Progressive);
}

const LineStandard* raster_shown_by(const Packet& packet) {
  for (const LineStandard* each : kInterlaced) {
    if (each->second_blanking().contains(packet.location.line) && !is_audio(packet.id()))
      return each;
  }
  return nullptr;
}

}  // namespace sdianc
