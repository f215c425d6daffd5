// The libFuzzer targets. Each also checks what must hold of any input.
#pragma once

#include <fmt/format.h>

#include <cstdlib>
#include <functional>

#include "base/byte_io.hpp"
#include "support/payloads.hpp"

namespace sdianc::test {

struct Target {
  const char* name;
  std::function<void(ByteView)> run;
  std::vector<Bytes> seeds;
};

std::vector<Target> space_targets();
std::vector<Target> carriage_targets();
std::vector<Target> conversion_targets();
std::vector<Target> delivery_targets();
std::vector<Target> file_targets();
std::vector<Target> flow_targets();
std::vector<Target> multiplex_targets();
std::vector<Target> rtp_targets();
std::vector<Target> service_targets();
std::vector<Target> text_targets();

inline void require(bool holds, const char* what) {
  if (holds) return;
  fmt::print(stderr, "This does not hold: {}\n", what);
  std::abort();
}

inline Bytes text_seed(std::string_view text) { return {text.begin(), text.end()}; }

}  // namespace sdianc::test
