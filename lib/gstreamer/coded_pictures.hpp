// Reads what coded pictures say of themselves: the size, scan and rate, and which are fields.
#pragma once

#include <memory>
#include <optional>

#include "coded/time_codes.hpp"
#include "coded/video_buffer.hpp"
#include "space/raster.hpp"

namespace sdianc {

struct CodedFormat {
  VideoShape shape;  // Of a frame. Its rate is unknown unless it is stated, and is one of SDI's.
  bool states_rate = false;
  bool may_be_pulled_down = false;
  bool codes_fields_apart = false;  // H.265: each field is a picture, also to a decoder.
  // The most frames that are decoded before one and shown after it, if stated.
  std::optional<int> reorder_depth;
  VideoBuffer buffer;
  bool is_16_9 = false;
};

struct CodedPicture {
  bool has_new_format = false;
  Field field = Field::Progressive;  // Of a field picture: which of its frame's two it is.
  bool is_closed = false;            // No picture that follows it is shown before it.
  bool follows_first_field = false;
  bool has_second_parity = false;  // It is the field that the last frames have had second.
  // MPEG-2 only. An I- or P-picture is an anchor, and is shown after the B-pictures that follow it.
  bool is_b_picture = false;
  int b_pictures = 0;                       // Of an anchor.
  PicStruct pic_struct = PicStruct::Frame;  // H.264 only: what its slice header shows.
};

class CodedPictures {
 public:
  explicit CodedPictures(VideoCodec codec);
  CodedPictures(CodedPictures&&) noexcept;
  CodedPictures& operator=(CodedPictures&&) noexcept;
  ~CodedPictures();

  // Takes every picture, in the order of decoding.
  CodedPicture read(const PictureHead& head);
  // For parameter sets that come apart from the pictures.
  void read_parameters(const PictureHead& head) { parse(head); }
  // The next picture does not follow on from the last.
  void forget_field() { first_field_.reset(); }

  // None until a picture has had sequence parameters.
  const std::optional<CodedFormat>& format() const { return format_; }

 private:
  struct Parsers;
  struct Slice {
    std::optional<bool> is_bottom_field;
    unsigned frame_number = 0;
    bool is_closed = false;
    bool is_random_access_point = false;
    bool is_b_picture = false;
    int b_pictures = 0;
    PicStruct pic_struct = PicStruct::Frame;

    bool pairs_with(const Slice& next) const {
      return next.is_bottom_field && next.is_bottom_field != is_bottom_field &&
             next.frame_number == frame_number;
    }
  };

  Slice parse(const PictureHead& head);
  Slice read_h264(const PictureHead& head);
  Slice read_h265(const PictureHead& head);
  Slice read_mpeg2(const PictureHead& head);
  Field pair(const Slice& slice);

  VideoCodec codec_;
  std::unique_ptr<Parsers> parsers_;
  std::optional<CodedFormat> format_;
  Bytes parameters_;  // The last sequence parameters, and those of the picture in hand.
  Bytes next_parameters_;
  bool parameters_changed_ = false;
  bool has_new_format_ = false;
  std::optional<Slice> first_field_;
  std::optional<bool> second_is_bottom_;
  bool last_was_field_ = false;
  std::optional<int> last_anchor_;  // Its temporal reference, or -1 at the start of a GOP.
};

}  // namespace sdianc
