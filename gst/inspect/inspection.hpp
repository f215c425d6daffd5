// The streams of one input, from their packets to the report.
#pragma once

#include <list>

#include "check/survey.hpp"
#include "inspect/options.hpp"

namespace sdianc {

struct Stream {
  std::string name;    // "PID 489" or "239.0.0.1:5000 from 10.0.0.1". Empty if it is the only kind.
  std::string advice;  // What a receiver needs to read it, if anything.
  Survey survey;
  Describer describer;
  std::optional<FrameGrouper> grouper;
  bool is_copy = false;  // Another stream stands for it, as the merged one does for a path.
};

class Inspection;

class Report {
 public:
  virtual ~Report() = default;
  // After the stream's survey has taken the frame in.
  virtual void frame(Stream& stream, const AncFrame& frame) = 0;
  // Findings that belong to no one stream.
  virtual void input_findings(const Findings& findings, Moment when) = 0;
  virtual void finish(const Inspection& inspection) = 0;
};

class Inspection {
 public:
  static constexpr std::size_t kMaxStreams = 64;

  Inspection(const Options& options, Report& report) : options_(options), report_(report) {}

  const Options& options() const { return options_; }

  // Null, with a finding, past kMaxStreams. Its grouper is there if it has timestamps that wrap.
  Stream* add_stream(std::string name, std::optional<std::int64_t> stamp_modulus = {});
  void add_frame(Stream& stream, AncFrame& frame, Rate rate, const std::optional<Raster>& raster);
  // Findings that belong to no one stream. It empties them.
  void add_findings(Findings& findings);
  void cut_off(std::string_view inside, std::uint64_t position);

  // A live input has sent nothing for a second.
  void fall_silent();
  // Returns whether there are findings.
  bool finish();

  std::string format;
  std::list<Stream> streams;
  RuleSummaries rules;

 private:
  void flush();

  const Options& options_;
  Report& report_;
  Moment latest_;
};

}  // namespace sdianc
