#include "text/caption_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "base/log.hpp"
#include "sdianc/captions.hpp"
#include "service/caption_rates.hpp"
#include "service/mended_cdp.hpp"
#include "space/line_standards.hpp"

namespace sdianc {
namespace {

constexpr Rate kSccRate{30000, 1001};
// The customary lines of 1080i. ST 2038 has only the line to tell the field by.
constexpr std::uint16_t kFirstFieldLine = 9;
constexpr std::uint16_t kSecondFieldLine = kFirstFieldLine + k1125i.second_field - 1;
// Some writers round up to 30 or 31 instead of carrying into the seconds.
constexpr int kSpareFrameNumbers = 2;

// Above 30 frames a second, the two fields of line 21 take turns.
Packet cdp_with(std::uint16_t pair, std::int64_t frame, Rate rate) {
  using Type = Cdp::Triplet::Type;
  Cdp cdp{.rate_code = cdp_rate_code(rate), .counter = static_cast<std::uint16_t>(frame)};
  auto& triplets = cdp.triplets.emplace();
  const bool take_turns = rate.nominal() > 30;
  if (!take_turns || frame % 2 == 0)
    triplets.push_back({true,
                        Type::Cea608Field1,
                        {static_cast<std::uint8_t>(pair >> 8U), static_cast<std::uint8_t>(pair)}});
  if (!take_turns || frame % 2 == 1) triplets.push_back({true, Type::Cea608Field2, {0x80, 0x80}});
  while (triplets.size() < triplets_a_frame(rate)) triplets.push_back({});
  return *Packet::from_bytes(Cdp::kId, *cdp.write(), {.line = kFirstFieldLine});
}

// The hour of the first timecode, unless the next two both have an earlier hour and it is not 23.
int first_hour(const std::deque<CaptionLine>& lines) {
  if (lines.empty()) return 0;
  const int first = lines[0].timecode.hours;
  if (lines.size() < 3 || first == 23) return first;
  return std::min(first, std::max(lines[1].timecode.hours, lines[2].timecode.hours));
}

// A programme starts on the hour, and its tape or file with two minutes of bars and slate.
constexpr int kFirstMinuteOfLeader = 58;
// A caption for the programme's first frames is loaded at most this many seconds before them.
constexpr int kLongestLoad = 5;

// Whether the file begins in the leader before the next hour. `lines` may be only its first.
bool begins_in_leader(const std::deque<CaptionLine>& lines, int hour) {
  return !lines.empty() && lines[0].timecode.hours == hour &&
         lines[0].timecode.minutes >= kFirstMinuteOfLeader &&
         (lines.size() == CaptionFile::kLinesHeld ||
          lines.back().timecode.hours == (hour + 1) % 24);
}

// Whether a line has more than padding and commands of CEA-608.
bool says_something(const MccPacket& content, bool is_scc) {
  const auto is_text = [](unsigned first) { return (first & 0x7FU) >= 0x20; };
  const ByteView bytes = content.bytes;
  if (is_scc) {
    for (ByteReader pairs(bytes); !pairs.rest().empty();) {
      if (is_text(pairs.u16() >> 8U)) return true;
    }
    return false;
  }
  const Result<Cdp> cdp = Cdp::read(MendedCdp(bytes.subspan(kHeaderWords)).bytes());
  return !cdp ||
         (cdp->triplets && std::ranges::any_of(*cdp->triplets, [&](const Cdp::Triplet& each) {
            return each.valid &&
                   (each.type >= Cdp::Triplet::Type::Cea708Data || is_text(each.data[0]));
          }));
}

Findings& findings_of(CaptionLine& line) {
  if (!line.findings) line.findings = std::make_unique<Findings>();
  return *line.findings;
}

}  // namespace

Result<Rate> caption_file_rate(Rate typed) {
  if (!typed.known() || cdp_rate_code(typed) != 0) return typed;
  return Error{fmt::format("captions have 23.98, 24, 25, 29.97, 30, 50, 59.94 or 60 fps, not {}",
                           to_string(typed))};
}

CaptionFormat CaptionFile::format_of(ByteView start) {
  TextLines text;
  CaptionLines reader;
  const auto take = [&](const TextLine& line) {
    if (reader.format == CaptionFormat::Unknown) reader.read(line);
  };
  text.push(start, take);
  text.finish(take);
  return reader.format;
}

std::optional<Error> CaptionFile::push(ByteView bytes) {
  text_.push(bytes, [this](const TextLine& line) { take(line); });
  return error_;
}

std::optional<Error> CaptionFile::finish() {
  text_.finish([this](const TextLine& line) { take(line); });
  if (!error_ && reader_.format == CaptionFormat::Unknown)
    error_ = {"it is not an MCC or SCC file: it is empty, or has only blank lines and comments"};
  if (!error_ && addresses_a_second_ == 0) settle();
  if (error_) return error_;
  while (!held_.empty()) send_earliest();
  frame_.findings.absorb(reader_.findings);
  frame_.is_last = true;
  emit_frame();
  stopped_ = true;
  return std::nullopt;
}

void CaptionFile::take(const TextLine& text) {
  if (error_ || stopped_) return;
  std::optional<CaptionLine> line = reader_.read(text);
  error_ = reader_.refusal;
  if (!line) return;
  if (addresses_a_second_ != 0) {
    hold(*std::move(line));
  } else {
    held_.push_back(*std::move(line));
    if (held_.size() == kLinesHeld) settle();
  }
  if (held_.size() > kLinesHeld) send_earliest();
}

void CaptionFile::settle() {
  std::deque<CaptionLine> lines = std::exchange(held_, {});
  Rate rate = is_scc() ? rate_of_scc() : rate_of_mcc(lines);
  // Timecodes count frames, so with no rate set, the video's decides between 29.97 and 30.
  if (const Rate video = settings_.video_rate;
      !settings_.rate.known() && video.nominal() == rate.nominal() && cdp_rate_code(video) != 0)
    rate = video;
  frame_.rate = rate;
  if (!rate.known()) {
    error_ = {"it has no \"Time Code Rate\" and no CDP to tell the frame rate by. Give the rate"};
    return;
  }
  first_wanted_ = settings_.from / (rate.period() + 1);
  while (time_of_frame(first_wanted_ + 1, rate) <= settings_.from) ++first_wanted_;
  frames_an_address_ = is_scc() && rate.nominal() > 30 ? 2 : 1;
  addresses_a_second_ = rate.nominal() / frames_an_address_;
  const int hour = first_hour(lines);
  has_leader_ = !settings_.start && begins_in_leader(lines, hour);
  start_ = settings_.start.value_or(TimeAddress{.hours = hour + (has_leader_ ? 1 : 0)});
  start_.drop_frame = !lines.empty() && lines.front().timecode.drop_frame;
  start_ = as_counted(start_);
  SDIANC_LOG(Stream, "the file is read at {} fps, and its frame 0 is {}", to_string(rate),
             to_string(start_));
  if (!counter_for(start_).has(start_)) {
    error_ = {fmt::format("no frame has the start timecode {} at {} frames a second",
                          to_string(start_), addresses_a_second_)};
    return;
  }
  for (CaptionLine& line : lines) hold(std::move(line));
}

Rate CaptionFile::rate_of_scc() const {
  if (settings_.rate.known()) return settings_.rate;
  return settings_.video_rate.nominal() == 60 ? Rate{60000, 1001} : kSccRate;
}

// The header cannot tell 24, 30 or 60 from the rates just below them.
Rate CaptionFile::rate_of_mcc(const std::deque<CaptionLine>& lines) {
  const std::optional<MccRate> stated = reader_.stated_rate;
  const auto fits = [&](Rate rate) {
    return rate.known() && (!stated || (rate.nominal() == stated->per_second &&
                                        (!stated->drop_frame || rate.den == 1001)));
  };
  if (fits(settings_.rate)) return settings_.rate;
  if (settings_.rate.known()) {
    frame_.findings.add(
        Rule::CaptionFileSyntax, {},
        fmt::format("a file for the {} fps that were asked for", to_string(settings_.rate)),
        fmt::format("the rate {}{}, which is used", stated->per_second,
                    stated->drop_frame ? "DF" : ""));
  }
  for (const CaptionLine& line : lines) {
    if (const Rate rate = cdp_rate(rate_code_of(line.content)); fits(rate)) return rate;
  }
  if (!stated) return {};
  return stated->drop_frame ? Rate{stated->per_second * 1000, 1001} : Rate{stated->per_second, 1};
}

// An MCC header overrules the timecodes' punctuation.
TimeAddress CaptionFile::as_counted(TimeAddress timecode) const {
  if (reader_.stated_rate) timecode.drop_frame = reader_.stated_rate->drop_frame;
  return timecode;
}

void CaptionFile::hold(CaptionLine line) {
  line.timecode = as_counted(line.timecode);
  const TimecodeCounter counter = counter_for(line.timecode);
  const int per_second = counter.per_second;
  if (!counter.has(line.timecode)) {
    findings_of(line).add(Rule::CaptionFileSyntax, {},
                          fmt::format("a timecode that a frame has at {} a second", per_second),
                          line.text());
    if (line.timecode.frames >= per_second + kSpareFrameNumbers) {
      frame_.findings.absorb(*line.findings);
      return;
    }
  }
  line.frame = (counter.number_of(line.timecode) - counter_for(start_).number_of(start_)) *
               frames_an_address_;
  // Past midnight.
  const std::int64_t day = counter.addresses_a_day() * frames_an_address_;
  if (line.frame < last_sent_) line.frame += (last_sent_ - line.frame + (day / 2)) / day * day;

  if (last_read_.number != 0 && line.frame < last_read_.frame)
    findings_of(line).add(Rule::CaptionFileSyntax, {}, "a timecode after " + last_read_.text(),
                          line.text());
  last_read_ = {.number = line.number, .timecode = line.timecode, .frame = line.frame};
  const auto place = std::ranges::upper_bound(held_, line.frame, {}, &CaptionLine::frame);
  held_.insert(place, std::move(line));
}

void CaptionFile::send_earliest() {
  CaptionLine line = std::move(held_.front());
  held_.pop_front();
  move_to(line.frame);
  if (line.findings) frame_.findings.absorb(*line.findings);
  if (has_leader_ && line.frame < 0 && last_sent_ == 0) {
    // An erase clears nothing here. A caption that is loaded here is sent as soon as it can be.
    if (next_pair_ == 0 && !says_something(line.content, is_scc())) return;
    if (is_scc() && line.frame >= -std::int64_t{kLongestLoad} * frame_.rate.nominal()) {
      frame_.findings.add(Rule::Late, Cdp::kId, "no text before the start, " + to_string(start_),
                          line.text());
      line.frame = next_pair_;
    }
  }
  if (line.frame < last_sent_) {
    frame_.findings.add(Rule::NoFrame, {},
                        line.frame < 0
                            ? "no timecode before the start, " + to_string(start_)
                            : fmt::format("a timecode at most {} lines out of order", kLinesHeld),
                        line.text());
    // An SCC line sends one pair a frame, so one timed before the start may run on past it.
    if (!is_scc() || last_sent_ > 0) return;
  }
  last_sent_ = std::max(last_sent_, line.frame);
  if (is_scc()) {
    send_pairs(line);
  } else {
    send_packet(line);
  }
}

void CaptionFile::send_packet(const CaptionLine& line) {
  const MccPacket& content = line.content;
  const bool second_field = content.second_field && frame_.rate.nominal() <= 30;
  const Location at{
      .line = content.line.value_or(second_field ? kSecondFieldLine : kFirstFieldLine),
      .field = second_field ? Field::Second : Field::Progressive};
  const ByteView bytes = content.bytes;
  const Packet packet = *Packet::from_bytes({bytes[0], bytes[1]}, bytes.subspan(kHeaderWords), at);
  if (frame_.packets.size() < kMaxPacketsPerFrame) {
    frame_.packets.push_back(packet);
  } else {
    report_packet_limit(packet, frame_.findings);
  }
}

void CaptionFile::send_pairs(const CaptionLine& line) {
  if (line.frame >= 0 && line.frame < next_pair_) {
    frame_.findings.add(Rule::Late, Cdp::kId, "the line before to have ended",
                        fmt::format("{} wait until frame {}", line.text(), next_pair_));
  }
  std::int64_t frame = line.frame;
  for (ByteReader pairs(line.content.bytes); !pairs.rest().empty(); frame += frames_an_address_) {
    const std::uint16_t pair = pairs.u16();
    if (frame < 0) continue;
    frame = std::max(frame, next_pair_);
    move_to(frame);
    pair_ = pair;
    next_pair_ = frame + frames_an_address_;
  }
}

void CaptionFile::move_to(std::int64_t frame) {
  while (frame_.number < frame && !stopped_) {
    emit_frame();
    frame_.number = std::clamp(first_wanted_, frame_.number + 1, frame);
  }
}

void CaptionFile::emit_frame() {
  if (!stopped_ && frame_.number >= first_wanted_) {
    const bool has_no_words = frame_.is_last && next_pair_ == 0;
    if (is_scc() && !has_no_words)
      frame_.packets.push_back(cdp_with(pair_, frame_.number, frame_.rate));
    stopped_ = !emit_(frame_);
  }
  pair_ = kNullPair;
  frame_.packets.clear();
  frame_.findings.clear();
}

}  // namespace sdianc
