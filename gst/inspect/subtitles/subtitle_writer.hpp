// One track's captions as a subtitle file.
#pragma once

#include <memory>

#include "text/cea608.hpp"

namespace sdianc {

enum class SubtitleFormat : std::uint8_t { Srt, WebVtt, Text, Scc };

// By the extension of the file's name.
Result<SubtitleFormat> subtitle_format_of(std::string_view path);

// Each call appends to `out`.
class SubtitleWriter {
 public:
  static std::unique_ptr<SubtitleWriter> create(SubtitleFormat format, TrackId track,
                                                std::string& out);
  virtual ~SubtitleWriter() = default;

  virtual void add(const Caption& caption) = 0;
  // What a CEA-608 track sent.
  virtual void add(const ChannelPair& /*pair*/, Time /*time*/) {}
  virtual void finish() {}
  // What the format could not keep, as a sentence. Empty if it kept all.
  virtual std::string losses() const { return {}; }
};

}  // namespace sdianc
