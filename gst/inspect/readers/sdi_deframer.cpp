#include "inspect/readers/sdi_deframer.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace sdianc {

void SdiDeframer::push(const SequencedRtp& packet, const Findings& findings) {
  const std::optional<St2022Payload> payload = read_st2022_6(packet.rtp.payload, packet.missing);
  size_ += packet.lost_before * kSt2022MediaSize;
  if (!payload || packet.late) {
    frame_.findings.absorb(findings);
    frame_.clipped |= packet.missing > 0;
    if (packet.late) return;
    size_ += kSt2022MediaSize;
    if (packet.missing > 0) return;
    frame_.findings.add(Rule::RtpSyntax, {}, "an ST 2022-6 header and 1376 bytes",
                        fmt::format("another payload of {} bytes", packet.rtp.payload.size()));
    return;
  }

  const bool counts_on = payload->frame_count != frame_count_;
  if (open_ && (counts_on || packet.starts || size_ + kSt2022MediaSize > kMaxFrameBytes)) {
    // Packets that are lost here were, at least in part, the end of that frame.
    if (packet.lost_before > 0) frame_.findings.absorb(findings);
    end_frame(packet.starts);
    if (packet.lost_before == 0) frame_.findings.absorb(findings);
  } else {
    frame_.findings.absorb(findings);
  }
  if (!open_) {
    const auto frames = static_cast<std::uint8_t>(payload->frame_count - frame_count_.value_or(0));
    if (frame_count_) frame_.number += packet.lost_before > 0 ? std::max<int>(frames, 1) : 1;
    frame_.stamp = packet.rtp.timestamp;
    frame_count_ = payload->frame_count;
    format_ = payload->format;
    open_ = true;
    size_ = 0;
  }

  frame_.clipped |= packet.missing > 0;
  if (present_.empty() || present_.back().end != size_) present_.push_back({size_, size_});
  present_.back().end += payload->media.size();
  bytes_.resize(std::max(bytes_.size(), size_ + kSt2022MediaSize));
  std::ranges::copy(payload->media, bytes_.begin() + static_cast<std::ptrdiff_t>(size_));
  size_ += kSt2022MediaSize;
  if (packet.rtp.marker) end_frame(false);
}

void SdiDeframer::end_frame(bool is_cut) {
  const Result<St2022Picture> picture = picture_of(format_);
  std::optional<Raster> raster;
  const Rate rate = picture ? picture->rate : Rate{};
  if (picture) {
    raster.emplace(picture->lines, picture->two_fields, picture->width, picture->total_width);
    const int lines = read_serial_frame(bytes_, present_, *raster, picture->total_width,
                                        frame_.packets, frame_.findings);
    // No line is longer than 8 packets.
    const bool room_for_line = std::ranges::any_of(
        present_, [](ByteRange range) { return range.end - range.begin >= 16 * kSt2022MediaSize; });
    if (lines == 0 && room_for_line)
      frame_.findings.add(Rule::TimingReference, {}, "lines that start with an EAV", "none");
  } else {
    frame_.findings.add(Rule::UnreadableFrame, {}, "SD, HD or 3G level A, in 4:2:2",
                        picture.error().message);
  }
  frame_.time =
      rate.known() ? std::optional(static_cast<Time>(frame_.number) * rate.period()) : std::nullopt;
  frame_.is_last = is_cut;
  emit_(frame_, rate, raster);
  frame_.packets.clear();
  frame_.findings.clear();
  frame_.clipped = false;
  present_.clear();
  open_ = false;
}

void SdiDeframer::finish() {
  if (open_) {
    end_frame(true);
  } else if (!frame_.findings.empty()) {
    emit_(frame_, {}, std::nullopt);
  }
}

}  // namespace sdianc
