// What embed.py builds into the tool.
#pragma once

#include <string_view>

namespace sdianc {

// report.html with its style and script. It has slots such as @title@.
std::string_view page_template();
// As markup, from docs/findings.md.
std::string_view meaning_of(std::string_view rule);

}  // namespace sdianc
