// How two inputs differ, as text or as JSON Lines.
#pragma once

#include "inspect/compare_inputs.hpp"

namespace sdianc {

const char* name_of(Difference::Kind kind);
// "AFD and bar data: lost in 2 frames"
std::string to_string(const Difference& difference);
// How the two were lined up, and what was compared.
std::vector<std::string> method_of(const StreamPair& pair);

void print_differences(const InputComparison& result);
void print_differences_as_json(const InputComparison& result);

}  // namespace sdianc
