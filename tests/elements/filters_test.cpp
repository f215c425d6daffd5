// The filters as stock filters: pools, renegotiation, errors, templates and misplaced input.
#include <fmt/format.h>
#include <gst/base/gstbasetransform.h>
#include <gst/video/video.h>

#include "support/harness.hpp"

#include "support/samples.hpp"

namespace sdianc::test {
namespace {

using testing::Not;

Caps caps_of(const std::string& text) { return Caps(gst_caps_from_string(text.c_str())); }

// Answers the allocation queries that leave an element, each with a new pool of padded rows.
class Downstream {
 public:
  explicit Downstream(const Harness& harness) {
    gst_pad_add_probe(
        harness.get()->sinkpad, GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM,
        [](GstPad*, GstPadProbeInfo* info, gpointer self) {
          GstQuery* query = GST_PAD_PROBE_INFO_QUERY(info);
          if (GST_QUERY_TYPE(query) != GST_QUERY_ALLOCATION) return GST_PAD_PROBE_OK;
          static_cast<Downstream*>(self)->offer(query);
          return GST_PAD_PROBE_HANDLED;
        },
        this, nullptr);
  }

  GstBufferPool* pool() const { return pool_.get(); }

 private:
  void offer(GstQuery* query) {
    GstCaps* caps = nullptr;
    gst_query_parse_allocation(query, &caps, nullptr);
    pool_.reset(gst_video_buffer_pool_new());
    GstStructure* config = gst_buffer_pool_get_config(pool());
    gst_buffer_pool_config_set_params(config, caps, 0, 0, 0);
    gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_ALIGNMENT);
    const GstVideoAlignment padding{.padding_right = 96};
    gst_buffer_pool_config_set_video_alignment(config, &padding);
    gst_buffer_pool_set_config(pool(), config);
    gst_query_add_allocation_pool(query, pool(), 0, 0, 0);
    gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
  }

  Object<GstBufferPool> pool_;
};

// The pool that the element offers upstream.
Object<GstBufferPool> offered_by(const Harness& harness, const std::string& caps) {
  const Query query(gst_query_new_allocation(caps_of(caps).get(), TRUE));
  EXPECT_TRUE(gst_pad_peer_query(harness.get()->srcpad, query.get()));
  GstBufferPool* pool = nullptr;
  if (gst_query_get_n_allocation_pools(query.get()) > 0)
    gst_query_parse_nth_allocation_pool(query.get(), 0, &pool, nullptr, nullptr, nullptr);
  return Object<GstBufferPool>(pool);
}

TEST(FilterPools, RowsAreDrawnInDownstreamsPoolWithItsStride) {
  Harness insert("ancinsert vanc-lines=9-10", "");
  const Downstream downstream(insert);
  insert.set_caps(raw_caps(1280, 1));
  Buffer tall = insert.pass_buffer({at(afd(), 10)}, Row(1280).luma(0, flagged(cc())).v210());
  EXPECT_EQ(tall->pool, downstream.pool());
  const GstVideoMeta* meta = gst_buffer_get_video_meta(tall.get());
  ASSERT_NE(meta, nullptr);
  EXPECT_GT(meta->stride[0], std::ssize(Row(1280).v210()));

  const Harness parse("ancparse vanc-lines=9-11 crop=false", raw_caps(1280, 3));
  parse.push(std::move(tall));
  EXPECT_EQ(places(parse.frames().at(0)), "41/05@10+0 61/02@11+0");
}

TEST(FilterPools, ThePictureOfAWholeRasterIsCopiedIntoDownstreamsPool) {
  for (const auto& [total, width] : {std::pair(2750, 1920), {2750, 2048}}) {
    Harness parse("ancparse", "");
    const Downstream downstream(parse);
    parse.set_caps(raw_caps(total, 1125));
    const Buffer out =
        parse.pass_buffer({}, v210_frame(WholeRaster(total, 1125, width, false).rows));
    EXPECT_EQ(out->pool, downstream.pool());
    EXPECT_EQ(gst_buffer_get_video_meta(out.get())->width, static_cast<guint>(width));
    EXPECT_EQ(parse.output("width"), std::to_string(width));
  }
}

TEST(FilterPools, ReconfigureTakesTheNewPool) {
  Harness insert("ancinsert vanc-lines=9-10", raw_caps(1280, 1));
  const Bytes picture = Row(1280).v210();
  const Downstream downstream(insert);
  EXPECT_NE(insert.pass_buffer({}, picture)->pool, downstream.pool());
  gst_harness_push_upstream_event(insert.get(), gst_event_new_reconfigure());
  const Buffer out = insert.pass_buffer({}, picture);
  ASSERT_NE(downstream.pool(), nullptr);
  EXPECT_EQ(out->pool, downstream.pool());
}

TEST(FilterPools, AFlushingPoolIsAFlushAndTakesNothingOffTheSchedule) {
  Harness insert("ancinsert vanc-lines=9-10", "");
  const Downstream downstream(insert);
  insert.set_caps(raw_caps(1280, 1));
  const Bytes picture = Row(1280).v210();
  insert.pass({}, picture);
  gboolean taken = FALSE;
  g_signal_emit_by_name(insert.element(), "insert", "50/01=01", GST_CLOCK_TIME_NONE, &taken);
  gst_buffer_pool_set_flushing(downstream.pool(), TRUE);
  EXPECT_EQ(insert.push(buffer_of(picture)), GST_FLOW_FLUSHING);
  gst_buffer_pool_set_flushing(downstream.pool(), FALSE);
  insert.pass({}, picture);
  EXPECT_EQ(insert.stat("packets-out"), 1U);
  EXPECT_EQ(insert.messages.errors(), "");
}

TEST(FilterPools, UpstreamGetsDownstreamsPoolOnlyForTheSameCaps) {
  for (const auto& [element, shared] : {std::pair("ancparse", true),
                                        {"payloadidtag", true},
                                        {"ancinsert vanc-lines=9-10 add-rows=false", true},
                                        {"ancparse vanc-lines=9-10", false},
                                        {"ancinsert vanc-lines=9-10", false}}) {
    const Harness it(element, raw_caps(1280, 720));
    const Downstream downstream(it);
    const Object<GstBufferPool> pool = offered_by(it, raw_caps(1280, 720));
    EXPECT_EQ(pool != nullptr, shared) << element;
    EXPECT_EQ(pool.get(), downstream.pool()) << element;
  }
}

TEST(FilterCaps, ANewSizeDownstreamIsNegotiatedAcrossTheRows) {
  Pipeline pipeline(
      "videotestsrc num-buffers=6 ! ancinsert name=it vanc-lines=9-10 ! capsfilter name=size "
      "caps=video/x-raw,format=v210,width=1280,height=12 ! fakesink name=out");
  std::vector<std::size_t> rows;
  pipeline.on_buffer("out.sink", [&](Buffer& frame) {
    rows.push_back(gst_buffer_get_size(frame.get()) / Row(1280).v210().size());
    if (rows.size() == 3)
      g_object_set(pipeline["size"], "caps", caps_of(raw_caps(1280, 22)).get(), nullptr);
  });
  ASSERT_EQ(pipeline.run(), "");
  EXPECT_THAT(rows, testing::ElementsAre(12, 12, 12, 22, 22, 22));
  EXPECT_EQ(pipeline.messages.warnings(), "");
}

TEST(FilterCaps, ReconfigureKeepsWhatTheFramesHaveShown) {
  Harness read("payloadidtag mode=read", hd_interlaced() + ",colorimetry=bt709");
  read.pass({at(build(0x41, 0x01, bytes("85 16 A0 01")), 10)});
  gst_harness_push_upstream_event(read.get(), gst_event_new_reconfigure());
  read.pass();
  EXPECT_EQ(read.output("colorimetry"), "bt2100-hlg");
}

TEST(FilterCaps, RowsAreNotDrawnOrCroppedInOtherMemory) {
  const std::string in_gl =
      "video/x-raw(memory:GLMemory),format=UYVY,width=1280,height=720,framerate=25/1";
  for (const char* element :
       {"ancinsert vanc-lines=9-10", "ancinsert vanc-lines=auto",
        "ancinsert vanc-lines=9-10 add-rows=false", "ancparse vanc-lines=9-10"}) {
    const Harness it(element, in_gl);
    EXPECT_EQ(it.push(buffer_of(Bytes(std::size_t{2560} * 720))), GST_FLOW_NOT_NEGOTIATED)
        << element;
    EXPECT_THAT(it.messages.errors(), HasSubstr("not in memory:GLMemory")) << element;
    EXPECT_EQ(it.output("format"), "(no caps)") << element;
  }
  EXPECT_EQ(places(Harness("ancinsert packets=50/01@9=01", in_gl).pass()), "50/01@9+0");
  Harness overlaid("ancinsert vanc-lines=9-10",
                   "video/x-raw(meta:GstVideoOverlayComposition),format=v210,width=1280,height=1");
  overlaid.pass({}, Row(1280).v210());
  EXPECT_EQ(overlaid.output("height"), "3");
}

class Filter : public testing::TestWithParam<std::string> {};

TEST_P(Filter, IsABaseTransformThatKeepsItsStatsAndNeverDropsAFrame) {
  Harness it(GetParam() + " qos=true", hd_interlaced());
  ASSERT_TRUE(GST_IS_BASE_TRANSFORM(it.element()));
  EXPECT_TRUE(gst_base_transform_is_qos_enabled(GST_BASE_TRANSFORM(it.element())));
  gst_harness_push_upstream_event(it.get(),
                                  gst_event_new_qos(GST_QOS_TYPE_UNDERFLOW, 2.0, 0, GST_SECOND));
  it.pass({at(cc(), 9)});
  EXPECT_EQ(it.stat("packets-in"), 1U);
}

TEST_P(Filter, TemplatesNameVideo) {
  const Object<GstElementFactory> factory(gst_element_factory_find(GetParam().c_str()));
  for (const auto& [caps, named] : {std::pair("video/x-raw(memory:GLMemory)", true),
                                    {"video/x-h264", true},
                                    {"image/jpeg", true},
                                    {"audio/x-raw", false},
                                    {"video/mpegts", false},
                                    {"meta/x-st-2038", false}}) {
    EXPECT_EQ(gst_element_factory_can_sink_any_caps(factory.get(), caps_of(caps).get()) != FALSE,
              named)
        << caps;
    EXPECT_EQ(gst_element_factory_can_src_any_caps(factory.get(), caps_of(caps).get()) != FALSE,
              named)
        << caps;
  }
}

TEST_P(Filter, VideoThatNoTemplateNamesLinksAndFlows) {
  const Pipeline pipeline("appsrc name=in caps=image/x-unheard-of ! " + GetParam() +
                          " name=it ! image/x-unheard-of ! fakesink");
  pipeline.play();
  pipeline.feed("in", buffer_of({1}));
  pipeline.end("in");
  EXPECT_EQ(pipeline.finish(), "");
  EXPECT_EQ(stat(pipeline["it"], "frames"), 1U);
}

TEST_P(Filter, AudioIsRefused) {
  EXPECT_THAT([] { Pipeline("audiotestsrc ! " + GetParam() + " ! fakesink"); },
              testing::ThrowsMessage<std::runtime_error>(HasSubstr("could not link")));
  const Harness it(GetParam(), "");
  EXPECT_FALSE(gst_pad_peer_query_accept_caps(it.get()->srcpad, caps_of("audio/mpeg").get()));
}

TEST_P(Filter, PostsTheErrorWhenDownstreamRefusesItsOutput) {
  for (const bool at_once : {true, false}) {
    const Harness it(GetParam() + " name=it", "");
    const Object<GstBus> bus(gst_element_get_bus(it.element()));
    gst_harness_set_sink_caps_str(it.get(), at_once ? "video/x-h265" : "video/x-h264");
    gst_harness_set_src_caps_str(it.get(), "video/x-h264");
    if (!at_once) {
      EXPECT_EQ(it.push(buffer_of({})), GST_FLOW_OK);
      gst_harness_set_sink_caps_str(it.get(), "video/x-h265");
    }
    EXPECT_EQ(it.push(buffer_of({}, 0, {at(cc(), 9)})), GST_FLOW_NOT_NEGOTIATED);
    EXPECT_EQ(it.messages.errors(), "Downstream does not take the output, which is video/x-h264\n");
    const Mini<GstMessage> error(gst_bus_pop_filtered(bus.get(), GST_MESSAGE_ERROR));
    ASSERT_TRUE(error);
    EXPECT_STREQ(GST_MESSAGE_SRC_NAME(error.get()), "it");
    EXPECT_EQ(it.stat("packets-dropped"), 1U);
  }
}

TEST_P(Filter, ASourceThatCanFollowDownstreamGetsTheChanceTo) {
  Pipeline pipeline("videotestsrc num-buffers=6 ! " + GetParam() +
                    " name=it ! capsfilter name=size caps=video/x-raw,width=64 ! fakesink");
  int frames = 0;
  pipeline.on_buffer("it.sink", [&](Buffer&) {
    if (++frames == 3)
      g_object_set(pipeline["size"], "caps", caps_of("video/x-raw,width=32").get(), nullptr);
  });
  EXPECT_EQ(pipeline.run(), "");
  EXPECT_EQ(frames, 6);
}

TEST_P(Filter, AStreamThatIsNotFramesFlowsWithOneWarning) {
  const Bytes null_packets = join(std::vector(7, join({bytes("47 1F FF 10"), Bytes(184)})));
  for (const auto& [caps, advice] : {std::pair("caps=video/mpegts", "Put tsdemux"),
                                     {"", "Put tsdemux"},
                                     {"caps=meta/x-st-2038", "the st2038 pad of st2038demux"}}) {
    const Pipeline pipeline(
        fmt::format("appsrc name=in {} ! {} name=it ! fakesink", caps, GetParam()));
    pipeline.play();
    for (int i = 0; i < 3; ++i) pipeline.feed("in", buffer_of(null_packets));
    pipeline.end("in");
    EXPECT_EQ(pipeline.finish(), "");
    EXPECT_EQ(stat(pipeline["it"], "frames"), 3U);
    EXPECT_THAT(pipeline.messages.warnings(), HasSubstr(advice));
    EXPECT_EQ(lines_in(pipeline.messages.warnings()), 1) << caps;
  }
}

INSTANTIATE_TEST_SUITE_P(Of, Filter,
                         testing::Values("ancparse", "ancinsert", "payloadidtag", "scte104to35",
                                         "ancdetach", "ancconvert"),
                         [](const auto& element) { return element.param; });

TEST(NothingToEncode, IsOneWarningAfterASecond) {
  Harness insert("ancinsert encode=captions+timecode", raw_caps(1280, 720));
  for (int frame = 0; frame < 24; ++frame) insert.pass({at(afd(), 11)});
  EXPECT_EQ(insert.messages.warnings(), "");
  insert.pass();
  EXPECT_THAT(
      insert.messages.warnings(),
      testing::AllOf(HasSubstr("cccombiner"), HasSubstr("timecodestamper"), Not(HasSubstr("AFD"))));
  insert.flush();
  for (int frame = 0; frame < 60; ++frame) insert.pass();
  EXPECT_EQ(lines_in(insert.messages.warnings()), 1);
}

TEST(NothingToEncode, IsNotSaidWhileAMetaOrAPacketOfTheServiceComes) {
  const Harness metas("ancinsert encode=captions+afd", raw_caps(1280, 720));
  Harness packets("ancinsert encode=captions+afd", raw_caps(1280, 720));
  Harness unasked("ancinsert", raw_caps(1280, 720));
  for (int number = 0; number < 100; ++number) {
    Buffer frame = buffer_of({}, number * kFrame);
    if (number % 20 == 0)
      gst_buffer_add_video_afd_meta(frame.get(), 0, GST_VIDEO_AFD_SPEC_SMPTE_ST2016_1,
                                    GST_VIDEO_AFD_16_9_LETTER_16_9_FULL);
    metas.push(std::move(frame));
    packets.pass({at(cc(), 11)});
    unasked.pass();
  }
  EXPECT_EQ(metas.stat("packets-added"), 5U);
  EXPECT_EQ(metas.messages.warnings() + packets.messages.warnings() + unasked.messages.warnings(),
            "");
}

}  // namespace
}  // namespace sdianc::test
