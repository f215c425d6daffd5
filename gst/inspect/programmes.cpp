#include "inspect/programmes.hpp"

#include <fmt/format.h>

#include "cue/splice_relay.hpp"
#include "inspect/survey/frame_rate.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kStampsForRate = 16;
constexpr Time kLongestStep = ViewerStreams::kLongestStep;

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
  programme.for_viewers.emplace(inspection_, [this](int pid) { return name_of(pid); });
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
  std::map<Id, std::string>& announced = programme->for_viewers->delivery().announced;
  std::erase_if(announced, [](const auto& each) { return each.first != scte104::kId; });
  for (const Pmt::Stream& stream : pmt.streams) {
    const StreamType type = type_of(pmt, stream);
    const bool is_first_video = is_video(type) && !std::exchange(has_video, true);
    entries.push_back({stream.pid, stream.type,
                       type != StreamType::Unknown ? sdianc::name_of(type) : "",
                       language_of(stream),
                       type == StreamType::St2038 || type == StreamType::Scte35 || is_data(type) ||
                           (is_first_video && codec_of(type))});
    if (type == StreamType::Teletext) announced.emplace(Op47::kId, name_of(stream.pid));
    if (type == StreamType::Klv) announced.emplace(kKlvId, name_of(stream.pid));
    if (type == StreamType::Scte35) announced.emplace(scte104::kId, name_of(stream.pid));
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
  programme->has_followed_picture = false;
  const std::optional<VideoCodec> codec = codec_of(stream.type);
  if (!codec) programme->pictures.reset();
  if (codec && (!programme->pictures || programme->pictures->codec() != codec))
    programme->pictures.emplace(*codec);
  if (programme->pictures) programme->pictures->begin();
  return true;
}

bool Programmes::add_to_picture(const TsStream& stream, ByteView bytes) {
  Programme& programme = programmes_.at(stream.programme->pmt.program());
  if (!programme.pictures) return false;
  const bool wants_more = programme.pictures->push(bytes);
  if (programme.pictures->has_head()) follow_picture(programme);
  return wants_more;
}

// As soon as its head has come, as a cue may follow that.
void Programmes::follow_picture(Programme& programme) {
  if (std::exchange(programme.has_followed_picture, true)) return;
  const PesStart& start = programme.picture;
  if (programme.pictures) {
    const CodedPicture& picture = programme.pictures->end_head();
    if (picture.field == Field::Second) return;
    if (picture.has_new_format) {
      programme.format = programme.pictures->format().value_or(CodedFormat{});
      programme.format_from = start.header.pts.value_or(0);
    }
  }
  if (start.sent) follow_time(programme, *start.sent);
  if (start.sent && !start.sent->is_stray) programme.decoded = start.sent->decoded;
  VideoShape& shape = programme.format.shape;
  if (!shape.rate.known() && programme.measured.known()) {
    shape.rate = programme.measured;
    if (shape.interlaced && shape.rate.nominal() > 30) shape.rate.num /= 2;
  }
  if (programme.shown) add_waiting_splices(programme);
  inspection_.follow_expectations(programme.elapsed, false);
}

void Programmes::describe_video(Programme& programme, const TsStream& stream,
                                const PictureServices& services, bool is_second_field) {
  if (programme.format.shape.width == 0 && !services.cc_data) return;
  if (programme.video == nullptr)
    programme.video = &inspection_.videos.emplace_back(name_of(stream.pid));
  Video& video = *programme.video;
  video.codec = sdianc::name_of(stream.type);
  video.shape = programme.format.shape;
  if (!is_second_field) {
    ++video.pictures;
    programme.frame_has_captions = programme.frame_has_caption_data = false;
  }
  if (!services.cc_data) return;
  video.with_captions += std::exchange(programme.frame_has_captions, true) ? 0 : 1;
  if (!caption_pairs_of(*services.cc_data).empty())
    video.with_caption_data += std::exchange(programme.frame_has_caption_data, true) ? 0 : 1;
}

std::optional<std::int64_t> Programmes::end_picture(const TsStream& stream, Findings& findings) {
  Programme& programme = programmes_.at(stream.programme->pmt.program());
  follow_picture(programme);
  const PesStart& start = programme.picture;
  ViewerStreams::Picture picture{.pid = stream.pid,
                                 .pts = start.header.pts,
                                 .rate = programme.format.shape.rate,
                                 .is_16_9 = programme.format.is_16_9};
  const SenderTimeline& timeline = stream.programme->timeline;
  if (start.sent) {
    picture.shown = start.sent->shown;
    picture.time_base = start.sent->shown - timeline.elapsed(start.sent->shown);
  }
  if (programme.pictures) {
    picture.field = programme.pictures->end_head().field;
    picture.is_random_access_point = programme.pictures->is_random_access_point();
    picture.services = programme.pictures->services(picture.rate, picture.shown, findings);
    picture.gop_timecode = programme.pictures->gop_timecode();
    describe_video(programme, stream, picture.services, picture.field == Field::Second);
  }
  const bool is_second_field = picture.field == Field::Second;
  // Only H.265 may decode a frame's fields far apart.
  if (is_second_field && stream.type != StreamType::H265) picture.shown.reset();
  // Where reordered pictures have a DTS, one without is decoded as it is shown.
  programme.has_dts = programme.has_dts || start.header.dts;
  programme.for_viewers->add_picture(
      std::move(picture), programme.has_dts ? programme.decoded : std::nullopt, timeline.clock());
  return is_second_field ? std::nullopt : start.header.pts;
}

DataPes Programmes::begin_data(const TsStream& stream, const PesStart& start) {
  const Programme* programme = programme_of(stream.programme->pmt.program());
  return {stream, start, programme != nullptr ? programme->decoded : std::nullopt};
}

void Programmes::add_data(const TsStream& stream, const DataPes& pes, Findings& findings) {
  if (Programme* programme = programme_of(stream.programme->pmt.program()))
    programme->for_viewers->add_data(pes, stream.programme->timeline.clock(), findings);
}

void Programmes::follow_video(Stream& stream, int program, std::int64_t pts) {
  Programme& programme = programmes_.at(program);
  programme.stream = &stream;
  stream.delivery = &programme.for_viewers->delivery();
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
  if (!programme.cues.is_new(splice.info, programme.elapsed, splice.pre_roll.value_or(0))) return;
  Delivery& delivery = programme.for_viewers->delivery();
  Findings findings;
  if (splice.info.pts)
    delivery.see_cue(FormsCheck::kDelivered, splice.info, *splice.info.pts, findings);
  splice.delivery = &delivery;
  inspection_.add_splice(std::move(splice), programme.stream);
  inspection_.add_findings(findings);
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
  inspection_.follow_expectations(programme->elapsed, true);
  programme->before_video.emplace_back(
      Splice{.name = name_of(stream.pid), .info = *info},
      info->pts ? std::optional(stream.programme->timeline.time_of(*info->pts)) : std::nullopt);
  // As in anctsdemux, a cue from before the first picture is timed from that.
  if (programme->shown || stream.programme->video_pid < 0 ||
      programme->before_video.size() == SpliceRelay::kMaxCues)
    add_waiting_splices(*programme);
}

std::vector<Stream*> Programmes::streams() const {
  std::vector<Stream*> all;
  for (const auto& [number, programme] : programmes_)
    std::ranges::copy(programme.for_viewers->streams(), std::back_inserter(all));
  return all;
}

void Programmes::finish(const ProgramTables& tables) {
  for (const int number : tables.program_numbers()) programme_of(number);
  for (auto& [number, programme] : programmes_) {
    add_waiting_splices(programme);
    programme.for_viewers->finish();
  }
}

}  // namespace sdianc
