// The source pads of anctsdemux, each with its parser and queue. They outlive the demuxer's pads,
// which a PMT may replace, so that downstream sees one unbroken stream on each.
#pragma once

#include <atomic>
#include <list>
#include <mutex>

#include "glue/bin_element.hpp"

namespace sdianc {

// But for a flush's start, its functions are for the demuxer's streaming thread.
class DemuxOutputs {
 public:
  struct Output {
    bool is_video = false;
    GstPad* ghost = nullptr;
    Object<GstElement> queue;
    GstPad* after_parser = nullptr;
    Object<GstElement> parser;
    std::string_view parser_name;
    Event stream_start;
    bool has_started = false;
    std::atomic<bool> is_fed = false;
    std::atomic<bool> is_wanted = true;
    gulong holding_probe = 0;

    GstPad* head() const { return parser ? pad_of(parser, "sink") : after_parser; }
  };

  // The video goes through `join`.
  DemuxOutputs(BinElement& bin, const Object<GstElement>& join);
  // Inside a player, removes the video pad so that announce() adds it with the audio pads.
  void withhold_video_from_player();
  void reset();

  // Links a demuxer pad to a free output, adding an audio output if `may_add`. Null if none is
  // free.
  Output* feed(GstPad* pad, bool is_video, bool may_add);
  bool has_video() const { return outputs_.front().is_fed; }
  // Gives new outputs their pads. Returns the event that lists them all, if that has changed.
  Event announce();
  bool is_announced(GstEvent* collection) const;

  // Sends the event to each output with no demuxer pad, or with `also_to_fed` to all. The caller
  // keeps its reference.
  void send(GstEvent* event, bool also_to_fed);

 private:
  void add_queue(Output& output);
  void fit_parser(Output& output, const char* wanted);
  GstPadProbeReturn pass_on(Output& output, GstPad* pad, GstPadProbeInfo& info);
  bool is_in_a_player() const;
  void hold(Output& output);
  static void release(Output& output);
  void release_audio();

  BinElement& bin_;
  // Stands in for the video's parser, as gst_parse_bin_from_description() ghosts any unlinked pad.
  Object<GstPad> stopper_{GST_PAD(gst_object_ref_sink(gst_pad_new("stopper", GST_PAD_SRC)))};
  mutable std::mutex mutex_;   // For changes to the list and its parsers, and for other threads.
  std::list<Output> outputs_;  // The video's is first.
  Object<GstStreamCollection> collection_;
  std::atomic<bool> video_has_left_ = false;
};

}  // namespace sdianc
