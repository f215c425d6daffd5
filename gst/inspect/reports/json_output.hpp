// Standard output as JSON Lines.
#pragma once

#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>

namespace sdianc {

// From now on, each record gets `wall_time`.
void stamp_json_records();
// "2026-01-31T12:00:00.000Z", if they do.
std::optional<std::string> json_stamp();

// Null if it is empty.
nlohmann::ordered_json text_json(const std::string& text);

void print_json(nlohmann::ordered_json object);

}  // namespace sdianc
