// ST 2110-40, by CPU time a frame.
#include "bench/comparison.hpp"
#include "support/driven.hpp"

namespace sdianc::test {
namespace {

constexpr const char* kProgressive =
    "meta/x-st-2038,alignment=frame,framerate=60000/1001,width=1280,height=720";
constexpr const char* kInterlaced =
    "meta/x-st-2038,alignment=frame,framerate=30000/1001,width=1920,height=1080,"
    "interlace-mode=interleaved";

Work through_rtp(const std::string& elements, const char* caps, const Packets& packets) {
  return [=](benchmark::State& state) {
    const Bytes frame = st2038(packets);
    Driven driven(elements, caps);
    std::size_t size = 0;
    driven.on_frame = [&](GstBuffer* buffer) { size += gst_buffer_get_size(buffer); };
    for ([[maybe_unused]] auto each : state) driven.push(buffer_of(frame));
    driven.end();
    expect_work(state, size == frame.size() * state.iterations());
  };
}

}  // namespace

void add_rtp(std::vector<Comparison>& all) {
  const std::string ours = "rtpancpay ! rtpancdepay ! capsfilter caps=meta/x-st-2038,alignment=";
  const std::string stock = "rtpgstpay ! rtpgstdepay ! capsfilter caps=meta/x-st-2038";
  const Packets packets = frame_packets(0);
  for (const auto& [work, caps, alignment] :
       {std::tuple("rtpancpay then rtpancdepay", kProgressive, "frame"),
        {"The same in two fields", kInterlaced, "frame"},
        {"The same in two fields, a buffer a packet", kInterlaced, "packet"}}) {
    all.push_back({work, "rtpgstpay then rtpgstdepay", 1 / 1.5,
                   through_rtp(ours + alignment, caps, packets),
                   through_rtp(stock, caps, packets)});
  }
  all.push_back({"rtpancpay then rtpancdepay, 3000 packets a frame", "300 packets", kLinear,
                 through_rtp(ours + "frame", kInterlaced, Packets(3000, packets[0])),
                 through_rtp(ours + "frame", kInterlaced, Packets(300, packets[0]))});
}

}  // namespace sdianc::test
