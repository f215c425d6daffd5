// In steady state, our code allocates nothing for a packet. The meta itself is GLib's allocation.
#include <atomic>
#include <cstdlib>

#include "support/driven.hpp"
#include "support/harness.hpp"
#include "support/payloads.hpp"

namespace {
std::atomic<long> allocations = 0;
}

void* operator new(std::size_t size) {
  ++allocations;
  if (void* memory = std::malloc(size)) return memory;
  throw std::bad_alloc();
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }

namespace sdianc::test {
namespace {

// Over 100 frames, after as many to warm up.
long allocations_with(int copies) {
  std::vector<Buffer> frames;
  for (int frame = 0; frame < 200; ++frame) {
    Packets packets;
    for (const Words& each :
         {afd(), cc(), build(0x41, 0x01, bytes("84 47 00 01")),
          build(0x61, 0x01, cdp_payload(frame, 5)), build(0x41, 0x0C, hdr_payload()),
          build(
              0x60, 0x60,
              timecode_payload(0, ((frame / 30) << 8) | ((frame % 30 / 10) << 4) | (frame % 10)))})
      packets.push_back(at(each, 9));
    // A field may have any number of these.
    for (int i = 0; i < copies; ++i) {
      for (const Words& each :
           {build(0x41, 0x07, keep_alive_payload()), build(0x43, 0x02, op47_payload("Hello"))})
        packets.push_back(at(each, 9 + i));
    }
    frames.push_back(buffer_of(Row(1280).v210(), 0, packets));
  }
  Driven driven(
      std::string("ancinsert vanc-lines=9-25 ! ancparse vanc-lines=9-25 ! scte104to35 ! ") +
          kMuxThenDemux,
      raw_caps(1280, 1, "framerate=30/1"));
  long delivered = 0;
  driven.on_frame = [&](GstBuffer* frame) {
    delivered += gst_buffer_get_n_meta(frame, GST_ANCILLARY_META_API_TYPE);
  };
  for (int frame = 0; frame < 200; ++frame) {
    if (frame == 100) allocations = 0;
    driven.push(std::move(frames[frame]));
  }
  const long counted = allocations;
  driven.end();
  EXPECT_EQ(delivered, 200 * (6 + (2 * copies)));
  return counted;
}

TEST(Allocations, DoNotGrowWithThePackets) {
  const long few = allocations_with(1);
  EXPECT_EQ(allocations_with(16), few);
  EXPECT_LT(few, 100) << "less than one a frame, for the queues of frames";
}

}  // namespace
}  // namespace sdianc::test
