#include "inspect/viewer_streams.hpp"

#include "delivery/packet_services.hpp"
#include "delivery/service_packets.hpp"
#include "service/caption_rates.hpp"

namespace sdianc {
namespace {

// How long after its time data may still come, and a picture.
constexpr Time kLatestData = 300 * kMillisecond;
constexpr Time kLatestPicture = 3 * kSecond;
constexpr std::size_t kPicturesForRate = 32;
constexpr std::size_t kDataOverhead = 128;

}  // namespace

Stream* ViewerStreams::add_stream(int pid, Stream::Form form, bool is_compared) {
  Stream* stream = inspection_.add_stream(name_of_(pid));
  if (stream == nullptr) return nullptr;
  streams_.push_back(stream);
  stream->form = form;
  stream->survey.has_made_up_cdps = true;
  stream->delivery = is_compared ? &delivery_ : nullptr;
  stream->advice =
      std::array{"", "They stand for what is inside the pictures, as from ancinsert encode.",
                 "They stand for DVB teletext, as from anctsdemux teletext=true.",
                 "They stand for a KLV PID, as from anctsdemux klv=true."}
          .at(static_cast<std::size_t>(form));
  return stream;
}

void ViewerStreams::hold(Picture picture) {
  if (picture.gop_timecode == GopTimecode::Stuck) {
    for (Picture& each : held_) {
      if (each.gop_timecode == GopTimecode::Unproven) each.services.timecode.reset();
    }
  }
  if (picture.field == Field::Second && !held_.empty()) {
    held_.back().services.add_second_field(picture.services);
  } else {
    held_.push_back(std::move(picture));
  }
}

void ViewerStreams::add_picture(Picture picture, std::optional<Time> decoded,
                                std::optional<Time> clock) {
  clock_ = clock;
  if (picture.rate.known()) rate_ = picture.rate;
  const Time period = rate_.period_or_fallback();
  if (!picture.shown && last_to_come_)
    picture.shown = *last_to_come_ + (picture.field == Field::Second ? period / 2 : period);
  if (picture.field != Field::Second) last_to_come_ = picture.shown;
  if (!first_to_come_) first_to_come_ = picture.shown;
  const FrameTimes times{.shown = picture.shown,
                         .decoded = decoded,
                         .period = picture.field == Field::Progressive ? period : period / 2,
                         .compressed = true};
  order_.push(times, std::move(picture), [this](Picture due) { hold(std::move(due)); });
  release();
}

// The last picture stays, as its second field may follow.
void ViewerStreams::release() {
  const bool awaits_data =
      delivery_.announced.contains(Op47::kId) || delivery_.announced.contains(kKlvId);
  const auto is_due = [&](const Picture& picture) {
    if (held_.size() > kMaxFrames) return true;
    if (!rate_.known() && !shown_ && held_.size() < kPicturesForRate) return false;
    if (held_.back().gop_timecode == GopTimecode::Unproven) return false;
    return !awaits_data || !picture.shown || clock_ > *picture.shown + kLatestData;
  };
  for (; held_.size() > 1 && is_due(held_.front()); held_.pop_front())
    add_frame(held_.front(), false);
}

// Data whose pictures do not come gets frames of its own.
void ViewerStreams::release_data_until(Time time) {
  for (;;) {
    std::optional<Time> first;
    for (const auto& [number, pid] : data_) {
      if (!pid.waiting.empty())
        first = std::min(first.value_or(INT64_MAX), pid.waiting.begin()->first);
    }
    if (!first || (*first >= time && data_bytes_ <= kMaxDataBytes)) return;
    const bool has_picture = !held_.empty();
    add_frame(has_picture ? held_.front() : Picture{.shown = first}, false);
    if (has_picture) held_.pop_front();
  }
}

void ViewerStreams::add_data(const DataPes& pes, std::optional<Time> clock, Findings& findings) {
  clock_ = clock;
  if (!data_.contains(pes.pid) && data_.size() == Inspection::kMaxStreams) return;
  DataPid& pid = data_[pes.pid];
  DataReader::Data data = pid.reader.read(pes, findings);
  if (data.lines.empty() && data.items.empty()) return;
  if (pid.stream == nullptr) {
    const auto form = data.lines.empty() ? Stream::Form::Klv : Stream::Form::Teletext;
    const bool is_first = std::ranges::none_of(data_, [&](const auto& each) {
      return each.second.stream != nullptr && each.second.stream->form == form;
    });
    pid.stream = add_stream(pes.pid, form, is_first);
    if (pid.stream == nullptr) return;
  }
  const Time time = pes.time.value_or(0);
  // Teletext has to stay in order, whatever its times.
  pid.latest =
      !data.lines.empty() && time > pid.latest - kSecond ? std::max(time, pid.latest) : time;
  const std::size_t size = pes.payload.size() + kDataOverhead;
  pid.waiting.emplace(pid.latest, std::pair(std::move(data), size));
  data_bytes_ += size;
  release_data_until(clock.value_or(time) - kLatestPicture);
}

AncFrame ViewerStreams::next_frame(const Picture& picture) {
  const Time period = rate_.period_or_fallback();
  if (shown_) {
    Time step = picture.shown.value_or(*shown_) - *shown_ -
                (picture.time_base.value_or(time_base_) - time_base_);
    if (step <= 0 || step > kLongestStep) step = period;
    const Time frames = std::max<Time>((lag_ + step + (period * 2 / 5)) / period, 1);
    lag_ = std::max(lag_ + step - (frames * period), -period / 2);
    elapsed_ += step;
    number_ += frames;
  } else if (picture.shown && first_to_come_) {
    delivery_.lead_of_cues = *first_to_come_ - *picture.shown;
  }
  shown_ = picture.shown.value_or(0);
  time_base_ = picture.time_base.value_or(time_base_);
  return {.number = number_, .time = elapsed_, .stamp = picture.pts};
}

void ViewerStreams::add_video_frame(const Picture& picture, AncFrame frame) {
  const PictureServices& services = picture.services;
  if (!video_ && services.flags() != 0)
    video_ = add_stream(picture.pid, Stream::Form::Pictures, true);
  if (video_.value_or(nullptr) == nullptr) return;
  const Raster raster(VideoShape{});
  Findings unheeded;
  const ServicePackets out{raster, frame.packets, frame.findings};
  // Video for viewers has rates that SDI has not.
  const Rate rate = cdp_rate_code(rate_) != 0 ? rate_ : Rate{60, 1};
  if (services.timecode) {
    ServicePackets{raster, frame.packets, rate == rate_ ? frame.findings : unheeded}.add_timecodes(
        *services.timecode, rate_.known() ? rate_.nominal() : 60);
    frame.packets.resize(std::min<std::size_t>(frame.packets.size(), 1));
  }
  if (services.cc_data)
    out.add_cdp(*services.cc_data, rate, static_cast<std::uint16_t>(frame.number));
  out.add_afd(afd_of(services, picture.is_16_9), std::nullopt);
  if ((services.flags() & kHdrService) != 0) out.add_hdr(hdr_of(services));
  for (Packet& packet : frame.packets) packet.location = {};
  frame.clipped = !delivery_.first_key_frame;
  if (services.timecode && picture.gop_timecode != GopTimecode::None)
    delivery_.expect_gop_timecode(*services.timecode, picture.is_random_access_point);
  inspection_.add_frame(**video_, frame, rate_, raster);
}

void ViewerStreams::add_data_frame(DataPid& pid, AncFrame frame, Time until) {
  std::vector<Bytes> items;
  for (auto entry = pid.waiting.begin(); entry != pid.waiting.end() && entry->first < until;
       entry = pid.waiting.erase(entry)) {
    auto& [data, size] = entry->second;
    append_op47_packets(data.lines, {}, pid.counter, frame.packets);
    std::ranges::move(data.items, std::back_inserter(items));
    data_bytes_ -= size;
  }
  append_klv_packets(items, frame.packets);
  if (pid.stream != nullptr) inspection_.add_frame(*pid.stream, frame, rate_, Raster());
}

void ViewerStreams::add_frame(const Picture& picture, bool follows_cut) {
  AncFrame frame = next_frame(picture);
  if (picture.pid != 0 && picture.is_random_access_point && !delivery_.first_key_frame)
    delivery_.first_key_frame = number_;
  is_cut_ = is_cut_ || follows_cut;
  frame.may_still_come = follows_cut;
  if (picture.pid != 0) add_video_frame(picture, frame);
  const Time shown = picture.shown.value_or(0);
  const Time period = rate_.period_or_fallback();
  for (auto& [number, pid] : data_) {
    // Data is sent much later than its picture.
    frame.may_still_come = has_ended_ && pid.stream != nullptr &&
                           shown - period > std::max(clock_.value_or(0), pid.latest);
    is_cut_ = is_cut_ || frame.may_still_come;
    add_data_frame(pid, frame, shown + (period * 3 / 4));
  }
  delivery_.rate = rate_;
  if (is_cut_) return;
  Findings findings;
  delivery_.end_frame(frame, findings);
  inspection_.add_findings(findings);
}

void ViewerStreams::finish() {
  has_ended_ = true;
  const std::size_t settled = held_.size();
  order_.drain([this](Picture due) { hold(std::move(due)); });
  // The stream may end before the B-pictures that are shown ahead of its last picture.
  bool follows_cut = false;
  for (std::size_t index = 0; !held_.empty(); held_.pop_front(), ++index) {
    follows_cut =
        follows_cut || (index >= settled && shown_ &&
                        held_.front().shown > *shown_ + (rate_.period_or_fallback() * 7 / 4));
    add_frame(held_.front(), follows_cut);
  }
  release_data_until(INT64_MAX);
}

}  // namespace sdianc
