// Video depayloaders discard the RTP timestamp. This reads it at the depayloader's sink pad, and
// puts it in an RtpMark on each picture that comes out.
#pragma once

#include <atomic>
#include <mutex>

#include "st2038/branch.hpp"

namespace sdianc {

// Every call is thread-safe.
class RtpTap {
 public:
  RtpTap() = default;
  RtpTap(const RtpTap&) = delete;
  RtpTap& operator=(const RtpTap&) = delete;
  ~RtpTap() { detach(); }

  // Only if both sink pads are fed from RTP, the first with ST 2110-40.
  void attach(GstPad* anc, GstPad* video);
  void detach();
  bool attached() const { return attached_; }

 private:
  void remove_probes();

  std::mutex mutex_;
  Depayloader pads_;
  gulong input_probe_ = 0;
  gulong output_probe_ = 0;
  std::atomic<bool> attached_ = false;
};

}  // namespace sdianc
