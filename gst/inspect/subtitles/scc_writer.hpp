// Scenarist SCC: CC1 at 29.97 frames a second, with drop-frame timecodes from 00:00:00;00.
#pragma once

#include "inspect/subtitles/subtitle_writer.hpp"

namespace sdianc {

// A CEA-608 track keeps its own codes. The text of any other becomes pop-on captions.
class SccWriter final : public SubtitleWriter {
 public:
  SccWriter(TrackId track, std::string& out);

  void add(const Caption& caption) override;
  void add(const ChannelPair& pair, Time time) override;
  void finish() override;
  std::string losses() const override;

 private:
  // In that frame, or the first that is free after it.
  void send(unsigned code, std::int64_t frame);
  void send_erase();

  bool keeps_codes_;
  std::string& out_;
  std::int64_t next_frame_ = 0;
  unsigned last_code_ = 0;
  std::optional<std::int64_t> erase_frame_;
  std::uint64_t late_ = 0;
  std::uint64_t replaced_ = 0;
};

}  // namespace sdianc
