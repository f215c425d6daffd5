// Reads and writes an SCTE 35 splice_info_section.
#pragma once

#include <optional>

#include "base/byte_io.hpp"
#include "base/finding.hpp"

namespace sdianc {

inline constexpr std::uint32_t kCueIdentifier = 0x43554549;  // "CUEI"

inline constexpr std::uint8_t kScte35StreamType = 0x86;

enum DescriptorTag : std::uint8_t { kAvailTag, kDtmfTag, kSegmentationTag, kTimeTag, kAudioTag };

// Times are of 90 kHz.
struct SpliceInfo {
  enum class Command : std::uint8_t {
    Null = 0x00,
    Insert = 0x05,
    TimeSignal = 0x06,
    BandwidthReservation = 0x07,
    Private = 0xFF,
  };
  struct Insert {
    std::uint32_t event_id = 0;
    bool cancel = false;
    bool out_of_network = false;
    bool by_component = false;
    std::optional<std::int64_t> duration;
    bool auto_return = false;
    std::uint16_t program_id = 0;
    std::uint8_t avail_number = 0;
    std::uint8_t avails_expected = 0;

    bool operator==(const Insert&) const = default;
  };

  bool encrypted = false;  // Then nothing after the tier is read.
  std::uint16_t tier = 0xFFF;
  Command command = Command::Null;
  std::optional<std::int64_t> pts;  // With pts_adjustment added. None if it is immediate.
  Insert insert;
  Bytes other_command;             // Of any but the first three.
  std::vector<Bytes> descriptors;  // Each with its tag and length.

  // 10.3.4: a time_signal that only tells the time needs no key frame.
  bool is_splice() const;
  bool operator==(const SpliceInfo&) const = default;
};

// None, with a finding, if its CRC or its lengths are wrong.
std::optional<SpliceInfo> read_splice_info(ByteView section, Findings& findings);

// In the clear, with no pts_adjustment. If there is an `other_command`, it goes as it is.
Bytes write_splice_info(const SpliceInfo& info);

// Adds to the pts_adjustment of a sound section, which even an encrypted one has in the clear.
void adjust_splice_times(Bytes& section, std::int64_t ticks);

}  // namespace sdianc
