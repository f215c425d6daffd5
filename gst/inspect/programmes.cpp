#include "inspect/programmes.hpp"

#include <fmt/format.h>

#include "inspect/survey/frame_rate.hpp"
#include "wire/pes.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kStampsForRate = 16;

}  // namespace

std::string Programmes::name_of(int pid) const {
  return fmt::format("PID {} (0x{:X}){}", pid, pid, flow_);
}

void Programmes::follow_time(Programme& programme, std::int64_t pts) {
  const std::int64_t step = programme.pts ? ticks_between(*programme.pts, pts) : 0;
  if (programme.first_stamps.size() < kStampsForRate) {
    programme.first_stamps.push_back(programme.elapsed + step);
    if (programme.first_stamps.size() == kStampsForRate)
      programme.measured = measured_rate(programme.first_stamps);
  }
  // A PTS less than a second back is a B-frame's. A discontinuity adds no elapsed time.
  if (step < 0 && step > -kTicksPerSecond) return;
  if (step < 0) programme.cues = {};
  if (step > 0 && step < 600 * kTicksPerSecond) programme.elapsed += step;
  programme.pts = pts;
}

void Programmes::on_picture(int program, int pid, std::optional<std::int64_t> pts,
                            const PictureHead& head) {
  Programme& programme = programmes_[program];
  if (programme.video_pid != pid && programme.video_pid != -1) return;
  programme.video_pid = pid;
  if (pts) follow_time(programme, *pts);
  if (const std::optional<CodedFormat> format = programme.formats.read(head)) {
    programme.format = *format;
    programme.format_from = programme.pts.value_or(0);
  }
  VideoShape& shape = programme.format.shape;
  const PictureHead::Captions captions = head.captions();
  if (shape.width == 0 && captions == PictureHead::Captions::None) return;
  if (!shape.rate.known() && programme.measured.known()) {
    shape.rate = programme.measured;
    if (shape.interlaced && shape.rate.nominal() > 30) shape.rate.num /= 2;
  }

  if (programme.video == nullptr) programme.video = &inspection_.videos.emplace_back(name_of(pid));
  Video& video = *programme.video;
  video.codec = std::array{"MPEG-2", "H.264", "H.265"}[static_cast<std::size_t>(head.codec())];
  video.shape = shape;
  ++video.pictures;
  video.with_captions += captions != PictureHead::Captions::None ? 1 : 0;
  video.with_caption_data += captions == PictureHead::Captions::Data ? 1 : 0;
}

void Programmes::follow_video(Stream& stream, int program, std::int64_t pts) {
  Programme& programme = programmes_[program];
  programme.stream = &stream;
  if (const CodedFormat& format = programme.format; format.shape.width != 0)
    inspection_.set_video(stream, {format.shape, format.may_be_pulled_down}, programme.format_from);
  stream.grouper->follow_video(pts);
  inspection_.await_packets(stream, from_ticks(programme.elapsed));
}

void Programmes::on_splice_section(int program, int pid, ByteView section, Findings& findings) {
  if (!inspection_.options().checks.filter.passes(scte104::kId)) return;
  const std::optional<SpliceInfo> info = read_splice_info(section, findings);
  if (!info) return;
  Programme& programme = programmes_[program];

  Splice splice{.name = name_of(pid), .info = *info};
  if (programme.pts) {
    const Rate rate =
        programme.format.shape.rate.known() ? programme.format.shape.rate : programme.measured;
    splice.when.time = from_ticks(programme.elapsed);
    if (rate.known()) splice.when.frame = (*splice.when.time + (rate.period() / 2)) / rate.period();
    if (info->pts) splice.pre_roll = from_ticks(ticks_between(*programme.pts, *info->pts));
  }
  if (programme.cues.is_new(*info, from_ticks(programme.elapsed), splice.pre_roll.value_or(0)))
    inspection_.add_splice(std::move(splice), programme.stream);
}

}  // namespace sdianc
