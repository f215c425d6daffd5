// What the page needs of one input. It outlives the inspection.
#pragma once

#include "inspect/inspection.hpp"
#include "inspect/survey/timeline.hpp"

namespace sdianc {

struct PageTrack {
  TrackId id;
  std::string language;
  std::uint64_t captions;
  double share;
};

struct PageStream {
  explicit PageStream(std::size_t room) : timeline(room) {}

  Timeline timeline;
  std::string name;
  std::string advice;
  bool is_copy = false;
  std::uint64_t frames = 0;
  std::uint64_t packets = 0;
  std::optional<Time> duration;
  Rate rate;
  std::map<Id, ServiceSummary> services;
  std::vector<PageTrack> tracks;
  RuleSummaries rules;
};

// Passes all on to another report.
class PageInput final : public Report {
 public:
  // A frame to keep with those around it, as the nth of its kind.
  struct Wanted {
    std::size_t stream;  // Its place in `streams`.
    std::int64_t frame;
    std::uint64_t nth;
  };

  // Its streams share `room` bytes of the page.
  PageInput(std::string input_name, std::size_t room, Report& next,
            std::vector<Wanted> wanted = {});

  void frame(Stream& stream, const AncFrame& frame) override;
  void input_findings(const Findings& findings, Moment when) override;
  void stream_findings(const Stream& stream, const Findings& findings) override;
  void splice(const Splice& splice) override;
  void finish(const Inspection& inspection) override;

  // Gives up a quarter of its room.
  void shrink();

  std::string name;
  InputFormat format{};
  std::vector<std::string> videos;
  std::list<PageStream> streams;
  // The findings of no one stream, and the SCTE-35 cues.
  PageStream whole;

 private:
  PageStream& record_of(const Stream& stream);
  void share_room();

  std::size_t room_;
  Report* next_;  // Null after finish().
  std::vector<Wanted> wanted_;
  std::map<const Stream*, PageStream*> records_;
};

}  // namespace sdianc
