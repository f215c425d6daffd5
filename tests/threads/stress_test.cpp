// States, seeks, flushes, pads and properties change at random while frames flow.
#include <condition_variable>
#include <random>

#include "support/feed.hpp"
#include "support/harness.hpp"
#include "support/samples.hpp"

namespace sdianc::test {
namespace {

struct Layout {
  const char* name;
  const char* source;
  const char* branch;
};

// Counts what reaches the sink named "out".
class Flow {
 public:
  void watch(const Pipeline& pipeline) {
    pipeline.on_buffer("out.sink", [this](Buffer& /*frame*/) {
      const std::scoped_lock lock(mutex_);
      ++buffers_;
      moved_.notify_all();
    });
  }

  // Only a deadlock takes this long.
  bool goes_on(int buffers) {
    std::unique_lock lock(mutex_);
    const int wanted = buffers_ + buffers;
    return moved_.wait_for(lock, std::chrono::seconds(120), [&] { return buffers_ >= wanted; });
  }

 private:
  std::mutex mutex_;
  std::condition_variable moved_;
  int buffers_ = 0;
};

void change_state(const Pipeline& pipeline, std::size_t which) {
  gst_element_set_state(pipeline.get(),
                        std::array{GST_STATE_NULL, GST_STATE_READY, GST_STATE_PAUSED}[which]);
  pipeline.play();
}

void seek(const Pipeline& pipeline, GstClockTime milliseconds) {
  // GStreamer's own state locks deadlock on a seek in mid-change.
  gst_element_get_state(pipeline.get(), nullptr, nullptr, 120 * GST_SECOND);
  EXPECT_TRUE(gst_element_seek_simple(pipeline.get(), GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
                                      milliseconds * GST_MSECOND));
}

class Stress : public testing::TestWithParam<Layout> {
 protected:
  Stress() { flow_.watch(pipeline_); }

  bool frames_flow() { return flow_.goes_on(1 + static_cast<int>(below(4))); }
  unsigned below(unsigned limit) { return static_cast<unsigned>(random_() % limit); }

  void flush_branch() {
    const Object<GstPad> from(gst_element_get_static_pad(pipeline_["anc"], "st2038"));
    const Object<GstPad> to(gst_pad_get_peer(from.get()));
    gst_pad_send_event(to.get(), gst_event_new_flush_start());
    GST_PAD_STREAM_LOCK(from.get());
    gst_pad_send_event(to.get(), gst_event_new_flush_stop(FALSE));
    for (const GstEventType type : {GST_EVENT_STREAM_START, GST_EVENT_CAPS, GST_EVENT_SEGMENT}) {
      if (GstEvent* event = gst_pad_get_sticky_event(from.get(), type, 0))
        gst_pad_send_event(to.get(), event);
    }
    GST_PAD_STREAM_UNLOCK(from.get());
  }

  void release_or_request_pad() {
    if (const Object<GstPad> pad{gst_element_get_static_pad(pipeline_["demux"], "st2038")}) {
      gst_element_release_request_pad(pipeline_["demux"], pad.get());
    } else {
      EXPECT_TRUE(gst_element_link_pads(pipeline_["last"], "src", pipeline_["demux"], "st2038"));
    }
  }

  void change_property() {
    constexpr auto kChanges = std::to_array<std::array<const char*, 4>>(
        {{"insert", "packets", "50/01=01", "50/01=01;C1@11=02"},
         {"parse", "drop", "", "C1"},
         {"tag", "mode", "write", "check"},
         {"anc", "keep", "", "41/*"},
         {"anc", "remove-meta", "true", "false"},
         {"demux", "latency", "0", "5000000"},
         {"demux", "max-wait", "0", "100000000"},
         {"demux", "damaged", "mend", "drop"}});
    const auto& change = kChanges[below(kChanges.size())];
    gst_util_set_object_arg(G_OBJECT(pipeline_[change[0]]), change[1], change[2 + below(2)]);
  }

  void insert_and_count() {
    gboolean accepted = FALSE;
    g_signal_emit_by_name(pipeline_["insert"], "insert", "50/02=03", GST_CLOCK_TIME_NONE,
                          &accepted);
    EXPECT_TRUE(accepted);
    for (const char* name : {"insert", "parse", "tag", "anc", "demux"}) {
      const Structure stats = stats_of(pipeline_[name]);
      const auto count = [&](const char* field) {
        return std::stoull(text_of(stats.get(), field));
      };
      EXPECT_EQ(count("packets-in") + count("packets-added"),
                count("packets-out") + count("packets-dropped"))
          << name;
    }
  }

 private:
  std::mt19937 random_{15};
  Flow flow_;

 protected:
  Pipeline pipeline_{fmt::format(
      "videotestsrc pattern=black {} ! video/x-raw,format=GRAY8,width=16,height=16,framerate=500/1 "
      "! ancinsert name=insert packets=50/01=01 ! ancparse name=parse ! payloadidtag name=tag ! "
      "scte104to35 "
      "! st2038mux name=anc ! queue ! st2038demux name=demux max-wait=100000000 ! fakesink "
      "name=out "
      "anc.st2038 ! {} name=last ! demux.st2038",
      GetParam().source, GetParam().branch)};
};

TEST_P(Stress, TheVideoKeepsFlowing) {
  pipeline_.play();
  for (int step = 0; step < 200; ++step) {
    ASSERT_TRUE(frames_flow()) << "step " << step << ": " << pipeline_.messages.errors();
    switch (below(8)) {
      case 0: change_state(pipeline_, below(3)); break;
      case 1: seek(pipeline_, below(10)); break;
      case 2: flush_branch(); break;
      case 3: release_or_request_pad(); break;
      case 4: insert_and_count(); break;
      default: change_property(); break;
    }
  }
  EXPECT_EQ(pipeline_.messages.errors(), "");
}

// Behind identity, st2038mux pushes from a thread of its own.
INSTANTIATE_TEST_SUITE_P(With, Stress,
                         testing::Values(Layout{"Queue", "", "queue"},
                                         Layout{"OwnThread", "", "identity"},
                                         Layout{"LiveQueue", "is-live=true", "queue"},
                                         Layout{"LiveOwnThread", "is-live=true", "identity"}),
                         [](const auto& layout) { return std::string(layout.param.name); });

// The elements that the layouts above lack. Each case names the properties to change, and what to
// read meanwhile.
struct Chain {
  const char* name;
  const char* elements;
  std::vector<std::array<const char*, 4>> changes;
  std::vector<std::pair<const char*, const char*>> reads;
};

class ChainStress : public testing::TestWithParam<std::tuple<Chain, bool>> {};

TEST_P(ChainStress, TheOutputKeepsFlowing) {
  SKIP_WITHOUT_ST2038_IN_TS();
  const auto& [chain, live] = GetParam();
  Flow flow;
  Pipeline pipeline(
      fmt::format("videotestsrc pattern=black is-live={} ! "
                  "video/x-raw,format=I420,width=16,height=16,framerate=240/1 "
                  "! ancinsert name=insert packets=50/01=01 ! {} ! fakesink name=out",
                  live, chain.elements));
  flow.watch(pipeline);
  std::mt19937 random(22);
  pipeline.play();
  for (int step = 0; step < 100; ++step) {
    ASSERT_TRUE(flow.goes_on(1 + static_cast<int>(random() % 4)))
        << "step " << step << ": " << pipeline.messages.errors();
    const auto action = random() % 6;
    if (action == 0) {
      change_state(pipeline, random() % 3);
    } else if (action == 1) {
      seek(pipeline, random() % 10);
    } else if (action == 2) {
      gboolean accepted = FALSE;
      g_signal_emit_by_name(pipeline["insert"], "insert", "cue,type=end,id=1", GST_CLOCK_TIME_NONE,
                            &accepted);
    } else {
      const auto& change = chain.changes[random() % chain.changes.size()];
      gst_util_set_object_arg(G_OBJECT(pipeline[change[0]]), change[1], change[2 + (random() % 2)]);
    }
    for (const auto& [element, property] : chain.reads) {
      GValue value = G_VALUE_INIT;
      g_object_get_property(G_OBJECT(pipeline[element]), property, &value);
      g_value_unset(&value);
    }
  }
  EXPECT_EQ(pipeline.messages.errors(), "");
}

INSTANTIATE_TEST_SUITE_P(
    Of, ChainStress,
    testing::Combine(
        testing::Values(Chain{"AncTsMux",
                              "x264enc tune=zerolatency speed-preset=ultrafast threads=1 ! "
                              "anctsmux name=ts scte-35-pid=500 ! identity",
                              {{"insert", "packets", "50/01=01", ""}},
                              {{"ts", "stats"}}},
                        Chain{"ForViewers",
                              "ancparse name=parse decode=captions ! x264enc tune=zerolatency "
                              "speed-preset=ultrafast threads=1 ! "
                              "ancembed name=embed ! avdec_h264 max-threads=1 ! queue ! ancinsert "
                              "name=back encode=afd",
                              {{"insert", "packets", "afd,code=9;61/02=8C942C", ""},
                               {"embed", "strip", "afd", "captions"},
                               {"back", "encode", "afd+captions", "0"}},
                              {{"embed", "stats"}}},
                        Chain{"Rtp",
                              "st2038mux name=anc anc.st2038 ! rtpancpay name=pay ! queue ! "
                              "rtpancdepay name=depay",
                              {{"anc", "drop", "", "41/07"}, {"pay", "mtu", "1400", "400"}},
                              {{"pay", "sdp"}, {"pay", "stats"}, {"depay", "stats"}}},
                        Chain{"Card",
                              "ancinsert name=card card=decklink ! tee name=t ! "
                              "queue leaky=downstream ! fakesink sync=true async=false t.",
                              {{"card", "card", "decklink", "none"}},
                              {{"card", "stats"}}},
                        Chain{"AncConvert",
                              "ancdetach name=detach ! queue ! videorate drop-only=true ! "
                              "video/x-raw,framerate=200/1 ! queue ! ancconvert name=convert",
                              {{"convert", "aspect", "keep", "letterbox"}},
                              {{"detach", "stats"}, {"convert", "stats"}}}),
        testing::Bool()),
    [](const auto& each) {
      return std::string(std::get<1>(each.param) ? "Live" : "") + std::get<0>(each.param).name;
    });

TEST(ReceiverStress, SurvivesStatesAndSeeks) {
  SKIP_WITHOUT_ST2038_IN_TS();
  const Scratch scratch;
  write_file(
      scratch / "in.ts",
      file_of(transmit({.frames = 300, .pids_at = [](Time) { return Pids{.audio = kAudioPid}; }})));
  std::mt19937 random(8);
  for (const char* source : {"identity", "queue"}) {
    Pipeline pipeline(
        fmt::format("filesrc location={} ! {} ! anctsdemux name=in ! avdec_h264 "
                    "max-threads=1 ! fakesink name=out",
                    scratch / "in.ts", source));
    const Seen seen(pipeline, "out.sink");
    for (int step = 0; step < 60; ++step) {
      gst_element_set_state(pipeline.get(), random() % 3 == 0 ? GST_STATE_READY : GST_STATE_PAUSED);
      gst_element_set_state(pipeline.get(), GST_STATE_PAUSED);
      ASSERT_EQ(gst_element_get_state(pipeline.get(), nullptr, nullptr, 120 * GST_SECOND),
                GST_STATE_CHANGE_SUCCESS)
          << step;
      if (random() % 2 == 0) {
        gst_element_seek_simple(pipeline.get(), GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
                                random() % 8 * GST_SECOND);
        gst_element_get_state(pipeline.get(), nullptr, nullptr, 120 * GST_SECOND);
      }
      pipeline.play();
      EXPECT_EQ(found(pipeline["in"], "late"), 0U);
    }
    pipeline.stop();
    EXPECT_THAT(seen.wrong(), testing::IsEmpty());
    EXPECT_EQ(pipeline.messages.errors(), "");
  }
}

}  // namespace
}  // namespace sdianc::test
