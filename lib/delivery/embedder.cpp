#include "delivery/embedder.hpp"

namespace sdianc {
namespace {

// Real senders put 29.97 captions on 59.94 video at uneven intervals.
constexpr std::int64_t kUnevenFrames = 4;
constexpr Time kCaptionPadding = 10 * kSecond;
// Senders need not repeat HDR metadata in each frame.
constexpr Time kHdrHold = 2 * kSecond;

bool is_within(std::optional<std::int64_t> last, std::int64_t number, Time time, Rate rate) {
  return last && std::abs(number - *last) <= time / rate.period_or_fallback();
}

}  // namespace

// Readers miss captions that come in bursts, and two sources by turns would garble them.
void Embedder::keep_captions_steady(PictureEdit& edit, std::int64_t number, Rate rate) {
  if (edit.services.cc_data) {
    captions_in_ = number;
  } else if (is_within(captions_in_, number, kCaptionPadding, rate)) {
    edit.services.cc_data = padding_cc_data(rate);
    if (std::abs(number - captions_in_.value_or(0)) <= kUnevenFrames)
      edit.replaces |= kCaptionService;
  }
}

// Bar data holds, so once there have been bars each picture has to say that it has none.
void Embedder::end_bars(PictureEdit& edit) {
  has_bars_ = has_bars_ || edit.services.bar_data;
  if (edit.services.afd && has_bars_ && !edit.services.bar_data) edit.services.bar_data.emplace();
}

// It goes on key frames, and where it changes.
void Embedder::repeat_hdr(PictureEdit& edit, std::int64_t number, const Frame& frame) {
  PictureServices& services = edit.services;
  if (!is_within(hdr_in_, number, kHdrHold, frame.rate)) hdr_ = {};
  if ((services.flags() & kHdrService) != 0) hdr_in_ = number;
  bool is_due = frame.is_key;
  for (const auto part : {&PictureServices::mastering_display, &PictureServices::light_level}) {
    if (services.*part)
      is_due = std::exchange(hdr_.*part, services.*part) != services.*part || is_due;
  }
  services.mastering_display = is_due ? hdr_.mastering_display : std::nullopt;
  services.light_level = is_due ? hdr_.light_level : std::nullopt;
  edit.replaces |= hdr_.flags();
}

PictureEdit Embedder::edit_for(std::span<const Packet> packets, const Frame& frame, Choice choice,
                               Findings& findings) {
  const std::int64_t number = numbers_.of(frame.times);
  PictureEdit edit{packets_.of(packets, choice.services, frame.rate, number, findings)};
  edit.replaces = edit.services.flags() | choice.strip;
  if ((choice.services & kCaptionService) != 0) keep_captions_steady(edit, number, frame.rate);
  if ((choice.services & kHdrService) != 0) repeat_hdr(edit, number, frame);
  end_bars(edit);
  return edit;
}

}  // namespace sdianc
