// Standard output as JSON Lines.
#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>

namespace sdianc {

// From now on, each record gets `wall_time`, such as "2026-01-31T12:00:00.000Z".
void stamp_json_records();

// Null if it is empty.
nlohmann::ordered_json text_json(const std::string& text);

void print_json(nlohmann::ordered_json object);

}  // namespace sdianc
