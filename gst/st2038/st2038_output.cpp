#include "st2038/st2038_output.hpp"

#include <array>

#include "base/log.hpp"
#include "glue/memory.hpp"
#include "gstreamer/neighbours.hpp"
#include "gstreamer/video_stream.hpp"
#include "wire/st2038.hpp"
#include "wire/st436.hpp"

namespace sdianc {
namespace {

// From the picture's size and scan, rtpancpay knows the fields and the interface.
Caps st2038_caps(Alignment alignment, const VideoShape& video) {
  const char* name = std::array{"line", "frame", "packet"}.at(static_cast<std::size_t>(alignment));
  Caps caps(gst_caps_new_simple(kSt2038MediaType, "alignment", G_TYPE_STRING, name, nullptr));
  if (video.rate.known()) {
    gst_caps_set_simple(caps.get(), "framerate", GST_TYPE_FRACTION, video.rate.num, video.rate.den,
                        nullptr);
  }
  if (video.height > 0) {
    gst_caps_set_simple(caps.get(), "width", G_TYPE_INT, video.width, "height", G_TYPE_INT,
                        video.height, "interlace-mode", G_TYPE_STRING,
                        video.interlaced ? "interleaved" : "progressive", nullptr);
  }
  return caps;
}

}  // namespace

bool St2038Output::negotiate(const VideoShape& video) {
  feeds_mxf_ = require(feeds_mxfmux(pad_), Failure::Cause::Other);
  const Caps wanted(gst_pad_peer_query_caps(pad_, nullptr));
  for (const Alignment alignment :
       {preferred_, Alignment::Line, Alignment::Frame, Alignment::Packet}) {
    const Caps both(
        gst_caps_intersect(st2038_caps(alignment, {.rate = video.rate}).get(), wanted.get()));
    if (gst_caps_is_empty(both.get()) != FALSE) continue;
    VideoShape shape = video;
    if (!shape.rate.known()) shape.rate = shape_of(gst_caps_get_structure(both.get(), 0)).rate;
    Caps caps = st2038_caps(alignment, shape);
    if (caps_ && gst_caps_is_equal(caps_.get(), caps.get()) != FALSE) return false;
    SDIANC_LOG(Stream, "the ANC output is {}{}", GlibText(gst_caps_to_string(caps.get())).get(),
               feeds_mxf_ ? ", for mxfmux" : "");
    caps_ = std::move(caps);
    alignment_ = alignment;
    rate_ = shape.rate;
    return true;
  }
  throw Failure(Failure::Cause::Format,
                std::string("The ") + GST_PAD_NAME(pad_) +
                    " pad's peer takes no meta/x-st-2038 of line, frame or packet alignment at "
                    "this frame rate");
}

void St2038Output::pack(Packets& packets, const Stamp& stamp,
                        const std::function<void(Buffer)>& emit, Tally& tally, Findings& findings) {
  const std::size_t count = packets.size();
  if (count == 0) packets.push_back(st436_filler());
  // A std::function holds one reference without allocating.
  struct {
    const std::function<void(Buffer)>& emit;
    GstClockTime pts;
    Buffer last;
  } out{emit, stamp.pts};
  const std::size_t left_out = packer_.pack(
      packets, alignment_,
      [&out](ByteView bytes) {
        if (out.last) out.emit(std::move(out.last));
        out.last = buffer_holding(bytes);
        GST_BUFFER_PTS(out.last.get()) = out.pts;
      },
      findings);
  packets.resize(count);
  tally.dropped += left_out;
  tally.out += count - left_out;
  if (stamp.is_last) {
    GST_BUFFER_DURATION(out.last.get()) = stamp.duration;
    GST_BUFFER_FLAG_SET(out.last.get(), GST_BUFFER_FLAG_MARKER);
  }
  emit(std::move(out.last));
}

}  // namespace sdianc
