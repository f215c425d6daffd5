// Reads the coded pictures in the PES packets of one video, and no more of each than it has to.
#pragma once

#include "coded/service_reader.hpp"
#include "gstreamer/coded_pictures.hpp"

namespace sdianc {

class PesPictures {
 public:
  // Of a first field, to find a second in the same PES packet.
  static constexpr std::size_t kMaxFieldSize = std::size_t{8} << 20U;

  explicit PesPictures(VideoCodec codec) : head_(codec), pictures_(codec) {}

  VideoCodec codec() const { return head_.codec(); }
  const std::optional<CodedFormat>& format() const { return pictures_.format(); }

  void begin() {
    head_.clear();
    picture_.reset();
    both_fields_.clear();
  }
  // Returns whether it wants more.
  bool push(ByteView bytes) {
    if (picture_) {
      both_fields_.insert(both_fields_.end(), bytes.begin(), bytes.end());
    } else if (head_.push(bytes)) {
      return true;
    }
    end_head();
    return !both_fields_.empty() && both_fields_.size() < kMaxFieldSize;
  }
  bool has_head() const { return picture_.has_value(); }
  // With whatever has come of it.
  const CodedPicture& end_head() {
    if (picture_) return *picture_;
    const CodedPicture& picture = picture_.emplace(pictures_.read(head_));
    if (picture.field == Field::First && codec() != VideoCodec::H265)
      append(both_fields_, head_.bytes());
    return picture;
  }
  bool is_random_access_point() const { return head_.is_random_access_point(); }
  GopTimecode gop_timecode() const {
    return codec() == VideoCodec::Mpeg2 ? reader_.gop_timecode() : GopTimecode::None;
  }

  // After end_head(), once for each PES packet.
  PictureServices services(Rate rate, std::optional<Time> shown, Findings& findings) {
    PictureServices services = reader_.read(head_, rate, shown, findings);
    if (const std::optional<std::size_t> second = head_.second_field_in(both_fields_)) {
      head_.read(ByteView(both_fields_).subspan(*second));
      services.add_second_field(reader_.read(head_, rate, shown, findings));
    }
    return services;
  }

 private:
  PictureHead head_;
  CodedPictures pictures_;
  ServiceReader reader_;
  std::optional<CodedPicture> picture_;
  Bytes both_fields_;
};

}  // namespace sdianc
