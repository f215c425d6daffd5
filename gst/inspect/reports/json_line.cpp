#include "inspect/reports/json_line.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "inspect/output_path.hpp"
#include "inspect/reports/json_output.hpp"

namespace sdianc {

// The text is ASCII, as descriptions and the names of streams are.
void JsonLine::write(std::string_view text) {
  const auto is_special = [](char each) { return each < ' ' || each == '"' || each == '\\'; };
  put('"');
  for (;;) {
    const auto plain =
        static_cast<std::size_t>(std::ranges::find_if(text, is_special) - text.begin());
    put(text.substr(0, plain));
    if (plain == text.size()) break;
    const char special = text[plain];
    put(special < ' ' ? fmt::format("\\u{:04x}", static_cast<unsigned char>(special))
                      : std::string{'\\', special});
    text.remove_prefix(plain + 1);
  }
  put('"');
}

void JsonLine::write(double value) {
  if (!std::isfinite(value)) {
    put("null");
    return;
  }
  const std::size_t start = text_.size();
  fmt::format_to(fmt::appender(text_), "{}", value);
  const std::string_view digits(text_.data() + start, text_.size() - start);
  if (digits.find_first_of(".e") == std::string_view::npos) put(".0");
}

void JsonLine::write(const NamedValues& fields) {
  first_ = true;
  for (const NamedValue& field : fields)
    std::visit([&](const auto& value) { add(field.name, value); }, field.value);
  put(fields.empty() ? "{}" : "}");
  first_ = false;
}

void JsonLine::write(const std::vector<NamedValues>& groups) {
  put('[');
  for (const NamedValues& group : groups) {
    if (&group != groups.data()) put(',');
    write(group);
  }
  put(']');
}

void JsonLine::print() {
  if (const auto stamp = json_stamp()) add("wall_time", *stamp);
  put("}\n");
  if (std::fwrite(text_.data(), 1, text_.size(), stdout) != text_.size())
    fail_to_write("the report");
  text_.clear();
  first_ = true;
}

}  // namespace sdianc
