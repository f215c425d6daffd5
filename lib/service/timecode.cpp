#include "sdianc/timecode.hpp"

#include "service/service.hpp"
#include "timecode/time_address.hpp"
#include "timecode/timecode_reader.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kTimecodeWords = 16;

bool marks_with_bit59(int fps) { return fps == 25 || fps == 50; }

bool is_time_of_day(const Timecode& timecode) {
  return in_range(timecode.hours, 23) && in_range(timecode.minutes, 59) &&
         in_range(timecode.seconds, 59) && in_range(timecode.frame_digits, 29);
}

struct TimecodeTrack {
  Timecode last;
  std::uint64_t last_frame;
  std::uint64_t changed_frame;  // When the digits last changed.
  bool has_marks = false;       // The field mark tells the frames of a pair apart.
};

struct TimecodeTracks {
  std::optional<TimecodeTrack> ltc;
  std::optional<TimecodeTrack> vitc;
};

void follow_timecode(const Timecode& timecode, std::uint64_t frame, const Decoding& decoding) {
  const int fps = decoding.frames_per_second;
  if (!holds_time(timecode.kind) || fps < 24 || fps > 60) return;
  auto& tracks = decoding.history<TimecodeTracks>();
  auto& track = timecode.kind == Timecode::Kind::Ltc ? tracks.ltc : tracks.vitc;
  if (!track) track = {timecode, frame, frame};
  const bool pairs = counts_pairs(fps);
  const std::int64_t steps =
      TimecodeCounter{pairs ? fps / 2 : fps, timecode.drop_frame}.frames_between(
          address_of(track->last, 0), address_of(timecode, 0));
  // Under pull-down a picture can reach into the next SDI frame, or begin in the last one.
  if (frame == track->last_frame && !pairs && (steps == 0 || steps == 1)) track->last = timecode;
  if (frame <= track->last_frame) return;
  const bool other_field =
      track->last.kind == Timecode::Kind::Vitc1 && timecode.kind == Timecode::Kind::Vitc2;

  const auto frames = static_cast<std::int64_t>(frame - track->last_frame);
  const int mark_step = (timecode.frame(fps) % 2) - (track->last.frame(fps) % 2);
  track->has_marks = track->has_marks || mark_step != 0;
  bool follows = steps == frames || (other_field && steps == frames - 1);
  if (pairs && track->has_marks) {
    follows = (2 * steps) + mark_step == frames;
  } else if (pairs) {
    follows = std::abs((2 * steps) - static_cast<std::int64_t>(frame - track->changed_frame)) <= 1;
  }
  if (!follows) {
    decoding.findings.add(Rule::TimecodeJump, decoding.place,
                          fmt::format("{} {} after {}", frames, frames == 1 ? "frame" : "frames",
                                      track->last.text(fps)),
                          timecode.text(fps));
  }
  if (steps != 0 || !follows) track->changed_frame = frame;
  track->last = timecode;
  track->last_frame = frame;
}

}  // namespace

bool Timecode::field_mark(int fps) const { return marks_with_bit59(fps) ? bit59 : bit27; }
void Timecode::set_field_mark(bool mark, int fps) {
  (marks_with_bit59(fps) ? bit59 : bit27) = mark;
}

int Timecode::frame(int fps) const {
  if (!counts_pairs(fps)) return frame_digits;
  return (2 * frame_digits) + (kind != Kind::Ltc && field_mark(fps) ? 1 : 0);
}

void Timecode::set_frame(int frame, int fps) {
  frame_digits = counts_pairs(fps) ? frame / 2 : frame;
  if (!counts_pairs(fps) || kind == Kind::Ltc) return;
  set_field_mark(frame % 2 == 1, fps);
  kind = frame % 2 == 1 ? Kind::Vitc2 : Kind::Vitc1;
}

std::string Timecode::text(int fps) const { return to_string(address_of(*this, fps)); }

Result<Timecode> Timecode::read(ByteView bytes) {
  if (bytes.size() != kTimecodeWords)
    return Error{fmt::format("{} bytes instead of 16", bytes.size())};
  Timecode timecode;
  // The odd words' nibbles are the time and the even ones' the user bits.
  unsigned time = 0;
  unsigned distributed = 0;
  for (unsigned i = 0; i < kTimecodeWords; ++i) {
    (i % 2 == 0 ? time : timecode.user_bits) |= unsigned{bytes[i]} >> 4U << (4 * (i / 2));
    distributed |= bit_if(bit(bytes[i], 3), i);
  }
  timecode.kind = static_cast<Kind>(distributed);
  timecode.dbb2 = static_cast<std::uint8_t>(distributed >> 8U);
  bool decimal = true;
  const auto digits = [&](unsigned shift, unsigned tens_mask) {
    const unsigned units = (time >> shift) & 0x0FU;
    decimal = decimal && units <= 9;
    return static_cast<int>((10 * ((time >> (shift + 4)) & tens_mask)) + units);
  };
  timecode.frame_digits = digits(0, 3);
  timecode.seconds = digits(8, 7);
  timecode.minutes = digits(16, 7);
  timecode.hours = digits(24, 3);
  timecode.drop_frame = bit(time, 6);
  timecode.colour_frame = bit(time, 7);
  timecode.bit27 = bit(time, 15);
  timecode.bit43 = bit(time, 23);
  timecode.bit58 = bit(time, 30);
  timecode.bit59 = bit(time, 31);
  if (holds_time(timecode.kind) && !(decimal && is_time_of_day(timecode)))
    return Error{fmt::format("the digits {:08X}, which are no time of day", time & 0x3F7F7F3FU)};
  return timecode;
}

Result<Bytes> Timecode::write() const {
  if (!is_time_of_day(*this))
    return Error{fmt::format("{}:{}:{} with frame digits {} is no time of day", hours, minutes,
                             seconds, frame_digits)};
  const auto decimal = [](int value, unsigned shift) {
    return static_cast<unsigned>(((value / 10) << 4) | (value % 10)) << shift;
  };
  const unsigned time = decimal(frame_digits, 0) | decimal(seconds, 8) | decimal(minutes, 16) |
                        decimal(hours, 24) | bit_if(drop_frame, 6) | bit_if(colour_frame, 7) |
                        bit_if(bit27, 15) | bit_if(bit43, 23) | bit_if(bit58, 30) |
                        bit_if(bit59, 31);
  const unsigned distributed = static_cast<unsigned>(kind) | (unsigned{dbb2} << 8U);
  Bytes bytes;
  for (unsigned i = 0; i < kTimecodeWords; ++i)
    put(bytes,
        ((i % 2 == 0 ? time : user_bits) >> (4 * (i / 2)) << 4U) | bit_if(bit(distributed, i), 3));
  return bytes;
}

void decode_timecode(const Decoding& decoding) {
  const auto timecode = Timecode::read(decoding.bytes);
  if (timecode && decoding.stream != nullptr && decoding.stream->frame)
    follow_timecode(*timecode, *decoding.stream->frame, decoding);
  if (!decoding.wants_fields_of(timecode)) return;
  FieldWriter& out = *decoding.fields;
  const int fps = decoding.frames_per_second;
  const auto kind = static_cast<std::size_t>(timecode->kind);
  out.add("kind",
          holds_time(timecode->kind) ? std::array{"LTC", "VITC1", "VITC2"}[kind]
                                     : fmt::format("DBB1 {:02X}", kind),
          "{}");
  out.add("timecode", timecode->text(fps), "{}");
  out.add("hours", timecode->hours);
  out.add("minutes", timecode->minutes);
  out.add("seconds", timecode->seconds);
  out.add("frames", timecode->frame(fps));
  out.add("drop_frame", timecode->drop_frame);
  out.add("field_mark", timecode->field_mark(fps));
  out.add("user_bits", timecode->user_bits, timecode->user_bits != 0 ? "user bits {:08X}" : "");
}

}  // namespace sdianc
