// What a transport stream has beside its ANC: the video, and SCTE-35.
#pragma once

#include "cue/cue_history.hpp"
#include "inspect/inspection.hpp"
#include "inspect/readers/coded_format.hpp"
#include "inspect/readers/ts_scanner.hpp"

namespace sdianc {

class Programmes final : public TsScanner::ProgrammeListener {
 public:
  // `flow` goes after the PID in each name.
  Programmes(Inspection& inspection, std::string flow)
      : inspection_(inspection), flow_(std::move(flow)) {}

  // "PID 66 (0x42)"
  std::string name_of(int pid) const;
  // The video of the stream's programme has come this far.
  void follow_video(Stream& stream, int program, std::int64_t pts);

 private:
  struct Programme {
    Video* video = nullptr;
    int video_pid = -1;
    CodedFormatReader formats;
    CodedFormat format;
    std::int64_t format_from = 0;
    std::vector<std::int64_t> first_stamps;
    Rate measured;
    std::optional<std::int64_t> pts;  // The latest that is shown.
    std::int64_t elapsed = 0;
    const Stream* stream = nullptr;  // Of ANC, for its timecode.
    CueHistory cues;
  };

  void on_picture(int program, int pid, std::optional<std::int64_t> pts,
                  const PictureHead& head) override;
  void on_splice_section(int program, int pid, ByteView section, Findings& findings) override;
  static void follow_time(Programme& programme, std::int64_t pts);

  Inspection& inspection_;
  std::string flow_;
  std::map<int, Programme> programmes_;
};

}  // namespace sdianc
