// The element inside anctsdemux that takes the transport stream, pushed or pulled. It runs the
// Demultiplexer, makes the segments, and answers seeks and queries.
#pragma once

#include <mutex>

#include "transport/demux_outputs.hpp"
#include "transport/ts_join.hpp"
#include "ts/seek_index.hpp"
#include "ts/segment_gate.hpp"

namespace sdianc {

class TsInput final : public PadElement, private Demultiplexer::Output {
 public:
  static GType type();
  TsInput(GstElement* element, const Definition& definition);

  struct Setup {
    TsJoin* join = nullptr;
    DemuxOutputs* outputs = nullptr;
    Demultiplexer::Choice choice;
  };
  // Before it starts.
  void set_up(const Setup& setup) { setup_ = setup; }

  void configure() override {}
  void start() override;
  GstFlowReturn chain(GstPad* pad, Buffer buffer) override;
  bool event(GstPad* pad, Event event) override;
  bool query(GstPad* pad, GstQuery* query) override;

 private:
  void on_streams(const Pmt& pmt, int video_pid) override;
  void on_rest(const Pmt& rest) override;
  bool wants_rest() override { return setup_.outputs->rest().is_wanted(); }
  void on_anc_order(bool comes_in_order) override { setup_.join->set_anc_order(comes_in_order); }
  void on_unit(PesUnit unit) override;
  void on_packets(std::optional<Time> sent, const Packets& packets,
                  std::uint64_t over_limit) override;
  void on_splice_section(ByteView section, std::optional<Time> after) override {
    setup_.join->add_splice_section(section, after);
  }
  void on_data(const DataPes& pes) override;
  void on_time_base() override { setup_.join->change_time_base(); }

  // ts_input.cpp: the stream.
  GstFlowReturn take(GstBuffer* buffer);
  GstFlowReturn follow_clock(Time clock);
  bool is_past_stop(std::optional<Time> sent) const;
  void pass_units();
  void send(GstEvent* event);
  void end_input();
  void end_segment();
  void restart();
  bool sink_event(Event event);
  void follow_segment(GstEvent* event);
  std::string why_no_programme() const;

  // ts_seeking.cpp: pulling, seeking and the duration.
  void watch_activation();
  void start_pulling();
  // Returns whether to go on.
  bool pull();
  std::optional<SeekIndex::Point> read_clock_at(std::uint64_t offset);
  Time time_of_first_clock(std::int64_t ticks);
  bool seek(GstEvent* event);
  bool seek_by_pulling(GstEvent* seek);
  bool seek_upstream(GstEvent* seek);
  void begin_seek(GstEvent* seek);
  bool answer_of_file(GstQuery* query);

  Setup setup_;
  std::atomic<bool> pulls_ = false;
  std::atomic<bool> is_timed_ = false;  // Upstream's segment is in time.
  std::atomic<guint32> last_seek_ = GST_SEQNUM_INVALID;
  std::atomic<double> rate_ = 1;
  std::atomic<Time> look_back_ = 0;  // From a seek's target to where reading has to start.

  std::mutex mutex_;  // For these two.
  SeekIndex index_;
  Event pending_seek_;  // It has gone upstream as a seek in bytes.

  // The rest is under the stream lock.
  std::optional<Demultiplexer> demultiplexer_;
  Demultiplexer::Timing timing_;
  bool knows_upstream_ = false;
  std::set<int> streams_;  // Of video and audio.
  bool has_video_ = false;
  SegmentGate gate_;
  GstSegment segment_{};
  guint32 seqnum_ = GST_SEQNUM_INVALID;
  bool has_segment_ = false;  // Downstream has had it.
  bool has_ended_ = false;
  std::optional<Time> aim_;  // Of a seek whose place has yet to be found.
  std::uint64_t offset_ = 0;
  std::uint64_t first_offset_ = 0;  // Since the last seek.
  std::uint64_t bytes_without_programme_ = 0;
  std::optional<Time> followed_at_;
  std::optional<Time> indexed_at_;
  bool has_pcr_ = false;
  Findings findings_;
};

}  // namespace sdianc
