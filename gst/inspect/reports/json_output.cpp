#include "inspect/reports/json_output.hpp"

#include <fmt/chrono.h>

#include <atomic>
#include <nlohmann/json.hpp>

namespace sdianc {
namespace {

std::atomic<bool> stamps = false;

}  // namespace

void stamp_json_records() { stamps = true; }

std::optional<std::string> json_stamp() {
  if (!stamps) return std::nullopt;
  using namespace std::chrono;
  const std::int64_t now =
      duration_cast<milliseconds>(system_clock::now().time_since_epoch()).count();
  return fmt::format("{:%FT%T}.{:03}Z", fmt::gmtime(static_cast<std::time_t>(now / 1000)),
                     now % 1000);
}

nlohmann::ordered_json text_json(const std::string& text) {
  return text.empty() ? nlohmann::ordered_json() : nlohmann::ordered_json(text);
}

void print_json(nlohmann::ordered_json object) {
  if (const auto stamp = json_stamp()) object["wall_time"] = *stamp;
  fmt::print("{}\n", object.dump(-1, ' ', true, nlohmann::ordered_json::error_handler_t::replace));
}

}  // namespace sdianc
