#include "inspect/output_path.hpp"

#include <filesystem>
#include <fstream>

namespace sdianc {

void fail_to_write(const std::string& path) {
  const int cause = errno;
  throw std::system_error(cause, std::generic_category(), "cannot write " + escaped(path));
}

void check_is_no_input(const std::string& path, const Options& options) {
  for (const std::string& input : {options.input, options.compare.value_or("")}) {
    std::error_code absent;
    if (std::filesystem::equivalent(path, input == "-" ? "/dev/stdin" : input, absent))
      throw std::runtime_error("cannot write " + escaped(path) + ": it is the input");
  }
}

void check_can_write(const std::string& path) {
  std::error_code absent;
  // The reader of a pipe would take a trial for the whole.
  if (std::filesystem::is_fifo(path, absent)) return;
  const bool existed = std::filesystem::exists(std::filesystem::symlink_status(path, absent));
  if (!std::ofstream(path, std::ios::app)) fail_to_write(path);
  if (!existed) std::filesystem::remove(path, absent);
}

}  // namespace sdianc
