// A temporary directory that goes with the object.
#pragma once

#include <glib.h>

#include <filesystem>
#include <string>

namespace sdianc::test {

class Scratch {
 public:
  Scratch() {
    gchar* made = g_dir_make_tmp("sdianc-XXXXXX", nullptr);
    if (made == nullptr) throw std::runtime_error("cannot make a temporary directory");
    path_ = made;
    g_free(made);
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  std::string operator/(const std::string& name) const { return path_ / name; }

 private:
  std::filesystem::path path_;
};

}  // namespace sdianc::test
