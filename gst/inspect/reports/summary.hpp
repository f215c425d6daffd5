// What an input has held so far, as text.
#pragma once

#include "inspect/inspection.hpp"

namespace sdianc {

std::string summary_of(const Inspection& inspection);

}  // namespace sdianc
