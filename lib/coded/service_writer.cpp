#include "coded/service_writer.hpp"

#include <algorithm>

#include "coded/sei.hpp"
#include "coded/user_data.hpp"
#include "sdianc/hdr.hpp"
#include "sdianc/timecode.hpp"

namespace sdianc {

// One picture in hand.
struct ServiceWriter::Job {
  // Whether a message of the service goes.
  bool drops(unsigned service) {
    ((edit.replaces & service) != 0 ? dropped : kept) |= service;
    return (edit.replaces & service) != 0;
  }
  void report_timecode(std::string_view expected, std::string_view seen) const {
    if (edit.services.timecode) findings.add(Rule::ServiceUnsent, Timecode::kId, expected, seen);
  }

  const PictureHead& head;
  const PictureEdit& edit;
  const Picture& picture;
  Findings& findings;
  PictureServices own;
  unsigned dropped = 0;
  unsigned kept = 0;
  bool has_pic_timing = false;
  const char* fault = nullptr;
};

void ServiceWriter::read_parameters(const PictureHead& head) {
  has_parameters_apart_ = false;
  for (std::size_t index = 0; index < head.units(); ++index) {
    if (head.kind_of(index) != UnitKind::H264Sps) continue;
    timing_ = timing_syntax_of(head.body(index));
    has_parameters_apart_ = true;
  }
}

// The flag can be set only where a decoder takes new parameters, and then stays. Those that come
// apart must not change in mid-stream, as a fragmented MP4 file would no longer play.
void ServiceWriter::follow_sps(const PictureHead& head, const PictureEdit& edit) {
  bool has_sps = false;
  for (std::size_t index = 0; index < head.units(); ++index) {
    if (head.kind_of(index) != UnitKind::H264Sps) continue;
    timing_ = timing_syntax_of(head.body(index));
    has_sps = true;
  }
  const bool is_first = !std::exchange(has_begun_, true);
  if ((edit.may_get_timecode || edit.services.timecode) && timing_ && !timing_->has_pic_struct &&
      (has_sps || (has_parameters_apart_ && is_first)))
    adds_pic_struct_ = true;
}

void ServiceWriter::add_unit(ByteView start, ByteView rest, const Job& job) {
  if (job.picture.length_size > 0) {
    put(head_, start.size() + rest.size(), job.picture.length_size);
  } else {
    put(head_, 1, job.head.codec() == VideoCodec::Mpeg2 ? 3 : 4);
  }
  for (const ByteView part : {start, rest}) head_.insert(head_.end(), part.begin(), part.end());
}

// Of `messages_`, if any. In H.265 it has the temporal ID of its picture.
void ServiceWriter::add_sei(const Job& job) {
  if (messages_.empty()) return;
  put(messages_, kRbspStop);
  escaped_.clear();
  append_escaped(escaped_, messages_);
  messages_.clear();
  if (job.head.codec() == VideoCodec::H264)
    return add_unit(std::array<std::uint8_t, 1>{0x06}, escaped_, job);
  const auto slice = ByteReader(job.head.body(job.head.units() - 1)).u16();
  add_unit(std::array<std::uint8_t, 2>{0x4E, static_cast<std::uint8_t>(std::max(slice & 7, 1))},
           escaped_, job);
}

// Each has a unit of its own, as some players read only the first of a unit.
void ServiceWriter::add_message(std::size_t type, ByteView payload, const Job& job) {
  append_sei_message(messages_, type, payload);
  add_sei(job);
}

// A picture has one such message, which also has the HRD's delays. False if it stays as it is.
bool ServiceWriter::copy_pic_timing(std::optional<ByteView> payload, Job& job) {
  if (std::exchange(job.has_pic_timing, true)) return false;
  const bool is_new = adds_pic_struct_ && timing_ && !timing_->has_pic_struct;
  if (!is_new && (job.edit.replaces & kTimecodeService) == 0) return false;
  if (!timing_ || !(is_new || timing_->has_pic_struct)) {
    job.report_timecode(
        "an SPS with pic_struct_present_flag",
        timing_ ? "one without, until a key frame brings the next" : "none that can be read");
    return false;
  }
  std::optional<PicTiming> timing = payload ? PicTiming::read(*payload, *timing_, {}) : PicTiming{};
  if (!timing || (!payload && timing_->delay_bits > 0)) {
    job.report_timecode("a picture timing message", "none that can be read");
    return false;
  }
  if (timing->timecode) job.drops(kTimecodeService);
  job.own.timecode = std::exchange(timing->timecode, job.edit.services.timecode);
  if (!is_new && !job.own.timecode && !timing->timecode) return false;
  if (!timing->pic_struct) timing->pic_struct = job.picture.pic_struct;
  append_sei_message(messages_, kPicTiming, timing->write(*timing_, job.picture.is_interlaced));
  return true;
}

void ServiceWriter::copy_sei(std::size_t index, Job& job) {
  const bool is_h264 = job.head.codec() == VideoCodec::H264;
  bool has_changed = false;
  unescape(job.head.content(index), rbsp_);
  const bool is_whole = for_each_sei_message(rbsp_, [&](std::size_t type, ByteView payload) {
    bool goes = false;
    if (type == kRegisteredUserData) goes = job.drops(read_user_data(payload, true, job.own));
    if (type == kMasteringDisplay || type == kContentLightLevel) goes = job.drops(kHdrService);
    if (type == kPicTiming && is_h264) goes = copy_pic_timing(payload, job);
    if (type == kTimeCode && !is_h264) {
      job.own.timecode = read_time_code(payload, {});
      goes = job.drops(kTimecodeService);
    }
    if (!goes) append_sei_message(messages_, type, payload);
    has_changed = has_changed || goes;
  });
  if (!is_whole) job.fault = "an SEI message that is longer than its NAL unit";
  if (has_changed) return add_sei(job);
  messages_.clear();
  add_unit(job.head.body(index), {}, job);
}

void ServiceWriter::copy_unit(std::size_t index, Job& job) {
  const UnitKind kind = job.head.kind_of(index);
  const ByteView body = job.head.body(index);
  const ByteView content = job.head.content(index);
  if (kind == UnitKind::Sei) return copy_sei(index, job);
  if (kind == UnitKind::UserData && job.drops(read_user_data(content, false, job.own))) return;
  if (kind == UnitKind::H264Sps && adds_pic_struct_) {
    if (const auto sps = with_pic_struct(body, job.picture.rate)) return add_unit(*sps, {}, job);
  }
  if (kind != UnitKind::GopHeader || !job.drops(kTimecodeService)) return add_unit(body, {}, job);
  // A group has to have one, so zeros stand for none.
  const std::optional<TimeAddress> first =
      job.edit.services.timecode ? counted_on(*job.edit.services.timecode,
                                              -job.head.temporal_reference(), job.picture.rate)
                                 : std::nullopt;
  if (!first) job.report_timecode("a timecode that the frame rate has", "another");
  add_unit(body.first(1), with_gop_time_code(content, first.value_or(TimeAddress{})), job);
}

void ServiceWriter::add_messages(Job& job) {
  constexpr std::array<std::uint8_t, 1> kUserDataCode{0xB2};
  const PictureServices& services = job.edit.services;
  const VideoCodec codec = job.head.codec();
  if (codec == VideoCodec::H264 && copy_pic_timing(std::nullopt, job)) add_sei(job);
  if (codec == VideoCodec::H265 && services.timecode)
    add_message(kTimeCode, write_time_code(*services.timecode), job);
  for (const Bytes& data : user_data_of(services, ~job.kept, codec != VideoCodec::Mpeg2))
    codec == VideoCodec::Mpeg2 ? add_unit(kUserDataCode, data, job)
                               : add_message(kRegisteredUserData, data, job);
  if ((services.flags() & ~job.kept & kHdrService) == 0) return;
  if (codec == VideoCodec::Mpeg2)
    return job.findings.add(Rule::ServiceUnsent, HdrMetadata::kId, "H.264 or H.265 for HDR",
                            "MPEG-2");
  if (services.mastering_display) add_message(kMasteringDisplay, *services.mastering_display, job);
  if (services.light_level) add_message(kContentLightLevel, *services.light_level, job);
}

std::optional<ServiceWriter::Written> ServiceWriter::write(const PictureHead& head,
                                                           const PictureEdit& edit,
                                                           const Picture& picture,
                                                           Findings& findings) {
  Job job{head, edit, picture, findings};
  job.fault = head.fault();
  head_.clear();
  if (job.fault == nullptr) {
    follow_sps(head, edit);
    // An H.264 prefix unit stays with its slice.
    std::size_t end = head.units() - 1;
    if (end > 0 && head.kind_of(end - 1) == UnitKind::SlicePrefix) --end;
    for (std::size_t index = 0; index < end; ++index) copy_unit(index, job);
    add_messages(job);
    if (end + 1 < head.units()) copy_unit(end, job);
  }
  if (job.fault != nullptr) {
    findings.add(Rule::PictureSyntax, {}, "a whole coded picture", job.fault);
    return std::nullopt;
  }
  if ((job.dropped | edit.services.flags()) == 0 && !adds_pic_struct_) return std::nullopt;
  const PictureServices& now = edit.services;
  const unsigned differing =
      (job.own.cc_data != now.cc_data ? kCaptionService : 0) |
      (job.own.timecode && job.own.timecode != now.timecode ? kTimecodeService : 0) |
      (job.own.afd != now.afd || job.own.bar_data != now.bar_data ? kAfdService : 0);
  return Written{head_, job.dropped & differing};
}

}  // namespace sdianc
