// The streams of one input, from their packets to the report.
#pragma once

#include <chrono>
#include <functional>
#include <list>

#include "inspect/delivery.hpp"
#include "inspect/input_format.hpp"
#include "inspect/options.hpp"
#include "inspect/subtitles/caption_export.hpp"
#include "inspect/survey/survey.hpp"
#include "wire/scte35_section.hpp"

namespace sdianc {

struct Stream {
  // But for ANC, its packets are made up, and stand for what viewers get.
  enum class Form : std::uint8_t { Anc, Pictures, Teletext, Klv };

  Form form = Form::Anc;
  Delivery* delivery = nullptr;  // Of its programme. A second PID of teletext or KLV has none.
  std::string name;    // "PID 489" or "239.0.0.1:5000 from 10.0.0.1". Empty if it is the only kind.
  std::string advice;  // What a receiver needs to read it, if anything.
  Survey survey;
  Describer describer;
  bool awaits_packets = false;  // It is announced, and has had none.
  // The video's next format, and the PTS from which that holds.
  std::optional<std::pair<PictureFacts, std::int64_t>> next_video;
  std::optional<FrameGrouper> grouper;
  Time quiet_for = 0;  // By the clock, in steps of a second, since it last had a frame.
  std::uint64_t frames_a_second_ago = 0;
  bool is_copy = false;  // Another stream stands for it, as the merged one does for a path.
};

struct Video {
  explicit Video(std::string pid) : name(std::move(pid)) {}

  std::string name;   // As that of a Stream.
  std::string codec;  // Empty if its pictures were not read.
  VideoShape shape;
  std::uint64_t pictures = 0;
  std::uint64_t with_captions = 0;      // Of A/53.
  std::uint64_t with_caption_data = 0;  // More than padding.
};

// A programme of a transport stream, as its last PMT has it.
struct ProgrammeListing {
  struct Entry {
    int pid;
    int stream_type;
    std::string kind;  // "H.264", or empty if unknown.
    std::string language;
    bool is_read;
  };

  int number = 0;
  std::string flow;     // It goes after the number.
  std::string service;  // These two are the sender's text.
  std::string provider;
  std::vector<Entry> streams;
};

// An SCTE-35 cue.
struct Splice {
  std::string name;
  SpliceInfo info;
  Moment when;  // How far the video had come.
  std::optional<Time> pre_roll;
  const Delivery* delivery = nullptr;
};

class Inspection;

class Report {
 public:
  virtual ~Report() = default;
  // After the stream's survey has taken the frame in.
  virtual void frame(Stream& stream, const AncFrame& frame) = 0;
  // Findings that belong to no one stream.
  virtual void input_findings(const Findings& findings, Moment when) = 0;
  // Those of a stream that belong to no one frame.
  virtual void stream_findings(const Stream& /*stream*/, const Findings& /*findings*/) {}
  virtual void splice(const Splice& /*splice*/) {}
  // Each second, while it watches an address.
  virtual void status(const Inspection& /*inspection*/) {}
  virtual void finish(const Inspection& inspection) = 0;
};

class Inspection {
 public:
  static constexpr std::size_t kMaxStreams = 64;

  Inspection(const Options& options, Report& report);

  const Options& options() const { return options_; }

  // Null, with a finding, past kMaxStreams. Its grouper is there if it has timestamps that wrap.
  Stream* add_stream(std::string name, std::optional<std::int64_t> stamp_modulus = {});
  void add_frame(Stream& stream, AncFrame& frame, Rate rate, const std::optional<Raster>& raster);
  // Findings that belong to no one stream. It empties them.
  void add_findings(Findings& findings);
  // The format of the stream's video, from that PTS on.
  void set_video(Stream& stream, const PictureFacts& video, std::int64_t from);
  // Reports an announced ANC PID with no packets once `elapsed`, of video, passes the time limit.
  void await_packets(Stream& stream, Time elapsed);
  // `beside` is the ANC of its programme, or null.
  void add_splice(Splice splice, const Stream* beside);
  // For each picture of a transport stream, and each SCTE-35 section, which has no stream to meet
  // an expectation.
  void follow_expectations(Time elapsed, bool has_splice);
  void cut_off(std::string_view inside, std::uint64_t position);

  // Calls `each_second` if that is due. Each frame does this too.
  void keep_time();
  // A live input has sent nothing for a second.
  void fall_silent();
  // Returns whether there are findings.
  bool finish();

  std::function<void()> each_second;
  InputFormat format{};
  std::list<Stream> streams;
  RuleSummaries rules;
  std::list<ProgrammeListing> programmes;
  std::list<Video> videos;
  std::list<Delivery> deliveries;
  std::vector<Splice> splices;  // The first few.
  std::uint64_t splice_count = 0;
  std::optional<CaptionExport> exported;

 private:
  void flush();
  void use_video(Stream& stream, const PictureFacts& video) const;
  void add_findings(Stream& stream, const Findings& findings);
  void compare_forms(const Stream& stream, const AncFrame& frame);
  void finish(Stream& stream);

  const Options& options_;
  Report& report_;
  Moment latest_;
  std::chrono::steady_clock::time_point second_began_ = std::chrono::steady_clock::now();
  std::vector<bool> expected_came_;
  Survey of_input_;  // For what is expected, and no stream has.
  bool has_had_splice_ = false;
  // Indexes into `splices` of the cues that wait for their frame's timecode from an ANC stream.
  std::vector<std::pair<std::size_t, const Stream*>> awaiting_timecode_;
};

}  // namespace sdianc
