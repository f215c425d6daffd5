#include "inspect/output_path.hpp"

#include <fmt/format.h>

#include <array>
#include <filesystem>
#include <fstream>
#include <span>

namespace sdianc {
namespace {

constexpr int kMaxSymbolicLinks = 40;

struct NamedOutput {
  const char* flag;
  std::string path;
};

// The absolute path that a write would reach, even through a link whose target does not exist yet.
std::filesystem::path place_written_by(std::filesystem::path path) {
  std::error_code unknown;
  for (int links = 0; links < kMaxSymbolicLinks && std::filesystem::is_symlink(path, unknown);
       ++links)
    path = path.parent_path() / std::filesystem::read_symlink(path, unknown);
  const std::filesystem::path place =
      std::filesystem::weakly_canonical(std::filesystem::absolute(path, unknown), unknown);
  return unknown ? path : place;
}

bool are_one_file(const std::string& one, const std::string& other) {
  std::error_code absent;
  // A terminal or /dev/null loses nothing by a second writer.
  if (std::filesystem::is_character_file(one, absent)) return false;
  return std::filesystem::equivalent(one, other, absent) ||
         place_written_by(one) == place_written_by(other);
}

void check_is_no_input(const std::string& path, const Options& options) {
  for (const std::string& input : {options.input, options.compare.value_or("")}) {
    std::error_code absent;
    if (std::filesystem::equivalent(path, input == "-" ? "/dev/stdin" : input, absent))
      throw std::runtime_error("cannot write " + escaped(path) + ": it is the input");
  }
}

}  // namespace

void fail_to_write(const std::string& path) {
  const int cause = errno;
  throw std::system_error(cause, std::generic_category(), "cannot write " + escaped(path));
}

void check_outputs(const Options& options) {
  const std::array<NamedOutput, 3> outputs{{{"--export", options.export_path},
                                            {"--metrics", options.metrics_path},
                                            {"--html", options.html_path.value_or("")}}};
  for (std::size_t index = 0; index < outputs.size(); ++index) {
    const auto& [flag, path] = outputs[index];
    if (path.empty()) continue;
    check_is_no_input(path, options);
    for (const NamedOutput& earlier : std::span(outputs).first(index)) {
      if (!earlier.path.empty() && are_one_file(earlier.path, path))
        throw std::runtime_error(fmt::format("cannot write {}: it is named for both {} and {}",
                                             escaped(path), earlier.flag, flag));
    }
  }
}

void check_can_write(const std::string& path) {
  std::error_code absent;
  // A FIFO is not tried: opening and closing it would give its reader an end of file.
  if (std::filesystem::is_fifo(path, absent)) return;
  const bool existed = std::filesystem::exists(std::filesystem::symlink_status(path, absent));
  if (!std::ofstream(path, std::ios::app)) fail_to_write(path);
  if (!existed) std::filesystem::remove(path, absent);
}

}  // namespace sdianc
