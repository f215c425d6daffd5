// The element inside anctsdemux that follows the parser. It matches packets to pictures by their
// PTS as sent, which clock recovery cannot move, and uses running time only for deadlines.
#pragma once

#include <deque>

#include "cue/splice_relay.hpp"
#include "gstreamer/picture_clock.hpp"
#include "join/joiner.hpp"
#include "ts/demux_guard.hpp"
#include "ts/sender_timeline.hpp"

namespace sdianc {

// But for those of PadElement, the functions are for the demuxer's streaming thread.
class TsJoin final : public PadElement, private ProgrammeReader::Listener {
 public:
  static GType type();
  using PadElement::PadElement;

  // Before it starts.
  void choose(ProgrammeReader::Choice choice, bool relays_cues) {
    choice_ = choice;
    relays_cues_ = relays_cues;
  }

  void configure() override;
  void start() override;
  void unblock() override { joiner_.unblock(); }
  // The demuxer stops after this, so what its thread uses stays until the next start.
  void stop() override { joiner_.stop(); }
  GstFlowReturn chain(GstPad* pad, Buffer picture) override;
  bool event(GstPad* pad, Event event) override;
  bool query(GstPad* pad, GstQuery* query) override;

  // Takes the transport stream ahead of the demuxer. For bytes that go on to the demuxer, call
  // guard() after read().
  void read(ByteView bytes);
  std::span<const DemuxGuard::Edit> guard(ByteView bytes, bool hides_anc);
  void end_of_input();
  void after_seek();
  const ProgrammeReader& reader() const { return *reader_; }
  // How far before a picture's PTS its packets may have been sent.
  Time look_back() const;

  // For what the demuxer gives, before the parser. It fills in times that are missing.
  void stamp(GstBuffer* picture, std::int64_t pts, GstClockTime segment_start);

 private:
  template <class Key>
  struct Known {
    Key key;
    SenderTimeline::Picture sent;
  };

  void on_pcr(std::int64_t pcr) override { timeline_.add_pcr(pcr); }
  void on_picture(std::int64_t pts, std::int64_t dts) override;
  void on_anc(int pid, std::optional<std::int64_t> pts, const Packets& packets,
              std::uint64_t over_limit) override;
  void on_section(ByteView section) override;
  void on_anc_pids(std::size_t count) override;
  std::optional<Time> longest_wait_for(const FrameTimes& times);
  void add_cues(Buffer& picture, const FrameTimes& times);
  void report_findings();

  Joiner joiner_{*this, [](Time) {}};
  ProgrammeReader::Choice choice_;
  std::optional<ProgrammeReader> reader_;
  DemuxGuard guard_;
  SenderTimeline timeline_;
  std::deque<Known<std::int64_t>> in_demuxer_;  // By the PTS as sent.
  std::deque<Known<GstClockTime>> in_parser_;   // By the buffer's PTS.
  std::optional<Known<GstClockTime>> last_stamped_;
  VideoStream video_;
  PictureClock clock_;
  bool knows_upstream_ = false;
  int may_skip_ = 0;  // After a seek: how many more pictures may be dropped before a key frame.
  bool relays_cues_ = false;
  SpliceRelay cues_;
  Packets cue_packets_;
  Findings findings_;
};

}  // namespace sdianc
