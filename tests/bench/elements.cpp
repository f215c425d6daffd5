// Whole elements, by CPU time a frame.
#include <gst/base/gstbasetransform.h>
#include <gst/video/video.h>

#include "bench/comparison.hpp"
#include "sdianc/meta.hpp"
#include "support/conversion.hpp"
#include "support/driven.hpp"

namespace sdianc::test {
namespace {

using benchmark::State;

// What ancparse does, with GStreamer's parser, and without its checks or cropping.
GstFlowReturn parse_with_stock(GstBaseTransform* /*self*/, GstBuffer* frame) {
  static GstVideoVBIParser* const parser = gst_video_vbi_parser_new(GST_VIDEO_FORMAT_v210, 1920);
  GstMapInfo map;
  gst_buffer_map(frame, &map, GST_MAP_READ);
  for (int row = 0; row < kCaptureRows; ++row) {
    gst_video_vbi_parser_add_line(parser, map.data + (row * kRowBytes));
    for (GstVideoAncillary found;
         gst_video_vbi_parser_get_ancillary(parser, &found) == GST_VIDEO_VBI_PARSER_RESULT_OK;) {
      add_packet(frame, *Packet::from_bytes(
                            {found.DID, found.SDID_block_number}, {found.data, found.data_count},
                            {static_cast<std::uint16_t>(row < 20 ? row + 1 : row + 541)}));
    }
  }
  gst_buffer_unmap(frame, &map);
  return GST_FLOW_OK;
}

void register_stock_parser() {
  const GClassInitFunc init_class = [](gpointer klass, gpointer) {
    static_cast<GstBaseTransformClass*>(klass)->transform_ip = parse_with_stock;
    auto* element = static_cast<GstElementClass*>(klass);
    gst_element_class_set_static_metadata(element, "Stock parser", "Filter", "For comparison",
                                          "sdianc");
    for (const auto& [name, direction] : {std::pair("sink", GST_PAD_SINK), {"src", GST_PAD_SRC}})
      gst_element_class_add_pad_template(
          element, gst_pad_template_new(name, direction, GST_PAD_ALWAYS, GST_CAPS_ANY));
  };
  gst_element_register(nullptr, "stockparse", GST_RANK_NONE,
                       g_type_register_static_simple(
                           GST_TYPE_BASE_TRANSFORM, "StockParse", sizeof(GstBaseTransformClass),
                           init_class, sizeof(GstBaseTransform), nullptr, GTypeFlags{}));
}

Buffer frame_of_rows() { return read_only_frame(next_cold_frame(), kFrameBytes + kRowBytes); }

Buffer frame_with_metas() {
  static const Packets packets = frame_packets(0);
  return buffer_of({}, GST_CLOCK_TIME_NONE, packets);
}

// With talking captions, counting timecode and AFD.
Buffer frame_of_services() {
  static const std::vector<Packets> frames = [] {
    CaptionSource captions({30000, 1001});
    LabelClock clock{30, true};
    std::vector<Packets> all;
    for (; all.size() < 240; clock.tick())
      all.push_back({at(build(0x61, 1, captions.next_cdp(true)), 9, 0), at(afd(), 11, 0),
                     at(build(0x60, 0x60, clock.payload(1)), 9, 1928)});
    return all;
  }();
  static std::size_t next = 0;
  return buffer_of({}, GST_CLOCK_TIME_NONE, frames[next++ % frames.size()]);
}

// The same on a picture that is the frame's own, as a decoder's is.
Buffer picture_with_services() {
  static GstBufferPool* const pool = [] {
    GstBufferPool* made = gst_buffer_pool_new();
    GstStructure* config = gst_buffer_pool_get_config(made);
    gst_buffer_pool_config_set_params(config, nullptr, 1920 * 1080 * 3 / 2, 2, 0);
    gst_buffer_pool_set_config(made, config);
    gst_buffer_pool_set_active(made, TRUE);
    return made;
  }();
  GstBuffer* picture = nullptr;
  gst_buffer_pool_acquire_buffer(pool, &picture, nullptr);
  gst_buffer_copy_into(picture, frame_of_services().get(), GST_BUFFER_COPY_META, 0, 0);
  return Buffer(picture);
}

// Spread over the HANC of most lines, out of order.
Work with_packets(int count, const char* caps) {
  Packets packets;
  for (int i = 0; i < count; ++i)
    packets.push_back(at(build(0x50, 2, {}), 10 + (i * 7 % 1100), Location::kAnyHancOffset));
  const std::string all =
      std::string("ancparse ! ancinsert allow-switching-lines=true ! ") + kMuxThenDemux;
  return through_elements(
      all, caps, [packets] { return buffer_of({}, GST_CLOCK_TIME_NONE, packets); }, count);
}

}  // namespace

Work through_elements(const std::string& elements, const char* caps,
                      const std::function<Buffer()>& next_frame, int packets_a_frame) {
  return [=](State& state) {
    Driven driven(elements, caps);
    guint packets = 0;
    driven.on_frame = [&](GstBuffer* frame) {
      packets += gst_buffer_get_n_meta(frame, GST_ANCILLARY_META_API_TYPE);
    };
    constexpr int kWarmUp = 4;
    for (int i = 0; i < kWarmUp; ++i) driven.push(next_frame());
    for ([[maybe_unused]] auto each : state) driven.push(next_frame());
    driven.end();
    expect_work(state, packets == packets_a_frame * (kWarmUp + state.iterations()));
  };
}

Buffer read_only_frame(const std::uint8_t* bytes, std::size_t size) {
  return Buffer(gst_buffer_new_wrapped_full(
      GST_MEMORY_FLAG_READONLY, const_cast<std::uint8_t*>(bytes), size, 0, size, nullptr, nullptr));
}

void add_elements(std::vector<Comparison>& all) {
  register_stock_parser();
  const char* rows =
      "video/x-raw,format=v210,width=1920,height=44,framerate=30000/"
      "1001,interlace-mode=interleaved";
  const char* picture =
      "video/x-raw,format=v210,width=1920,height=1080,framerate=30000/"
      "1001,interlace-mode=interleaved";
  all.push_back({"ancparse on those frames", "an element with GstVideoVBIParser", 20,
                 through_elements("ancparse vanc-lines=1-20,561-583", rows, frame_of_rows),
                 through_elements("stockparse", rows, frame_of_rows)});
  all.push_back({"st2038mux then st2038demux", "two queues", 1 / 1.2,
                 through_elements(kMuxThenDemux, picture, frame_with_metas),
                 through_elements("queue ! queue", picture, frame_with_metas), Timing::Threads});
  // `aspect` makes the pair rebuild each service, with no scaler to pay for.
  const char* progressive = "video/x-raw,format=v210,width=1920,height=1080,framerate=30000/1001";
  all.push_back(
      {"ancdetach then ancconvert", "two queues", 1 / 3.0,
       through_elements("ancdetach ! ancconvert aspect=letterbox", progressive, frame_of_services),
       through_elements("queue ! queue", progressive, frame_of_services), Timing::Threads});
  const char* decoded = "video/x-raw,format=I420,width=1920,height=1080,framerate=30000/1001";
  all.push_back(
      {"ancoverlay at 1080p", "timeoverlay", 1 / 1.5,
       through_elements("ancoverlay ! capsfilter caps=video/x-raw", decoded, picture_with_services),
       through_elements("timeoverlay ! capsfilter caps=video/x-raw", decoded,
                        picture_with_services)});
  all.push_back({"Four elements, 3000 packets a frame", "300 packets", kLinear,
                 with_packets(3000, picture), with_packets(300, picture)});
  all.push_back({"Four elements, 30000 packets a frame", "3000 packets", kLinear,
                 with_packets(30000, picture), with_packets(3000, picture)});
}

}  // namespace sdianc::test
