// How two inputs differ, as text or as JSON Lines.
#pragma once

#include "inspect/compare.hpp"

namespace sdianc {

void print_differences(const InputComparison& result);
void print_differences_as_json(const InputComparison& result);

}  // namespace sdianc
