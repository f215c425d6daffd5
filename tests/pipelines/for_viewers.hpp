// Pipelines over files in which services go to viewers, and come back.
#pragma once

#include "support/feed.hpp"
#include "support/harness.hpp"
#include "support/samples.hpp"
#include "support/viewer_bytes.hpp"

namespace sdianc::test {

class ForViewers : public testing::Test {
 protected:
  void SetUp() override {
    SKIP_WITHOUT_ELEMENT("x264enc");
    SKIP_WITHOUT_PROGRAM("ffprobe");
  }

  std::string path(const std::string& name) const { return scratch_ / name; }
  std::string file_with(const Feed& feed) const {
    write_file(path("feed.ts"), file_of(transmit(feed)));
    return path("feed.ts");
  }
  static std::string from(const std::string& file) { return "filesrc location=" + file + " ! "; }

  // Runs the elements into a new file, and gives its path.
  std::string make(const std::string& name, const std::string& elements,
                   const PacketsOfFrame& packets = nullptr) {
    Pipeline pipeline(elements + " ! filesink location=" + path(name));
    if (packets) pipeline.add_packets("source.src", packets);
    finish(pipeline);
    return path(name);
  }
  // The packets of each frame that the elements give.
  std::vector<Packets> frames_of(const std::string& elements) {
    Pipeline pipeline(elements + " ! fakesink name=out");
    std::vector<Packets> frames;
    pipeline.collect("out.sink", frames);
    finish(pipeline);
    return frames;
  }
  void finish(Pipeline& pipeline) {
    EXPECT_EQ(pipeline.run() + pipeline.messages.warnings(), "");
    findings_ = pipeline.messages.findings();
    pipeline.stop();
  }

  static std::string ffmpeg(const std::string& arguments) {
    const Output output = shell("ffmpeg -v error -nostdin -y " + arguments + " 2>&1");
    EXPECT_EQ(output.status, 0) << output.text;
    return output.text;
  }
  // The distinct rows that begin so, in their order.
  static std::string rows_in(const std::string& text, const std::string& start) {
    std::string rows;
    std::string last;
    for (std::size_t at = text.find(start); at != std::string::npos;
         at = text.find(start, at + 1)) {
      const std::string row = text.substr(at, text.find_first_of("<\r\n", at) - at);
      if (std::exchange(last, row) != row) rows += row + ";";
    }
    return rows;
  }

  Scratch scratch_;
  std::string findings_;  // Of the last pipeline.
};

}  // namespace sdianc::test
