#include "convert/timecode_converter.hpp"

#include <cmath>

namespace sdianc {
namespace {

using TimecodeKind = Timecode::Kind;

int frames_an_address(Rate rate) { return counts_pairs(rate.nominal()) ? 2 : 1; }
int base_of(Rate rate) { return rate.nominal() / frames_an_address(rate); }
bool is_fractional(Rate rate) { return rate != Rate{rate.nominal(), 1}; }

// Only a 30-frame count can drop frames. From an integer rate to a fractional one it does, to stay
// at the time of day. Between fractional rates it does only if the source does, so a non-drop
// source at 29.97 or 23.98 gives an output that also runs 0.1% slow.
bool drops_frames(Rate source, bool source_drops, Rate output) {
  if (base_of(output) != 30) return false;
  if (is_fractional(source) == is_fractional(output)) return base_of(source) == 30 && source_drops;
  return is_fractional(output);
}

double frames_ratio(Rate output, Rate source) {
  return (static_cast<double>(output.num) * source.den) /
         (static_cast<double>(output.den) * source.num);
}

// The field mark and the binary group flags 0 and 2, whose bits depend on the rate.
std::array<bool*, 3> moving_bits(Timecode& timecode, Rate rate) {
  if (base_of(rate) == 25) return {&timecode.bit59, &timecode.bit27, &timecode.bit43};
  return {&timecode.bit27, &timecode.bit43, &timecode.bit59};
}

}  // namespace

Refusal TimecodeConverter::take(const Packet& packet, const SourceField& origin,
                                const OutputFormat& format, Findings& /*findings*/) {
  const auto timecode = Timecode::read(packet.payload());
  if (!timecode) return timecode.error().message;
  for (const Rate rate : {origin.shape.rate, format.shape.rate}) {
    if (!TimecodeCount::counts(rate)) return "ST 12-2 cannot count " + to_string(rate) + " fps";
  }
  TimecodeCount& track = timecode->kind == TimecodeKind::Ltc ? ltc_ : vitc_;
  track.hanc = origin.raster.is_hanc(packet.location);
  track.follow(*timecode, origin);
  return {};
}

bool TimecodeCount::counts(Rate rate) {
  return rate.nominal() > 0 && rate.nominal() <= 60 &&
         rate.nominal() % frames_an_address(rate) == 0;
}

void TimecodeCount::follow(const Timecode& timecode, const SourceField& origin) {
  presence.note(origin);
  const Rate source = origin.shape.rate;
  const TimecodeCounter counter{source.nominal(), timecode.drop_frame};
  const std::int64_t day = counter.addresses_a_day();
  const std::int64_t of_day =
      counter.number_of(*reader.read(timecode, source.nominal(), origin.frame));
  const std::int64_t ahead = (of_day - (number % day) + day) % day;
  const bool runs_on = frame > 0 && source == rate && ahead <= std::int64_t{60} * source.nominal();
  number = runs_on ? number + ahead : of_day;
  last = timecode;
  rate = source;
  times = origin;
  frame = origin.frame;
}

void TimecodeCount::count_to(const OutputField& out) {
  const auto periods = [](Time span, Time period) {
    return static_cast<double>(span) / static_cast<double>(period);
  };
  const double exact = (static_cast<double>(number) +
                        periods(out.frame_start - times.frame_start, times.frame_period)) *
                       frames_ratio(out.format.shape.rate, rate);
  if (counted_at) count += std::llround(periods(out.frame_start - *counted_at, out.frame_period));
  phase = exact - static_cast<double>(count);
  // Wider than the rounding, so that jitter in the times does not make it jump to and fro.
  if (!counted_at || phase < -0.55 || phase > 0.95) {
    count = std::llround(std::floor(exact + 0.25));
    phase = exact - static_cast<double>(count);
  }
  counted_at = out.frame_start;
}

Timecode TimecodeCount::timecode_at(Rate output) const {
  Timecode source = last;
  Timecode timecode = last;
  for (std::size_t i = 0; i < 3; ++i)
    *moving_bits(timecode, output)[i] = *moving_bits(source, rate)[i];
  timecode.drop_frame = drops_frames(rate, last.drop_frame, output);
  timecode.colour_frame = last.colour_frame && base_of(rate) == base_of(output);
  if (last.kind != TimecodeKind::Ltc) {
    timecode.kind = TimecodeKind::Vitc1;
    timecode.set_field_mark(false, output.nominal());
  }
  const TimecodeCounter counter{output.nominal(), timecode.drop_frame};
  const std::int64_t day = counter.addresses_a_day();
  const TimeAddress address = counter.address_of(((count % day) + day) % day);
  timecode.hours = address.hours;
  timecode.minutes = address.minutes;
  timecode.seconds = address.seconds;
  timecode.set_frame(address.frames, output.nominal());
  return timecode;
}

void TimecodeConverter::emit(const OutputField& out) {
  const Rate output = out.format.shape.rate;
  const bool second = out.field == Field::Second;
  for (TimecodeCount* track : {&vitc_, &ltc_}) {
    const bool is_ltc = track == &ltc_;
    if ((is_ltc && second) || !track->presence.is_live(out) || !TimecodeCount::counts(output))
      continue;
    if (!second || track->counted_at != out.frame_start) track->count_to(out);
    Timecode timecode = track->timecode_at(output);
    if (second) {
      timecode.kind = TimecodeKind::Vitc2;
      timecode.set_field_mark(true, output.nominal());
    }
    out.add(Timecode::kId, timecode.write(), {is_ltc ? kLtcLine : kVitcLine, track->hanc});
  }
}

Time TimecodeConverter::convert(scte104::VitcTime& timestamp, Rate source, Rate output) const {
  const std::optional<TimeAddress> address = address_of(timestamp, source.nominal());
  if (!TimecodeCount::counts(source) || !TimecodeCount::counts(output) || !address) return 0;
  const TimecodeCount& track = vitc_.frame > 0 ? vitc_ : ltc_;
  const TimecodeCounter from{source.nominal(), track.last.drop_frame};
  const TimecodeCounter to{base_of(output), drops_frames(source, track.last.drop_frame, output)};
  std::int64_t frames = from.number_of(*address);
  const std::int64_t day = from.addresses_a_day();
  frames += std::max<std::int64_t>(track.number - frames + (day / 2), 0) / day * day;

  const double exact = (static_cast<double>(frames) * frames_ratio(output, source)) - track.phase;
  const std::int64_t number =
      std::max(std::llround(std::floor((exact + 0.01) / frames_an_address(output))), 0LL);
  const TimeAddress converted = to.address_of(number % to.addresses_a_day());
  timestamp = {
      static_cast<std::uint8_t>(converted.hours), static_cast<std::uint8_t>(converted.minutes),
      static_cast<std::uint8_t>(converted.seconds), static_cast<std::uint8_t>(converted.frames)};
  return std::llround((exact - static_cast<double>(number * frames_an_address(output))) *
                      static_cast<double>(output.period()));
}

}  // namespace sdianc
