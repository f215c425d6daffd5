// An element's `stats` property and its findings on the bus.
#pragma once

#include <gst/gst.h>

#include <mutex>

#include "base/finding.hpp"
#include "base/time.hpp"
#include "coded/display_order.hpp"
#include "gstreamer/owned.hpp"

namespace sdianc {

// Every call is thread-safe. Call none with a lock held: a bus handler may call back.
class Reporter {
 public:
  // Of each rule, in each second of video.
  static constexpr std::uint64_t kMessagesPerSecond = Findings::kKeptPerRule;
  // An error gets another warning once its rule has been kept for this much video.
  static constexpr Time kLongQuiet = 60 * kSecond;

  Reporter(GstElement* element, GstDebugCategory* category)
      : element_(element), category_(category) {}

  void reset();
  // The number of the frame in hand, from 0.
  std::uint64_t frame() const;

  // Counts the packets, posts the findings, and empties both.
  void report(Tally& tally, Findings& findings, std::optional<Time> running_time = {});
  // The same, and ends the frame.
  void report_frame(Tally& tally, Findings& findings, const FrameTimes& times);
  // Posts the findings of a frame that may have passed, and empties them.
  void report_shown(const ShownFrame& frame);
  void set_packets_held(std::size_t packets);
  // Before EOS goes on: warns of the totals of errors, if there have been any since it last did.
  void report_totals();

  Structure stats() const;

  // Posts an element message with the frame's number and running time added.
  void post(Structure structure, std::uint64_t frame, std::optional<Time> running_time) const;

 private:
  struct Counts {
    std::uint64_t frames = 0;
    std::uint64_t held = 0;
    Tally packets;
    RuleCounts findings{};
    RuleCounts accounted{};  // Posted, or counted in a posted message's `suppressed`.
    RuleCounts posted_this_second{};
    Time into_second = 0;
    Time age = 0;  // Of the video.
    std::array<Time, kRules.size()> warns_from{};
    bool has_new_errors = false;
  };

  void warn(const std::string& text, Structure details) const;
  void record(Tally& tally, Findings& findings, std::optional<Time> running_time,
              std::optional<Time> frame_period, std::optional<std::uint64_t> of_frame = {});

  GstElement* element_;
  GstDebugCategory* category_;
  mutable std::mutex mutex_;
  Counts counts_;
};

}  // namespace sdianc
