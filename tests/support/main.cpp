#include <gst/gst.h>
#include <gtest/gtest.h>

#include "gstreamer/owned.hpp"
#include "support/parse_failure.hpp"

namespace {

// Not every set of GStreamer packages has these.
void skip_without_codecs(const std::string& description) {
  for (const auto& [prefix, plugin] :
       {std::pair("x264enc", "x264"), {"avdec_", "libav"}, {"avenc_", "libav"}}) {
    if (description.find(prefix) == std::string::npos ||
        sdianc::Object<GstPlugin>(gst_registry_find_plugin(gst_registry_get(), plugin)))
      continue;
    [name = plugin] { GTEST_SKIP() << "there is no plugin " << name; }();
    // GoogleTest ends the test on this, and takes its result as already given.
    throw testing::AssertionException({testing::TestPartResult::kSkip, __FILE__, __LINE__, ""});
  }
}

}  // namespace

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  gst_init(&argc, &argv);
  // A complaint from GLib or GStreamer is a bug in an element.
  g_log_set_always_fatal(static_cast<GLogLevelFlags>(G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING));
  sdianc::test::on_parse_failure = skip_without_codecs;
  return RUN_ALL_TESTS();
}
