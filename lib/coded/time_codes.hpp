// Timecode in each codec: H.264 D.1.3, H.265 D.2.27 and ISO/IEC 13818-2 6.2.2.6.
#pragma once

#include "coded/h264_sps.hpp"
#include "timecode/time_address.hpp"

namespace sdianc {

// H.264 Table D-1.
enum class PicStruct : std::uint8_t { Frame, TopField, BottomField, TopBottom, BottomTop };

// A reader's `before` is the last timecode read, as a message may leave out what has not changed.
struct PicTiming {
  // None if it is cut short.
  static std::optional<PicTiming> read(ByteView payload, const TimingSyntax& syntax,
                                       const TimeAddress& before);
  Bytes write(const TimingSyntax& syntax, bool is_interlaced) const;

  std::uint64_t delays = 0;
  std::optional<PicStruct> pic_struct;
  std::optional<unsigned> scan;  // ct_type.
  std::optional<TimeAddress> timecode;
};

std::optional<TimeAddress> read_time_code(ByteView payload, const TimeAddress& before);
Bytes write_time_code(const TimeAddress& timecode);

// Of the four bytes after a group's start code.
inline constexpr std::size_t kGopHeaderSize = 4;
TimeAddress read_gop_time_code(ByteView header);
Bytes with_gop_time_code(ByteView header, const TimeAddress& timecode);

// `frames` later, round midnight. None unless the rate has such a timecode.
std::optional<TimeAddress> counted_on(const TimeAddress& timecode, std::int64_t frames, Rate rate);

}  // namespace sdianc
