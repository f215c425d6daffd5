#include "syntax/line_list.hpp"

#include <fmt/format.h>

#include <bitset>

#include "syntax/text_reader.hpp"

namespace sdianc {
namespace {

LineRange read_range(TextReader& reader) {
  const int first = reader.decimal("a line", 1, kLastLine);
  return {first, reader.take("-") ? reader.decimal("a line", first, kLastLine) : first};
}

}  // namespace

Result<VancLines> VancLines::parse(std::string_view text) {
  TextReader reader(text);
  VancLines setting;
  setting.automatic = reader.take("auto");
  if (setting.automatic || reader.take("none") || reader.at_end())
    return reader.finish(setting, "nothing more");

  std::bitset<kLastLine + 1> named;
  const auto add = [&](int line) {
    if (named[line])
      reader.fail(fmt::format("each line once, not line {} again before this", line));
    named.set(line);
    setting.lines.push_back(line);
  };
  for (bool more = true; more; more = reader.take(",")) {
    const LineRange even = read_range(reader);
    const LineRange odd = reader.take("/") ? read_range(reader) : LineRange{};
    if (odd.size() != 0 && odd.size() != even.size() && odd.size() != even.size() - 1) {
      reader.fail("woven ranges of equal length before this");
    }
    for (int row = 0; row < even.size(); ++row) {
      add(even.first + row);
      if (row < odd.size()) add(odd.first + row);
    }
  }
  return reader.finish(std::move(setting), "',', '-' or '/'");
}

}  // namespace sdianc
