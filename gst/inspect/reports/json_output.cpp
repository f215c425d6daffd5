#include "inspect/reports/json_output.hpp"

#include <fmt/chrono.h>

#include <atomic>
#include <nlohmann/json.hpp>

namespace sdianc {
namespace {

std::atomic<bool> stamps = false;

std::string wall_time() {
  using namespace std::chrono;
  const std::int64_t now =
      duration_cast<milliseconds>(system_clock::now().time_since_epoch()).count();
  return fmt::format("{:%FT%T}.{:03}Z", fmt::gmtime(static_cast<std::time_t>(now / 1000)),
                     now % 1000);
}

}  // namespace

void stamp_json_records() { stamps = true; }

nlohmann::ordered_json text_json(const std::string& text) {
  return text.empty() ? nlohmann::ordered_json() : nlohmann::ordered_json(text);
}

void print_json(nlohmann::ordered_json object) {
  if (stamps) object["wall_time"] = wall_time();
  fmt::print("{}\n", object.dump(-1, ' ', true, nlohmann::ordered_json::error_handler_t::replace));
}

}  // namespace sdianc
