// The caps of a pad that gives meta/x-st-2038.
#pragma once

#include <utility>

#include "base/time.hpp"
#include "glue/failure.hpp"
#include "gstreamer/owned.hpp"
#include "wire/frame_packer.hpp"
#include "wire/st2038.hpp"

namespace sdianc {

inline constexpr const char* kSt2038OutputCaps = "meta/x-st-2038, alignment={line, frame, packet}";

// One line a buffer, as ST 2038 requires, unless the peer wants another alignment.
inline std::pair<Alignment, Caps> choose_st2038_caps(GstPad* src, Rate rate) {
  const Caps wanted(gst_pad_peer_query_caps(src, nullptr));
  for (const auto& [alignment, name] : {std::pair(Alignment::Line, "line"),
                                        {Alignment::Frame, "frame"},
                                        {Alignment::Packet, "packet"}}) {
    Caps caps(gst_caps_new_simple(kSt2038MediaType, "alignment", G_TYPE_STRING, name, nullptr));
    if (rate.known())
      gst_caps_set_simple(caps.get(), "framerate", GST_TYPE_FRACTION, rate.num, rate.den, nullptr);
    if (gst_caps_can_intersect(caps.get(), wanted.get()) != FALSE)
      return {alignment, std::move(caps)};
  }
  throw Failure(Failure::Cause::Format,
                std::string("The ") + GST_PAD_NAME(src) +
                    " pad's peer takes no meta/x-st-2038 of line, frame or packet alignment at "
                    "this frame rate");
}

}  // namespace sdianc
