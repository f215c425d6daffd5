// sdianc-fuzz TARGET CORPUS [libFuzzer's flags]. Without arguments, it lists the targets.
#include <filesystem>
#include <fstream>

#include "fuzz/targets.hpp"

namespace sdianc::test {
namespace {

Target chosen;

void choose(int& count, char**& arguments) {
  for (const auto group :
       {service_targets, carriage_targets, conversion_targets, delivery_targets, file_targets,
        flow_targets, multiplex_targets, rtp_targets, space_targets, text_targets}) {
    for (Target& target : group()) {
      if (count < 3) fmt::print("{}\n", target.name);
      if (count >= 3 && std::string_view(arguments[1]) == target.name) chosen = std::move(target);
    }
  }
  if (!chosen.run) std::exit(count == 1 ? 0 : 2);
  arguments[1] = arguments[0];
  ++arguments;
  --count;

  const std::filesystem::path corpus = arguments[1];
  if (!std::filesystem::is_directory(corpus)) return;
  for (std::size_t i = 0; i < chosen.seeds.size(); ++i) {
    std::ofstream(corpus / fmt::format("seed-{}", i), std::ios::binary)
        .write(reinterpret_cast<const char*>(chosen.seeds[i].data()), std::ssize(chosen.seeds[i]));
  }
}

}  // namespace
}  // namespace sdianc::test

// NOLINTBEGIN(readability-identifier-naming): libFuzzer's names.
extern "C" int LLVMFuzzerInitialize(int* count, char*** arguments) {
  sdianc::test::choose(*count, *arguments);
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  sdianc::test::chosen.run({data, size});
  return 0;
}
// NOLINTEND(readability-identifier-naming)
