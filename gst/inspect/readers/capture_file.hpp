// The frames of a pcap or pcapng file. libpcap refuses a pcapng file whose interfaces differ.
#pragma once

#include <optional>

#include "inspect/readers/input.hpp"

namespace sdianc {

struct CapturedFrame {
  unsigned link = 0;  // Its LINKTYPE number.
  ByteView bytes;     // Valid until the next frame.
  bool clipped = false;
};

class CaptureFile {
 public:
  static constexpr std::size_t kMaxRecord = std::size_t{16} << 20U;
  static constexpr std::size_t kMaxInterfaces = 65536;

  static bool recognises(ByteView start);

  // Throws Unreadable if the file's header is bad.
  explicit CaptureFile(Input& input);

  // None at the end, or where the rest cannot be read.
  std::optional<CapturedFrame> next();
  // What the file ended inside, or null.
  const char* cut_inside() const { return cut_inside_; }

 private:
  struct Interface {
    unsigned link;
    std::uint32_t snapshot_length;
  };

  std::uint32_t number(ByteView bytes, std::size_t at, std::size_t size = 4) const;
  // Empty if the file ends first.
  ByteView take(std::size_t size);
  std::optional<CapturedFrame> next_record();
  std::optional<CapturedFrame> read_block(std::uint32_t type, ByteView body);

  Input& input_;
  bool in_blocks_ = false;
  bool big_endian_ = false;
  std::vector<Interface> interfaces_;
  const char* cut_inside_ = nullptr;
};

}  // namespace sdianc
