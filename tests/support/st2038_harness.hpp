// st2038mux and st2038demux, each with a harness on its video pads and one on its st2038 pad.
#pragma once

#include "support/harness.hpp"

namespace sdianc::test {

struct MuxHarness {
  explicit MuxHarness(const std::string& settings = "", const std::string& caps = hd_interlaced(),
                      const char* wanted = "meta/x-st-2038", bool live = false)
      : video("st2038mux " + settings, "", live), anc(video, nullptr, "st2038") {
    gst_harness_set_sink_caps_str(anc.get(), wanted);
    video.set_caps(caps);
  }

  // Ends the stream, and returns each gap's start.
  std::vector<GstClockTime> end() const {
    video.end();
    std::vector<GstClockTime> gaps;
    for (Event event(gst_harness_pull_event(anc.get()));
         GST_EVENT_TYPE(event.get()) != GST_EVENT_EOS;
         event.reset(gst_harness_pull_event(anc.get()))) {
      if (GST_EVENT_TYPE(event.get()) == GST_EVENT_GAP)
        gst_event_parse_gap(event.get(), &gaps.emplace_back(), nullptr);
    }
    return gaps;
  }

  Harness video;
  Harness anc;
};

struct DemuxHarness {
  explicit DemuxHarness(const std::string& settings = "", bool live = false,
                        const std::string& caps = raw_caps(1280, 720),
                        const char* alignment = "line")
      : video("st2038demux " + settings, caps, live), anc(video, "st2038", nullptr) {
    anc.set_caps(std::string("meta/x-st-2038,alignment=") + alignment);
  }

  Harness video;
  Harness anc;
};

}  // namespace sdianc::test
