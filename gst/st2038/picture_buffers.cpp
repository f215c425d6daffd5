#include "st2038/picture_buffers.hpp"

#include "glue/memory.hpp"

namespace sdianc {

Mini<GstBufferList> PictureBuffers::pack(std::span<Stamper::Part> parts, Alignment alignment,
                                         GstClockTime pts, GstClockTime duration, Tally& tally,
                                         Findings& findings) {
  Mini<GstBufferList> list(gst_buffer_list_new_sized(4));
  // A std::function holds one reference without allocating.
  struct Stamp {
    GstBufferList* list;
    GstClockTime pts;
    GstBuffer* last;
  } stamp{list.get(), pts, nullptr};
  for (Stamper::Part& part : parts) {
    if (part.packets.empty()) continue;
    stamp.pts = part.pts ? static_cast<GstClockTime>(*part.pts) : pts;
    const std::size_t left_out = packer_.pack(
        part.packets, alignment,
        [&stamp](ByteView bytes) {
          stamp.last = buffer_holding(bytes).release();
          GST_BUFFER_PTS(stamp.last) = stamp.pts;
          gst_buffer_list_add(stamp.list, stamp.last);
        },
        findings);
    tally.dropped += left_out;
    tally.out += part.packets.size() - left_out;
  }
  // Only the picture's last buffer lasts, so that queues count its time once.
  if (GST_CLOCK_TIME_IS_VALID(duration))
    GST_BUFFER_DURATION(stamp.last) = stamp.pts > pts + duration ? 0 : duration - (stamp.pts - pts);
  GST_BUFFER_FLAG_SET(stamp.last, GST_BUFFER_FLAG_MARKER);
  return list;
}

}  // namespace sdianc
