#include "video/decklink_input.hpp"

#include <algorithm>

#include "gstreamer/frame_clocks.hpp"
#include "gstreamer/stock_metas.hpp"
#include "packet/damage.hpp"

namespace sdianc {
namespace {

// On a frame whose timecode meta has been made into packets, which may since have been dropped.
const char* timecode_mark() {
  static const char* const kName =
      g_type_name(gst_meta_register_custom_simple("SdiancTimecodeReadMeta")->type);
  return kName;
}

}  // namespace

bool DeckLinkInput::made(GstBuffer* frame) {
  static GstStaticCaps reference = GST_STATIC_CAPS("timestamp/x-decklink-stream");
  return gst_buffer_get_reference_timestamp_meta(
             frame, Caps(gst_static_caps_get(&reference)).get()) != nullptr;
}

void DeckLinkInput::mend_marks(Packets& packets, const Raster& raster, Tally& tally) {
  for (Packet& packet : packets) {
    const bool flagged = raster.multiplexed() &&
                         std::exchange(packet.location.channel, Channel::Luma) != Channel::Luma;
    if ((!packet.intact() && mend(packet) != nullptr) || flagged) ++tally.mended;
  }
}

void DeckLinkInput::add_timecode(Buffer& frame, const VideoStream& video, Packets& packets,
                                 Tally& tally, Findings& findings) {
  if (gst_buffer_get_custom_meta(frame.get(), timecode_mark()) != nullptr) return;
  // The meta stays as it is, since decklinkvideosink passes its numbers to the card unchanged.
  const int fps = video.shape().rate.nominal();
  const std::optional<TimeAddress> address = timecode_.read(timecode_meta_of(frame.get()), fps);
  if (!address) return;
  gst_buffer_add_custom_meta(writable(frame), timecode_mark());
  if (std::ranges::find(packets, Timecode::kId, &Packet::id) == packets.end())
    tally.added += encode_timecode(*address, video, packets, findings);
}

bool DeckLinkInput::lacks_ten_bits(GstBuffer* frame, const VideoStream& video,
                                   const Packets& packets) {
  // Frames with no signal have the flag, and are 8-bit until the card has detected a format.
  if (GST_BUFFER_FLAG_IS_SET(frame, GST_BUFFER_FLAG_GAP) || std::exchange(format_is_settled_, true))
    return false;
  const char* format =
      video.caps() != nullptr
          ? gst_structure_get_string(gst_caps_get_structure(video.caps(), 0), "format")
          : nullptr;
  return packets.empty() && g_strcmp0(format, "UYVY") == 0;
}

}  // namespace sdianc
