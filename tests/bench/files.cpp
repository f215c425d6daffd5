// sdianc-inspect on MXF and caption files in the page cache.
#include <fstream>
#include <memory>

#include "bench/comparison.hpp"
#include "support/file_bytes.hpp"
#include "support/samples.hpp"

namespace sdianc::test {
namespace {

// Written when it is first used.
class File {
 public:
  File(Bytes header, int parts, std::function<Bytes(int)> part, Bytes footer = {})
      : header_(std::move(header)),
        parts_(parts),
        part_(std::move(part)),
        footer_(std::move(footer)) {}

  std::string path() {
    if (scratch_) return *scratch_ / "file";
    std::ofstream file(scratch_.emplace() / "file", std::ios::binary);
    const auto write = [&](const Bytes& bytes) {
      file.write(reinterpret_cast<const char*>(bytes.data()), std::ssize(bytes));
    };
    write(header_);
    for (int i = 0; i < parts_; ++i) write(part_(i));
    write(footer_);
    return *scratch_ / "file";
  }

 private:
  Bytes header_;
  int parts_;
  std::function<Bytes(int)> part_;
  Bytes footer_;
  std::optional<Scratch> scratch_;
};

// 50 Mb/s at 29.97 frames a second, with three packets in each frame.
std::shared_ptr<File> mxf(int frames) {
  const auto part = [](int frame) {
    return join({mxf_picture(208'333), mxf_anc(st436(frame_packets(frame)))});
  };
  return std::make_shared<File>(mxf_header(), frames, part, mxf_footer());
}

std::shared_ptr<File> mcc(int frames) {
  return std::make_shared<File>(as_bytes(mcc_header()), frames, [](int frame) {
    return as_bytes(mcc_line(drop_frame_label(frame), words_of(frame_packets(frame)[1])));
  });
}

std::shared_ptr<File> scc(int frames) {
  return std::make_shared<File>(as_bytes(kSccHeader), frames / 30, [](int line) {
    return as_bytes(drop_frame_label(30 * line) + "\t9420 9420 9470 9470 c8e9 942f 942f\n\n");
  });
}

Work time_command(const char* program, const std::shared_ptr<File>& file) {
  return [=](benchmark::State& state) {
    const std::string line = fmt::format("{} {} >/dev/null", program, file->path());
    for ([[maybe_unused]] auto each : state) expect_work(state, shell(line).status == 0);
  };
}

}  // namespace

void add_files(std::vector<Comparison>& all) {
  const auto inspect = [](const std::shared_ptr<File>& file) {
    return time_command("sdianc-inspect", file);
  };
  const auto large = mxf(4800);
  all.push_back({"sdianc-inspect on 1 GB of MXF", "cat", 1, inspect(large),
                 time_command("cat", large), Timing::Program});
  all.push_back({"sdianc-inspect on 1 GB of MXF", "a tenth of that MXF", kLinear, inspect(large),
                 inspect(mxf(480)), Timing::Program});
  all.push_back({"sdianc-inspect on an hour of MCC", "six minutes", kLinear, inspect(mcc(107'890)),
                 inspect(mcc(10'789)), Timing::Program});
  all.push_back({"sdianc-inspect on an hour of SCC", "six minutes", kLinear, inspect(scc(107'890)),
                 inspect(scc(10'789)), Timing::Program});
}

}  // namespace sdianc::test
