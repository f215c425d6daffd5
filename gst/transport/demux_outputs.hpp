// The source pads of anctsdemux, each with its parser and queue. They outlive the PIDs that feed
// them, which a PMT may change, so that downstream sees one unbroken stream on each.
#pragma once

#include <atomic>
#include <list>
#include <mutex>

#include "glue/bin_element.hpp"
#include "glue/pad_element.hpp"
#include "transport/rest_output.hpp"

namespace sdianc {

// But for send() with an event that is not serialized, and is_of_unlinked_audio(), its functions
// are for the streaming thread.
class DemuxOutputs {
 public:
  // Each output is fed from a pad of `input`. The video goes through `join`.
  DemuxOutputs(BinElement& bin, PadElement& input, const Object<GstElement>& join);
  // Inside a player, removes the video pad so that it is added with the audio pads.
  void withhold_video_from_player();
  void reset();

  void follow(const Pmt& pmt, int video_pid);
  void follow_rest(const Pmt& rest);
  const RestOutput& rest() const { return rest_; }
  void send(Event event);
  void push(PesUnit unit);
  // A stream that is silent, or that a PMT has taken away, must not keep a muxer or a sink waiting.
  void fill_gaps(Time clock);
  // Of all outputs together, since the last call.
  GstFlowReturn take_flow();

  // Whether the element is the parser of an audio pad that nobody has linked.
  bool is_of_unlinked_audio(GstObject* element) const;

 private:
  struct Output {
    bool is_video = false;
    int pid = -1;
    StreamType type = StreamType::Unknown;
    Caps caps;  // Before the parser.
    GstPad* feed = nullptr;
    Object<GstElement> parser;
    std::string_view parser_name;
    GstPad* after_parser = nullptr;
    Object<GstElement> queue;
    GstPad* ghost = nullptr;
    Object<GstStream> stream;
    std::optional<Time> fed_until;
    bool starts_afresh = true;
    bool is_at_end = false;
    std::atomic<bool> is_wanted = true;
    std::atomic<bool> has_begun = false;
    gulong holding_probe = 0;
    Event end;  // While it waits for the other outputs to begin.
  };

  void add_queue(Output& output);
  Output& add_audio();
  void assign(Output& output, const Pmt& pmt, const Pmt::Stream& stream);
  void fit_parser(Output& output, const char* wanted);
  void start_stream(Output& output);
  void start_streams();
  void add_pads();
  void add_pads_if_ready();
  void update_rest();
  GstPadProbeReturn pass_on(Output& output, GstPad* pad, GstPadProbeInfo& info);
  bool is_in_a_player() const;
  void hold(Output& output);
  GstPadProbeReturn hold_end(Output& output, GstEvent* event);
  void note_begun(Output& output);
  static void release(Output& output);

  BinElement& bin_;
  PadElement& input_;
  mutable std::mutex mutex_;   // For changes to the list and its parsers, and for other threads.
  std::list<Output> outputs_;  // The video's is first.
  RestOutput rest_{bin_, input_};
  Object<GstStreamCollection> collection_;
  std::optional<guint> group_;
  Event segment_;
  GstFlowReturn flow_ = GST_FLOW_OK;
  bool owes_pads_ = false;
};

}  // namespace sdianc
