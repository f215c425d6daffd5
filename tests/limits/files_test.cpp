// sdianc-inspect takes no more memory for ten times the file.
#include <gtest/gtest.h>

#include <fstream>

#include "support/file_bytes.hpp"
#include "support/samples.hpp"

namespace sdianc::test {
namespace {

// In kB, from a tenth of the parts to all of them. It reads a pipe, and so has read all but the
// pipe's capacity when a write returns.
long growth(const Bytes& header, int parts, const std::function<Bytes(int)>& part) {
  const Scratch scratch;
  const std::string command = "echo $$ >" + scratch / "pid" + "; exec sdianc-inspect - >/dev/null";
  FILE* pipe = popen(command.c_str(), "w");  // NOLINT(bugprone-command-processor)
  const auto peak = [&] {
    std::fflush(pipe);
    std::string word;
    std::ifstream(scratch / "pid") >> word;
    std::ifstream status("/proc/" + word + "/status");
    while (status >> word && word != "VmHWM:") continue;
    long size = 0;
    status >> size;
    EXPECT_GT(size, 0);
    return size;
  };
  long early = 0;
  for (int i = -1; i < parts; ++i) {
    const Bytes bytes = i < 0 ? header : part(i);
    std::fwrite(bytes.data(), 1, bytes.size(), pipe);
    if (i == parts / 10) early = peak();
  }
  const long late = peak();
  EXPECT_LE(WEXITSTATUS(pclose(pipe)), 1);
  return late - early;
}

TEST(FlatMemory, MxfMccAndScc) {
  const Bytes frame = join({mxf_picture(), mxf_anc(st436({at(afd(), 9), at(afd(), 572)}))});
  EXPECT_LT(growth(mxf_header(), 50'000, [&](int) { return Bytes(frame); }), 500);
  const std::string packet = mcc_line("", build(0x50, 2, Bytes(30)));
  EXPECT_LT(growth(as_bytes(mcc_header()), 50'000,
                   [&](int i) { return as_bytes(drop_frame_label(i) + packet); }),
            500);
  const std::string words = "\t9420 9420" + std::string(100, ' ') + "\n";
  EXPECT_LT(growth(as_bytes(kSccHeader), 25'000,
                   [&](int i) { return as_bytes(drop_frame_label(2 * i) + words); }),
            500);
}

}  // namespace
}  // namespace sdianc::test
