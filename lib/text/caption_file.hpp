// An MCC or SCC file as the packets of each frame.
#pragma once

#include <deque>

#include "base/frame_time.hpp"
#include "packet/words.hpp"
#include "text/caption_lines.hpp"
#include "wire/scc_reader.hpp"

namespace sdianc {

// Refuses a known rate that ST 334-2 does not have.
Result<Rate> caption_file_rate(Rate typed);

class CaptionFile {
 public:
  // Lines are sorted within a window of this many, so one wrong timecode delays no other line.
  static constexpr std::size_t kLinesHeld = 256;

  struct Settings {
    std::optional<TimeAddress> start;  // Of frame 0. Else the programme's whole hour.
    Rate rate;                         // Where the file cannot say. From caption_file_rate().
    Rate video_rate;                   // Used only if the timecodes count at that rate anyway.
    Time from = 0;                     // Frames that end by then are left out, with their findings.
  };
  struct Frame {
    std::int64_t number = 0;
    Rate rate;
    Packets packets;
    Findings findings;
    bool is_last = false;

    Time time() const { return time_of_frame(number, rate); }
  };
  // Takes every frame in turn, with packets or without. False ends the reading.
  using Emit = std::function<bool(Frame&)>;

  static CaptionFormat format_of(ByteView start);

  CaptionFile(const Settings& settings, Emit emit) : settings_(settings), emit_(std::move(emit)) {}

  // An error means that nothing can be made of the file.
  [[nodiscard]] std::optional<Error> push(ByteView bytes);
  [[nodiscard]] std::optional<Error> finish();

 private:
  bool is_scc() const { return reader_.format == CaptionFormat::Scc; }
  void take(const TextLine& text);
  void settle();
  Rate rate_of_scc() const;
  Rate rate_of_mcc(const std::deque<CaptionLine>& lines);
  TimeAddress as_counted(TimeAddress timecode) const;
  TimecodeCounter counter_for(TimeAddress timecode) const {
    return {addresses_a_second_, timecode.drop_frame};
  }
  void hold(CaptionLine line);
  void send_earliest();
  void send_packet(const CaptionLine& line);
  void send_pairs(const CaptionLine& line);
  void move_to(std::int64_t frame);
  void emit_frame();

  Settings settings_;
  Emit emit_;
  TextLines text_;
  CaptionLines reader_;
  std::optional<Error> error_;
  bool stopped_ = false;
  std::deque<CaptionLine> held_;  // By frame, once the rate is settled.

  int addresses_a_second_ = 0;  // 0 until then.
  int frames_an_address_ = 1;
  TimeAddress start_;
  bool has_leader_ = false;  // The file begins just before the hour that `start_` was taken for.
  std::int64_t first_wanted_ = 0;
  CaptionLine last_read_{};     // Without its content.
  std::int64_t last_sent_ = 0;  // The frame that its timecode names.
  std::int64_t next_pair_ = 0;  // The first frame that is free for one.
  std::uint16_t pair_ = kNullPair;
  Frame frame_;
};

}  // namespace sdianc
