// What anctsmux asks of the video encoder before it. An encoder looks ahead for longer than some
// cues give notice, so a probe on its sink pad reads them there, and asks for their key frames.
#pragma once

#include <memory>

#include "base/time.hpp"
#include "glue/pad_probe.hpp"

namespace sdianc {

// To the encoder, from any pad after it.
Event key_frame_request(Time running_time, Time period);

class EncoderTap {
 public:
  EncoderTap() = default;
  EncoderTap(const EncoderTap&) = delete;
  EncoderTap& operator=(const EncoderTap&) = delete;
  ~EncoderTap() { detach(); }

  // Finds the nearest encoder upstream, if there is one.
  void attach(GstPad* sink, bool reads_cues);
  void detach();

  // By its own account. False with no encoder.
  bool encoder_has_latency() const;
  // Whether it has lately asked for the key frames of a cue with this message.
  bool has_seen(std::size_t message) const;

 private:
  struct Reader;

  Object<GstElement> encoder_;
  std::shared_ptr<Reader> reader_;
  std::optional<PadProbe> probe_;
};

}  // namespace sdianc
