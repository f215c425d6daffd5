// Writes services into what comes before a coded picture's slices.
#pragma once

#include "base/finding.hpp"
#include "coded/picture_head.hpp"
#include "coded/picture_services.hpp"
#include "coded/time_codes.hpp"

namespace sdianc {

struct PictureEdit {
  PictureServices services;
  // Flags of the services whose own messages go. The picture keeps any other, in place of the new.
  unsigned replaces = 0;
  bool may_get_timecode = false;  // This picture or a later one.
};

class ServiceWriter {
 public:
  struct Picture {
    Rate rate;
    bool is_interlaced = false;
    PicStruct pic_struct = PicStruct::Frame;
    std::size_t length_size = 0;  // 0 for a byte stream.
  };
  struct Written {
    ByteView head;          // In place of the bytes before the slices, until the next call.
    unsigned outdated = 0;  // Flags of the services in which it has lost a message.
  };

  // For parameter sets that come apart from the pictures.
  void read_parameters(const PictureHead& head);
  // Takes every picture, in the order of decoding. None if it stays as it is.
  std::optional<Written> write(const PictureHead& head, const PictureEdit& edit,
                               const Picture& picture, Findings& findings);
  // Parameter sets that come apart need record_with_pic_struct(). The first picture decides.
  bool adds_pic_struct() const { return adds_pic_struct_; }

 private:
  struct Job;

  void follow_sps(const PictureHead& head, const PictureEdit& edit);
  void copy_unit(std::size_t index, Job& job);
  void copy_sei(std::size_t index, Job& job);
  bool copy_pic_timing(std::optional<ByteView> payload, Job& job);
  void add_messages(Job& job);
  void add_message(std::size_t type, ByteView payload, const Job& job);
  void add_sei(const Job& job);
  void add_unit(ByteView start, ByteView rest, const Job& job);

  std::optional<TimingSyntax> timing_;  // Of the pictures as they come.
  bool has_parameters_apart_ = false;
  bool has_begun_ = false;
  bool adds_pic_struct_ = false;
  Bytes head_;
  Bytes rbsp_;
  Bytes messages_;
  Bytes escaped_;
};

}  // namespace sdianc
