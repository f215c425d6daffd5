#include "video/decklink_input.hpp"

#include <gst/video/video.h>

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

// Above 30 frames a second the source gives each number twice, as ST 12-1 counts pairs of frames.
// After 1.28.6 it numbers each frame. None until the first frames have shown which it does.
std::optional<int> DeckLinkInput::frame_number(const TimeAddress& address, int fps) {
  const std::optional<TimeAddress> last = std::exchange(last_, address);
  if (address.frames >= fps / 2 || !counts_pairs(fps)) counts_pairs_ = false;
  if (!counts_pairs_ && last == address) counts_pairs_ = true;
  if (!counts_pairs_ && last && ++changes_ == 2) counts_pairs_ = false;
  if (!counts_pairs_) return std::nullopt;
  return *counts_pairs_ ? (2 * address.frames) + (last == address ? 1 : 0) : address.frames;
}

void DeckLinkInput::add_timecode(Buffer& frame, const VideoStream& video, Packets& packets,
                                 Tally& tally, Findings& findings) {
  const std::optional<TimeAddress> address = timecode_meta_of(frame.get());
  if (!address || gst_buffer_get_custom_meta(frame.get(), timecode_mark()) != nullptr) return;
  gst_buffer_add_custom_meta(writable(frame), timecode_mark());
  const std::optional<int> number = frame_number(*address, video.shape().rate.nominal());
  if (!number || std::ranges::find(packets, Timecode::kId, &Packet::id) != packets.end()) return;
  // The meta stays as it is, since decklinkvideosink wants the numbers as the source gives them.
  GstVideoTimeCode timecode = gst_buffer_get_video_time_code_meta(frame.get())->tc;
  timecode.frames = static_cast<guint>(*number);
  tally.added += encode_timecode(timecode, video, packets, findings);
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
