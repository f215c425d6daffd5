// Checks on a file that the tool is asked to write. Each throws an error that names it.
#pragma once

#include "inspect/options.hpp"

namespace sdianc {

// With the cause in errno.
[[noreturn]] void fail_to_write(const std::string& path);

// Under any name, standard input included.
void check_is_no_input(const std::string& path, const Options& options);

// It leaves the file as it was.
void check_can_write(const std::string& path);

}  // namespace sdianc
