// A probe on a pad, which may be a neighbour's. It is removed when this goes.
#pragma once

#include <functional>
#include <utility>

#include "gstreamer/owned.hpp"

namespace sdianc {

class PadProbe {
 public:
  // A call that has begun may outlast the probe, so `see` has to own what it uses.
  using See = std::function<GstPadProbeReturn(GstPad*, GstPadProbeInfo*)>;

  // Buffers and events, with flushes.
  static constexpr unsigned kWholeStream = unsigned{GST_PAD_PROBE_TYPE_BUFFER} |
                                           GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM |
                                           GST_PAD_PROBE_TYPE_EVENT_FLUSH;

  PadProbe(GstPad* pad, unsigned mask, See see) : pad_(share(pad)) {
    id_ = gst_pad_add_probe(
        pad, static_cast<GstPadProbeType>(mask),
        [](GstPad* own, GstPadProbeInfo* info, gpointer data) {
          return (*static_cast<See*>(data))(own, info);
        },
        new See(std::move(see)), [](gpointer data) { delete static_cast<See*>(data); });
  }
  PadProbe(const PadProbe&) = delete;
  PadProbe& operator=(const PadProbe&) = delete;
  ~PadProbe() { gst_pad_remove_probe(pad_.get(), id_); }

  GstPad* pad() const { return pad_.get(); }

  // Lets `change` replace the buffer that a probe sees.
  template <class Change>
  static void change_buffer(GstPadProbeInfo* info, Change change) {
    Buffer buffer(GST_BUFFER_CAST(info->data));
    change(buffer);
    info->data = buffer.release();
  }

 private:
  Object<GstPad> pad_;
  gulong id_;
};

}  // namespace sdianc
