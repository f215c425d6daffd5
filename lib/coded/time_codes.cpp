#include "coded/time_codes.hpp"

#include <array>

#include "base/bit_io.hpp"

namespace sdianc {
namespace {

constexpr std::array kStampsOfPicStruct{1, 1, 1, 2, 2, 3, 3, 2, 3};
constexpr int kDropFrameCounting = 4;
constexpr unsigned kH264FrameBits = 8;
constexpr unsigned kH265FrameBits = 9;

// From the field-based flag, which encoders set either way for the same count, to the hours.
TimeAddress read_clock_stamp(BitReader& reader, unsigned frame_bits, TimeAddress timecode) {
  reader.skip(1);
  const int counting = reader.small(5);
  const bool is_full = reader.flag();
  reader.skip(1);
  timecode.drop_frame = reader.flag() || counting >= kDropFrameCounting;
  timecode.frames = reader.small(frame_bits);
  for (const auto& [part, bits] :
       {std::pair(&timecode.seconds, 6U), {&timecode.minutes, 6}, {&timecode.hours, 5}}) {
    if (!is_full && !reader.flag()) break;
    *part = reader.small(bits);
  }
  return timecode;
}

// From the counting type on. FFmpeg knows drop frame only by cnt_dropped_flag, so every frame has
// that, and not just the one after a skip.
void write_clock_stamp(BitWriter& writer, unsigned frame_bits, const TimeAddress& timecode) {
  writer.put(timecode.drop_frame ? kDropFrameCounting : 0, 5).put(0b10, 2);
  writer.put(timecode.drop_frame ? 1 : 0, 1).put(timecode.frames, frame_bits);
  writer.put(timecode.seconds, 6).put(timecode.minutes, 6).put(timecode.hours, 5);
}

Bytes end_payload(BitWriter& writer) {
  if (!writer.is_aligned()) writer.put(1, 1);
  return writer.bytes();
}

}  // namespace

std::optional<PicTiming> PicTiming::read(ByteView payload, const TimingSyntax& syntax,
                                         const TimeAddress& before) {
  BitReader reader(payload);
  PicTiming timing{reader.number(syntax.delay_bits)};
  if (syntax.has_pic_struct) {
    const std::size_t pic_struct = reader.number(4);
    if (pic_struct >= kStampsOfPicStruct.size()) return std::nullopt;
    timing.pic_struct = static_cast<PicStruct>(pic_struct);
    for (int stamp = 0; stamp < kStampsOfPicStruct.at(pic_struct) && !timing.timecode; ++stamp) {
      if (!reader.flag()) continue;
      timing.scan = reader.small(2);
      timing.timecode = read_clock_stamp(reader, kH264FrameBits, before);
    }
  }
  return reader.overran() ? std::nullopt : std::optional(timing);
}

Bytes PicTiming::write(const TimingSyntax& syntax, bool is_interlaced) const {
  constexpr unsigned kUnknownScan = 2;
  const PicStruct structure = pic_struct.value_or(PicStruct::Frame);
  BitWriter writer;
  writer.put(delays, syntax.delay_bits).put(static_cast<unsigned>(structure), 4);
  writer.put(timecode ? 1 : 0, 1);
  if (timecode) {
    const unsigned own_scan = !is_interlaced ? 0 : structure == PicStruct::Frame ? kUnknownScan : 1;
    // Field-based, as time_scale counts fields.
    writer.put(scan.value_or(own_scan), 2).put(1, 1);
    write_clock_stamp(writer, kH264FrameBits, *timecode);
    writer.put(0, syntax.offset_bits);
  }
  writer.put(0, kStampsOfPicStruct.at(static_cast<std::size_t>(structure)) - 1);
  return end_payload(writer);
}

std::optional<TimeAddress> read_time_code(ByteView payload, const TimeAddress& before) {
  BitReader reader(payload);
  for (int stamps = reader.small(2); stamps > 0; --stamps) {
    if (!reader.flag()) continue;
    const TimeAddress timecode = read_clock_stamp(reader, kH265FrameBits, before);
    if (!reader.overran()) return timecode;
  }
  return std::nullopt;
}

// One stamp. It is not field-based, or h265parse would double its frames.
Bytes write_time_code(const TimeAddress& timecode) {
  BitWriter writer;
  writer.put(0b0110, 4);
  write_clock_stamp(writer, kH265FrameBits, timecode);
  return end_payload(writer.put(0, 5));
}

TimeAddress read_gop_time_code(ByteView header) {
  BitReader reader(header);
  TimeAddress timecode{.drop_frame = reader.flag()};
  timecode.hours = reader.small(5);
  timecode.minutes = reader.small(6);
  reader.skip(1);
  timecode.seconds = reader.small(6);
  timecode.frames = reader.small(6);
  return timecode;
}

Bytes with_gop_time_code(ByteView header, const TimeAddress& timecode) {
  constexpr std::size_t kTimeCodeBits = 25;
  BitWriter writer;
  writer.put(timecode.drop_frame ? 1 : 0, 1).put(timecode.hours, 5).put(timecode.minutes, 6);
  writer.put(1, 1).put(timecode.seconds, 6).put(timecode.frames, 6);
  BitReader rest(header);
  rest.skip(kTimeCodeBits);
  writer.copy(rest, (8 * std::max(header.size(), kGopHeaderSize)) - kTimeCodeBits);
  return writer.bytes();
}

std::optional<TimeAddress> counted_on(const TimeAddress& timecode, std::int64_t frames, Rate rate) {
  constexpr int kFastest = 512;
  if (timecode.hours > 23 || timecode.minutes > 59 || timecode.seconds > 59 ||
      timecode.frames >= rate.nominal() || rate.nominal() > kFastest)
    return std::nullopt;
  const TimecodeCounter counter{rate.nominal(), timecode.drop_frame};
  const std::int64_t day = counter.addresses_a_day();
  return counter.address_of((((counter.number_of(timecode) + frames) % day) + day) % day);
}

}  // namespace sdianc
