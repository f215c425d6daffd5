#include "inspect/programmes.hpp"

#include <fmt/format.h>

#include "cue/splice_relay.hpp"
#include "inspect/survey/frame_rate.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kStampsForRate = 16;
// A longer step is a jump, and adds no elapsed time.
constexpr Time kLongestStep = 600 * kSecond;
// A picture's captions and parameters come within this much of its start.
constexpr std::size_t kMaxHeadSize = 4096;

}  // namespace

std::string Programmes::name_of(int pid) const {
  return fmt::format("PID {} (0x{:X}){}", pid, pid, flow_);
}

Programmes::Programme* Programmes::programme_of(int number) {
  if (const auto known = programmes_.find(number); known != programmes_.end())
    return &known->second;
  if (programmes_.size() == ProgramTables::kMaxPrograms) return nullptr;
  Programme& programme = programmes_[number];
  auto& all = inspection_.programmes;
  const auto later = std::ranges::find_if(all, [&](const ProgrammeListing& each) {
    return each.flow == flow_ && each.number > number;
  });
  programme.listing = &*all.insert(later, {.number = number, .flow = flow_});
  name(number);
  return &programme;
}

void Programmes::name(int number) {
  const auto programme = programmes_.find(number);
  const auto names = names_.find(number);
  if (programme == programmes_.end() || names == names_.end()) return;
  programme->second.listing->service = names->second.service;
  programme->second.listing->provider = names->second.provider;
}

void Programmes::read_names(ByteView sdt) {
  if (std::ranges::equal(sdt, last_sdt_)) return;
  last_sdt_.assign(sdt.begin(), sdt.end());
  for (auto& [number, names] : read_service_names(sdt)) {
    if (names_.size() < ProgramTables::kMaxPrograms || names_.contains(number))
      names_[number] = std::move(names);
    name(number);
  }
}

void Programmes::list(const Pmt& pmt) {
  Programme* programme = programme_of(pmt.program());
  if (programme == nullptr) return;
  std::vector<ProgrammeListing::Entry>& entries = programme->listing->streams;
  entries.clear();
  bool has_video = false;
  for (const Pmt::Stream& stream : pmt.streams) {
    const StreamType type = type_of(pmt, stream);
    const bool is_first_video = is_video(type) && !std::exchange(has_video, true);
    entries.push_back({stream.pid, stream.type,
                       type != StreamType::Unknown ? sdianc::name_of(type) : "",
                       language_of(stream),
                       type == StreamType::St2038 || type == StreamType::Scte35 ||
                           (is_first_video && codec_of(type))});
  }
}

void Programmes::list_as_anc(const TsStream& stream) {
  Programme* programme =
      stream.programme != nullptr ? programme_of(stream.programme->pmt.program()) : nullptr;
  if (programme == nullptr) return;
  for (ProgrammeListing::Entry& entry : programme->listing->streams) {
    if (entry.pid != stream.pid) continue;
    entry.kind = sdianc::name_of(StreamType::St2038);
    entry.is_read = true;
  }
}

void Programmes::follow_time(Programme& programme, const SenderTimeline::Picture& sent) {
  if (sent.is_stray) return;
  Time step = sent.shown - programme.shown.value_or(sent.shown);
  if (sent.starts_time_base) programme.cues = {};
  if (sent.starts_time_base || std::abs(step) > kLongestStep) step = 0;
  if (programme.first_stamps.size() < kStampsForRate) {
    programme.first_stamps.push_back(to_ticks(programme.elapsed + kLongestStep + step));
    if (programme.first_stamps.size() == kStampsForRate)
      programme.measured = measured_rate(programme.first_stamps);
  }
  // That is a B-picture's.
  if (step < 0) return;
  programme.elapsed += step;
  programme.shown = sent.shown;
}

bool Programmes::begin_picture(const TsStream& stream, const PesStart& start) {
  Programme* programme = programme_of(stream.programme->pmt.program());
  if (programme == nullptr) return false;
  programme->picture = start;
  const std::optional<VideoCodec> codec = codec_of(stream.type);
  if (!codec || !programme->head || programme->head->codec() != codec) {
    programme->head = codec ? std::optional(PictureHead(*codec)) : std::nullopt;
    programme->pictures = codec ? std::optional(CodedPictures(*codec)) : std::nullopt;
  }
  if (programme->head) programme->head->clear();
  return true;
}

bool Programmes::add_to_picture(const TsStream& stream, ByteView bytes) {
  std::optional<PictureHead>& head = programmes_.at(stream.programme->pmt.program()).head;
  return head && head->push(bytes) && head->size() < kMaxHeadSize;
}

void Programmes::describe_video(Programme& programme, const TsStream& stream) {
  VideoShape& shape = programme.format.shape;
  const auto captions = programme.head ? programme.head->captions() : PictureHead::Captions::None;
  if (shape.width == 0 && captions == PictureHead::Captions::None) return;
  if (!shape.rate.known() && programme.measured.known()) {
    shape.rate = programme.measured;
    if (shape.interlaced && shape.rate.nominal() > 30) shape.rate.num /= 2;
  }
  if (programme.video == nullptr)
    programme.video = &inspection_.videos.emplace_back(name_of(stream.pid));
  Video& video = *programme.video;
  video.codec = sdianc::name_of(stream.type);
  video.shape = shape;
  ++video.pictures;
  video.with_captions += captions != PictureHead::Captions::None ? 1 : 0;
  video.with_caption_data += captions == PictureHead::Captions::Data ? 1 : 0;
}

std::optional<std::int64_t> Programmes::end_picture(const TsStream& stream) {
  Programme& programme = programmes_.at(stream.programme->pmt.program());
  const PesHeader& header = programme.picture.header;
  if (programme.pictures && programme.head) {
    const CodedPicture picture = programme.pictures->read(*programme.head);
    if (picture.field == Field::Second) return std::nullopt;
    if (picture.has_new_format) {
      programme.format = programme.pictures->format().value_or(CodedFormat{});
      programme.format_from = header.pts.value_or(0);
    }
  }
  if (programme.picture.sent) follow_time(programme, *programme.picture.sent);
  if (programme.pictures) describe_video(programme, stream);
  if (programme.shown) add_waiting_splices(programme);
  return header.pts;
}

void Programmes::follow_video(Stream& stream, int program, std::int64_t pts) {
  Programme& programme = programmes_.at(program);
  programme.stream = &stream;
  if (const CodedFormat& format = programme.format; format.shape.width != 0)
    inspection_.set_video(stream, {format.shape, format.may_be_pulled_down}, programme.format_from);
  stream.grouper->follow_video(pts);
  inspection_.await_packets(stream, programme.elapsed);
}

void Programmes::add_splice(Programme& programme, Splice splice, std::optional<Time> time) {
  if (programme.shown) {
    const Rate rate =
        programme.format.shape.rate.known() ? programme.format.shape.rate : programme.measured;
    splice.when.time = programme.elapsed;
    if (rate.known()) splice.when.frame = (programme.elapsed + (rate.period() / 2)) / rate.period();
    if (time) splice.pre_roll = from_ticks(to_ticks(*time) - to_ticks(*programme.shown));
  }
  if (programme.cues.is_new(splice.info, programme.elapsed, splice.pre_roll.value_or(0)))
    inspection_.add_splice(std::move(splice), programme.stream);
}

void Programmes::add_waiting_splices(Programme& programme) {
  for (auto& [splice, time] : std::exchange(programme.before_video, {}))
    add_splice(programme, std::move(splice), time);
}

void Programmes::add_splice_section(const TsStream& stream, ByteView section, Findings& findings) {
  Programme* programme = programme_of(stream.programme->pmt.program());
  if (programme == nullptr || !inspection_.options().checks.filter.passes(scte104::kId)) return;
  const std::optional<SpliceInfo> info = read_splice_info(section, findings);
  if (!info) return;
  programme->before_video.emplace_back(
      Splice{.name = name_of(stream.pid), .info = *info},
      info->pts ? std::optional(stream.programme->timeline.time_of(*info->pts)) : std::nullopt);
  // As in anctsdemux, a cue from before the first picture is timed from that.
  if (programme->shown || stream.programme->video_pid < 0 ||
      programme->before_video.size() == SpliceRelay::kMaxCues)
    add_waiting_splices(*programme);
}

void Programmes::finish(const ProgramTables& tables) {
  for (const int number : tables.program_numbers()) programme_of(number);
  for (auto& [number, programme] : programmes_) add_waiting_splices(programme);
}

}  // namespace sdianc
