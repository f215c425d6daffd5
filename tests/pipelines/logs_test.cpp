// What GST_DEBUG shows to someone on a fault.
#include "support/feed.hpp"
#include "support/harness.hpp"
#include "support/samples.hpp"

namespace sdianc::test {
namespace {

using testing::ContainsRegex;
using testing::Not;

class Logs : public testing::Test {
 protected:
  void SetUp() override { SKIP_WITHOUT_ST2038_IN_TS(); }

  // "category: text" for each line.
  std::string log_of(const char* levels) {
    write_file(scratch_ / "in.ts", file_of(transmit({.frames = 30})));
    Pipeline pipeline("filesrc location=" + scratch_ / "in.ts" +
                      " ! anctsdemux ! ancparse drop=41/05,50/01,61/02 ! fakesink");
    const GstLogFunction keep = [](GstDebugCategory* category, GstDebugLevel, const gchar*,
                                   const gchar*, gint, GObject*, GstDebugMessage* message,
                                   gpointer data) {
      auto& self = *static_cast<Logs*>(data);
      const std::scoped_lock lock(self.mutex_);
      self.log_ += fmt::format("{}: {}\n", gst_debug_category_get_name(category),
                               gst_debug_message_get(message));
    };
    gst_debug_remove_log_function(gst_debug_log_default);
    gst_debug_add_log_function(keep, this, nullptr);
    gst_debug_set_threshold_from_string(levels, TRUE);
    EXPECT_EQ(pipeline.run(), "");
    pipeline.stop();
    gst_debug_set_threshold_from_string("", TRUE);
    gst_debug_remove_log_function(keep);
    gst_debug_add_log_function(gst_debug_log_default, nullptr, nullptr);
    return std::exchange(log_, "");
  }

 private:
  Scratch scratch_;
  std::mutex mutex_;
  std::string log_;
};

TEST_F(Logs, GiveTheReasonForEachChoiceHoldMatchAndDrop) {
  const std::string log = log_of("anctsdemux:6,ancparse:6");
  EXPECT_THAT(log, HasSubstr("anctsdemux: programme 1 has H.264 on PID 65"));
  EXPECT_THAT(log, HasSubstr("anctsdemux: programme 1 has ST 2038 on PID 66"));
  EXPECT_THAT(log, HasSubstr("anctsdemux: the video is not live"));
  EXPECT_THAT(log,
              ContainsRegex("anctsdemux: the frame at [0-9.]+ s is held: more of its packets"));
  EXPECT_THAT(log, ContainsRegex("anctsdemux: the frame at [0-9.]+ s leaves: the ANC has moved"));
  EXPECT_THAT(log, ContainsRegex("on line 9 goes on the frame at [0-9.]+ s: its PTS is .0.0 ms"));
  EXPECT_THAT(log, ContainsRegex("ancparse: coded video of [0-9x]+ at 25 fps has a raster of"));
  EXPECT_THAT(log, ContainsRegex("ancparse: dropped ../.. on line [0-9]+, by keep or drop"));
}

TEST_F(Logs, KeepToTheirElementAndTheirLevel) {
  const std::string log = log_of("anctsdemux:4");
  EXPECT_THAT(log, HasSubstr("programme 1"));
  EXPECT_THAT(log, Not(HasSubstr("ancparse")));
  EXPECT_THAT(log, Not(HasSubstr("the frame at")));
  EXPECT_EQ(log_of(""), "");
}

}  // namespace
}  // namespace sdianc::test
