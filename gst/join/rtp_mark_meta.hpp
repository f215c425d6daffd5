// Carries an RtpMark from a depayloader to st2038demux or a payloader, on buffers and gap events.
#pragma once

#include "gstreamer/owned.hpp"
#include "rtp/rtp_time.hpp"

namespace sdianc {

// The buffer or event must be writable.
void set_rtp_mark(GstBuffer* buffer, const RtpMark& mark);
void set_rtp_mark(GstEvent* gap, const RtpMark& mark);

std::optional<RtpMark> rtp_mark_of(GstBuffer* buffer);
std::optional<RtpMark> rtp_mark_of(GstEvent* gap);
// Also removes it.
std::optional<RtpMark> take_rtp_mark(Buffer& buffer);

}  // namespace sdianc
