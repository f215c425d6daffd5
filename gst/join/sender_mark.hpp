// The time that the sender gave a picture or some packets, which rides on the buffer from where it
// was read to where it is matched. A gap event can carry an RTP time too.
#pragma once

#include <variant>

#include "gstreamer/owned.hpp"
#include "rtp/rtp_time.hpp"
#include "ts/pts_mark.hpp"

namespace sdianc {

using SenderMark = std::variant<RtpMark, PtsMark>;

// The buffer or event must be writable. Where a parser joins buffers, the first one's mark holds.
void set_mark(GstBuffer* buffer, const SenderMark& mark);
void set_mark(GstEvent* gap, const RtpMark& mark);

std::optional<SenderMark> mark_of(GstBuffer* buffer);
// Also removes it.
std::optional<SenderMark> take_mark(Buffer& buffer);

template <class Kind>
std::optional<Kind> as(const std::optional<SenderMark>& mark) {
  const Kind* own = mark ? std::get_if<Kind>(&*mark) : nullptr;
  return own != nullptr ? std::optional(*own) : std::nullopt;
}

inline std::optional<RtpMark> rtp_mark_of(GstBuffer* buffer) {
  return as<RtpMark>(mark_of(buffer));
}
std::optional<RtpMark> rtp_mark_of(GstEvent* gap);

}  // namespace sdianc
