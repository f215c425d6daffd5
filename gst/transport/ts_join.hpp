// The element inside anctsdemux that follows the parser. It matches packets to pictures by their
// PTS as sent, which clock recovery cannot move, and uses running time only for deadlines.
#pragma once

#include "cue/splice_relay.hpp"
#include "delivery/data_relay.hpp"
#include "gstreamer/video_frames.hpp"
#include "join/joiner.hpp"
#include "ts/demultiplexer.hpp"
#include "ts/pts_mark.hpp"

namespace sdianc {

// But for those of PadElement, the functions are for the demuxer's streaming thread.
class TsJoin final : public PadElement, private VideoFrames::Consumer {
 public:
  static GType type();
  TsJoin(GstElement* element, const Definition& definition);

  // Before any picture comes.
  void follow(const Demultiplexer& demultiplexer, bool relays_cues) {
    demultiplexer_ = &demultiplexer;
    relays_cues_ = relays_cues;
  }

  void configure() override;
  void start() override;
  void unblock() override { joiner_.unblock(); }
  // The demuxer stops after this, so what its thread uses stays until the next start.
  void stop() override { joiner_.stop(); }
  GstFlowReturn chain(GstPad* pad, Buffer buffer) override;
  bool event(GstPad* pad, Event event) override;
  bool query(GstPad* pad, GstQuery* query) override;

  // Those that are `dropped` are only counted.
  void add_packets(std::optional<Time> sent, const Packets& packets, std::uint64_t dropped);
  void add_splice_section(ByteView section, std::optional<Time> after);
  void add_data(const DataPes& pes);
  void set_anc_order(bool comes_in_order);
  void change_time_base();
  // After a seek, or at the start of a live stream: there are packets from before the first
  // picture.
  void start_in_mid_stream();
  // Empties them.
  void report(Findings& findings);

 private:
  GstFlowReturn take_frame(Buffer frame, bool has_new_shape) override;
  GstFlowReturn take_second_field(Buffer field) override;
  bool take_event(Event event) override;
  static PtsMark unmark(Buffer& picture);
  std::optional<Time> longest_wait_for(const FrameTimes& times) const;
  void wait_for_data(Time longest_wait);
  void restart_data(bool is_in_mid_stream);
  void add_cues(Buffer& picture, const FrameTimes& times);

  Joiner joiner_{*this, [](Time) {}};
  const Demultiplexer* demultiplexer_ = nullptr;
  VideoFrames video_;
  std::optional<Time> last_sent_;
  std::optional<Time> shift_;  // From the last frame's running time to its time as sent.
  bool knows_upstream_ = false;
  bool relays_cues_ = false;
  SpliceRelay cues_;
  Packets cue_packets_;
  Time max_wait_ = 0;
  Findings findings_;

  std::mutex data_mutex_;
  DataRelay data_;
};

}  // namespace sdianc
