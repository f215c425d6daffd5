// Writes one caption track to a file as the input is read.
#pragma once

#include <deque>
#include <fstream>

#include "inspect/options.hpp"
#include "inspect/subtitles/subtitle_writer.hpp"
#include "text/caption_decoder.hpp"

namespace sdianc {

class CaptionExport {
 public:
  explicit CaptionExport(const Options& options) : options_(options) {}

  // Call after each call of a stream's decoder. The file is created when the chosen track, or any
  // track if none was chosen, first has text.
  void take(const CaptionDecoder& captions, const std::string& stream_name, Time now);
  // Adds a finding if no such track had text.
  void finish(Findings& findings);

  std::optional<TrackId> track;
  std::string stream;
  std::uint64_t written = 0;
  std::string losses;

 private:
  // CEA-608 pairs are kept until the file is created, as they load the first caption.
  static constexpr std::size_t kMaxEarlyPairs = 4096;
  struct EarlyPair {
    const CaptionDecoder* source;
    ChannelPair pair;
    Time time;
  };

  void start(const CaptionDecoder& captions, TrackId id);
  void flush();

  const Options& options_;
  const CaptionDecoder* source_ = nullptr;
  std::deque<EarlyPair> early_;
  std::string pending_;
  std::unique_ptr<SubtitleWriter> writer_;
  std::ofstream file_;
};

}  // namespace sdianc
