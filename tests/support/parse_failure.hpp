// Lets the test programs, unlike the demo and the soak, skip a pipeline that cannot be built.
#pragma once

#include <string>

namespace sdianc::test {

// Called with the pipeline's description, before Pipeline throws.
inline void (*on_parse_failure)(const std::string&) = nullptr;

}  // namespace sdianc::test
