// What a transport stream has beside its ANC: its programmes, their video, and the services
// that viewers get.
#pragma once

#include "cue/cue_history.hpp"
#include "inspect/readers/pes_pictures.hpp"
#include "inspect/readers/service_names.hpp"
#include "inspect/viewer_streams.hpp"

namespace sdianc {

class Programmes {
 public:
  // `flow` goes after the PID in each name.
  Programmes(Inspection& inspection, std::string flow)
      : inspection_(inspection), flow_(std::move(flow)) {}

  // "PID 66 (0x42)"
  std::string name_of(int pid) const;

  void list(const Pmt& pmt);
  void list_as_anc(const TsStream& stream);
  void read_names(ByteView sdt);

  // For the PES packets of a programme's video. The first two return whether they want more of it.
  bool begin_picture(const TsStream& stream, const PesStart& start);
  bool add_to_picture(const TsStream& stream, ByteView bytes);
  // Returns the PTS of a frame.
  std::optional<std::int64_t> end_picture(const TsStream& stream, Findings& findings);
  // The video of the stream's programme has come this far.
  void follow_video(Stream& stream, int program, std::int64_t pts);

  // For the PES packets of teletext and KLV.
  DataPes begin_data(const TsStream& stream, const PesStart& start);
  void add_data(const TsStream& stream, const DataPes& pes, Findings& findings);

  void add_splice_section(const TsStream& stream, ByteView section, Findings& findings);
  void finish(const ProgramTables& tables);

  // Those for viewers.
  std::vector<Stream*> streams() const;

 private:
  struct Programme {
    ProgrammeListing* listing = nullptr;
    Video* video = nullptr;
    std::optional<PesPictures> pictures;
    std::optional<ViewerStreams> for_viewers;
    PesStart picture;  // The one in hand.
    bool has_followed_picture = false;
    bool has_dts = false;
    std::optional<Time> decoded;
    bool frame_has_captions = false;
    bool frame_has_caption_data = false;
    CodedFormat format;
    std::int64_t format_from = 0;
    std::vector<std::int64_t> first_stamps;
    Rate measured;
    std::optional<Time> shown;  // The latest, on the sender's timeline.
    Time elapsed = 0;
    const Stream* stream = nullptr;  // Of ANC, for its timecode.
    CueHistory cues;
    std::vector<std::pair<Splice, std::optional<Time>>> before_video;
  };

  // Null past the most that a PAT may have.
  Programme* programme_of(int number);
  void name(int number);
  static void follow_time(Programme& programme, const SenderTimeline::Picture& sent);
  void follow_picture(Programme& programme);
  void describe_video(Programme& programme, const TsStream& stream, const PictureServices& services,
                      bool is_second_field);
  void add_splice(Programme& programme, Splice splice, std::optional<Time> time);
  void add_waiting_splices(Programme& programme);

  Inspection& inspection_;
  std::string flow_;
  std::map<int, Programme> programmes_;
  std::map<int, ServiceName> names_;
  Bytes last_sdt_;
};

}  // namespace sdianc
