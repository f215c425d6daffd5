#include "coded/service_reader.hpp"

#include <cmath>

#include "coded/sei.hpp"
#include "coded/time_codes.hpp"
#include "coded/user_data.hpp"

namespace sdianc {

void ServiceReader::read_parameters(const PictureHead& head) {
  for (std::size_t index = 0; index < head.units(); ++index) {
    if (head.kind_of(index) == UnitKind::H264Sps) timing_ = timing_syntax_of(head.body(index));
  }
}

bool ServiceReader::read_sei(ByteView messages, VideoCodec codec, PictureServices& services) {
  constexpr std::size_t kDisplaySize = 24;
  constexpr std::size_t kLightLevelSize = 4;
  unescape(messages, rbsp_);
  return for_each_sei_message(rbsp_, [&](std::size_t type, ByteView payload) {
    if (type == kRegisteredUserData) read_user_data(payload, true, services);
    if (type == kMasteringDisplay && payload.size() == kDisplaySize)
      services.mastering_display.emplace(payload.begin(), payload.end());
    if (type == kContentLightLevel && payload.size() == kLightLevelSize)
      services.light_level.emplace(payload.begin(), payload.end());
    if (type == kTimeCode && codec == VideoCodec::H265)
      services.timecode = read_time_code(payload, last_timecode_);
    if (type == kPicTiming && timing_)
      services.timecode =
          PicTiming::read(payload, *timing_, last_timecode_).value_or(PicTiming{}).timecode;
  });
}

void ServiceReader::begin_group(const TimeAddress& timecode, int reference,
                                std::optional<Time> shown) {
  using enum GopTimecode;
  const GopTimecode state = !group_ ? Unproven : group_->timecode == timecode ? Stuck : Moving;
  group_ = {timecode, state, reference, shown};
}

void ServiceReader::read_mpeg2(const PictureHead& head, std::optional<Time> shown,
                               PictureServices& services) {
  for (std::size_t index = 0; index < head.units(); ++index) {
    const ByteView content = head.content(index);
    if (head.kind_of(index) == UnitKind::UserData) read_user_data(content, false, services);
    if (head.kind_of(index) == UnitKind::GopHeader)
      begin_group(read_gop_time_code(content), head.temporal_reference(), shown);
    // 6.2.3.1: repeat_first_field.
    if (head.kind_of(index) == UnitKind::PictureCodingExtension && content.size() > 3)
      repeats_fields_ = repeats_fields_ || bit(content[3], 1);
  }
}

// Under pull-down a timecode counts frames, and the temporal reference only pictures.
std::optional<TimeAddress> ServiceReader::timecode_in_group(const PictureHead& head, Rate rate,
                                                            std::optional<Time> shown) const {
  if (!group_ || group_->state == GopTimecode::Stuck) return std::nullopt;
  const bool is_mpeg2 = head.codec() == VideoCodec::Mpeg2;
  if (!shown || !group_->shown || (is_mpeg2 && !repeats_fields_))
    return is_mpeg2 ? counted_on(group_->timecode, head.temporal_reference(), rate) : std::nullopt;
  const double frames =
      (1.25 * group_->reference) + (static_cast<double>(*shown - *group_->shown) /
                                    static_cast<double>(rate.period_or_fallback()));
  // A second field belongs to the frame of its first.
  return counted_on(group_->timecode, std::llround(frames - 0.1), rate);
}

PictureServices ServiceReader::read(const PictureHead& head, Rate rate, std::optional<Time> shown,
                                    Findings& findings) {
  PictureServices services;
  const bool is_key = head.is_random_access_point();
  read_parameters(head);
  if (head.codec() == VideoCodec::Mpeg2) read_mpeg2(head, shown, services);
  for (std::size_t index = 0; index < head.units(); ++index) {
    // A capture may end before the picture's slices.
    if (head.kind_of(index) == UnitKind::Sei &&
        !read_sei(head.content(index), head.codec(), services) && head.has_slice())
      findings.add(Rule::PictureSyntax, {}, "whole SEI messages", "one longer than its NAL unit");
  }
  if (services.timecode) {
    last_timecode_ = *services.timecode;
    if (rate.known() && rate.nominal() % 30 != 0) services.timecode->drop_frame = false;
  }
  if (services.timecode && is_key) {
    begin_group(*services.timecode, 0, shown);
  } else if (services.timecode || (is_key && head.codec() != VideoCodec::Mpeg2)) {
    group_.reset();
  } else {
    services.timecode = timecode_in_group(head, rate, shown);
  }
  if (is_key) in_force_ = {};
  const auto hold = [](auto& own, auto& held) { own ? held = own : own = held; };
  hold(services.afd, in_force_.afd);
  hold(services.bar_data, in_force_.bar_data);
  hold(services.mastering_display, in_force_.mastering_display);
  hold(services.light_level, in_force_.light_level);
  return services;
}

}  // namespace sdianc
