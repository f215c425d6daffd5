// For ancinsert behind a decoder: reads the coded pictures at the decoder's input, and lets what
// they hold ride on them as a private meta.
#pragma once

#include <memory>

#include "gstreamer/coded_services.hpp"

namespace sdianc {

struct SharedReading;

class DecoderTap {
 public:
  DecoderTap() = default;
  DecoderTap(const DecoderTap&) = delete;
  DecoderTap& operator=(const DecoderTap&) = delete;
  ~DecoderTap() { detach(); }

  // To the decoders that lead to the pad. While its links are not whole, it takes each decoder that
  // is added to the pipeline too, as decodebin decodes some pictures before it links.
  void attach(GstPad* sink, bool has_caps);
  void detach();

  // Takes every frame. None if it did not pass a tap. It adds what was found then.
  std::optional<PictureReading> reading_of(GstBuffer* frame, Findings& findings);

 private:
  struct Probes;

  void stop_watching();

  std::shared_ptr<Probes> probes_;
  std::shared_ptr<SharedReading> last_;
  bool follows_mixer_ = false;  // Then a frame with no meta may be from elsewhere.
  Object<GstObject> watched_;
  gulong watch_ = 0;
};

}  // namespace sdianc
