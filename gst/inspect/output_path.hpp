// Checks on a file that the tool is asked to write. Each throws an error that names it.
#pragma once

#include "inspect/options.hpp"

namespace sdianc {

// With the cause in errno.
[[noreturn]] void fail_to_write(const std::string& path);

// None may be an input or another output, under any name, standard input included.
void check_outputs(const Options& options);

// It leaves the file as it was.
void check_can_write(const std::string& path);

}  // namespace sdianc
