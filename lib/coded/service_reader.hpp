// Reads the services of coded pictures.
#pragma once

#include "base/finding.hpp"
#include "coded/h264_sps.hpp"
#include "coded/picture_head.hpp"
#include "coded/picture_services.hpp"

namespace sdianc {

// What is known of an MPEG-2 timecode. A GOP has to have one, even where there is none to give.
enum class GopTimecode : std::uint8_t { None, Unproven, Stuck, Moving };

class ServiceReader {
 public:
  // For parameter sets that come apart from the pictures.
  void read_parameters(const PictureHead& head);
  // Takes every picture, in the order of decoding. AFD, bars and HDR hold until the next random
  // access point, and the timecode of a group counts on. `shown` is on any timeline.
  PictureServices read(const PictureHead& head, Rate rate, std::optional<Time> shown,
                       Findings& findings);
  // Of the last picture.
  GopTimecode gop_timecode() const { return group_ ? group_->state : GopTimecode::None; }
  // The next does not follow on from the last, as after a seek.
  void forget_pictures() { group_.reset(), in_force_ = {}; }

 private:
  // MPEG-2 has a timecode only for each group, and so have some encoders of the other codecs.
  struct Group {
    TimeAddress timecode;  // Of the first picture that it shows.
    GopTimecode state = GopTimecode::None;
    int reference = 0;  // The temporal reference and the time of its first coded picture.
    std::optional<Time> shown;
  };

  bool read_sei(ByteView messages, VideoCodec codec, PictureServices& services);
  void read_mpeg2(const PictureHead& head, std::optional<Time> shown, PictureServices& services);
  void begin_group(const TimeAddress& timecode, int reference, std::optional<Time> shown);
  std::optional<TimeAddress> timecode_in_group(const PictureHead& head, Rate rate,
                                               std::optional<Time> shown) const;

  std::optional<TimingSyntax> timing_;
  TimeAddress last_timecode_;
  std::optional<Group> group_;
  bool repeats_fields_ = false;
  PictureServices in_force_;
  Bytes rbsp_;
};

}  // namespace sdianc
