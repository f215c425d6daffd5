// Holds back the buffers and gaps of several pads, while caps and other events pass.
#pragma once

#include <gst/gst.h>

#include <map>

namespace sdianc {

// The caller keeps the pads alive, and makes one call at a time.
class PadGate {
 public:
  void close(GstPad* pad) {
    if (probes_.contains(pad)) return;
    probes_[pad] =
        gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BLOCK_DOWNSTREAM, hold, nullptr, nullptr);
  }
  void open(GstPad* pad) {
    if (const auto probe = probes_.extract(pad)) gst_pad_remove_probe(pad, probe.mapped());
  }
  void open_all() {
    while (!probes_.empty()) open(probes_.begin()->first);
  }

 private:
  static GstPadProbeReturn hold(GstPad* /*pad*/, GstPadProbeInfo* info, gpointer /*data*/) {
    const bool passes = GST_IS_EVENT(info->data) && GST_EVENT_TYPE(info->data) != GST_EVENT_GAP;
    return passes ? GST_PAD_PROBE_PASS : GST_PAD_PROBE_OK;
  }

  std::map<GstPad*, gulong> probes_;
};

}  // namespace sdianc
