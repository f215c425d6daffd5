// Keeps the services of one format whole where a picture is dropped or repeated, or at a cut.
// Packets pass as they are, except for captions, subtitles and cues in the few frames disturbed.
#pragma once

#include "convert/caption_converters.hpp"
#include "convert/cue_converter.hpp"
#include "convert/op47_converter.hpp"

namespace sdianc {

class SlipConverter {
 public:
  explicit SlipConverter(const VideoShape& shape);
  SlipConverter(const SlipConverter&) = delete;
  SlipConverter& operator=(const SlipConverter&) = delete;

  // With `single_fields`, each picture is a field.
  void set_shape(const VideoShape& shape, bool single_fields);

  struct Emitted {
    bool has_rebuilt = false;
    std::size_t late = 0;  // Packets of dropped pictures that pass as they are.
  };

  // The next picture's packets. The picture before it is dropped if it has not been shown.
  void add(const Packets& packets, Findings& findings, bool follows_cut = false);
  // For a frame that shows the last picture, for the first time or again. It counts each packet
  // that was added since the last call and does not pass as dropped, and each new one as added.
  Emitted emit(Packets& packets, Tally& tally, Findings& findings,
               std::optional<Field> only_field = {});
  // There are no more frames: reports and counts what was still to go out.
  void abandon(Tally& tally, Findings& findings);

  // The last picture has not been shown.
  bool has_picture() const { return has_picture_; }
  std::size_t packets_held() const { return held_; }
  // How many pieces of data wait for later frames.
  std::size_t backlog() const;

 private:
  struct Service {
    Id id;
    ServiceConverter* converter;
    // It is rebuilt until it has had no backlog for so many pictures.
    int settling_time;
    int unsettled = 0;
    std::array<std::optional<Location>, 2> places;  // Of its last packet in each field.
  };

  Service* service_of(const Packet& packet);
  bool take(Service& service, const Packet& packet, Findings& findings);
  void drop_picture(Findings& findings);
  void pass_rescued(Packets& packets);
  void pass_picture(Packets& packets, Findings& findings);
  void rebuild(Service& service, std::optional<Field> only_field, Packets& packets,
               Findings& findings);
  void cut(Findings& findings);
  void report_cut(Id id, Findings& findings);

  OutputFormat format_;
  Raster shape_raster_;
  Raster raster_;  // As the last picture's packets show it.
  Time period_ = 0;
  CdpConverter cdp_;
  Cea608Converter cea608_;
  TimecodeConverter timecode_;  // Only for the cues' timestamps.
  CueConverter cues_{timecode_};
  Op47Converter op47_;
  std::array<Service, 4> services_;

  Packets own_;
  bool has_picture_ = false;
  std::uint64_t pictures_ = 0;
  std::uint64_t repeats_ = 0;
  Packets rescued_;  // From dropped pictures.
  std::size_t held_ = 0;
  std::vector<bool> taken_;  // Of `own_`.
  bool cut_is_reported_ = false;
  Findings unheeded_;
};

}  // namespace sdianc
