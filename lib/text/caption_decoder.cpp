#include "text/caption_decoder.hpp"

#include <algorithm>

#include "service/mended_cdp.hpp"
#include "text/cea708.hpp"
#include "text/teletext.hpp"

namespace sdianc {
namespace {

// 61/01 and 61/02 often carry the same line 21. One is read until it has been silent this long.
constexpr Time kChangeOver = 2 * kSecond;
// A teletext page that no header ends is whole once no row has come for this long.
constexpr Time kPageTime = 200 * kMillisecond;

bool is_letter(char code) { return (code >= 'a' && code <= 'z') || (code >= 'A' && code <= 'Z'); }

}  // namespace

struct CaptionDecoder::State {
  struct Line21 {
    Cea608Field field;
    std::optional<Id> carrier;
    Time carried = 0;
  };

  void begin_call();
  void end_call();
  void note(Id id, bool letters);
  void take_pair(Id id, bool first_field, std::array<std::uint8_t, 2> bytes);
  void take_cdp(ByteView payload);
  void take(const Packet& packet, Findings& findings);
  void clear_screens(Time end);

  Tracks tracks;
  std::array<Line21, 2> line21{{{Cea608Field(true)}, {Cea608Field(false)}}};
  Cea708Decoder cea708;
  TeletextDecoder teletext;
  TeletextLines lines;
  Id teletext_id = Op47::kId;  // What last carried it.
  std::vector<ChannelPair> pairs;
  std::vector<Id> heard;
  std::optional<Time> last;
  Time now = 0;
};

void CaptionDecoder::State::begin_call() {
  tracks.news.cleared.clear();
  tracks.news.shown.clear();
  pairs.clear();
  heard.clear();
}

void CaptionDecoder::State::end_call() {
  for (auto& [id, track] : tracks.all) track.end_frame(now);
}

void CaptionDecoder::State::note(Id id, bool letters) {
  if (letters && std::ranges::count(heard, id) == 0) heard.push_back(id);
}

void CaptionDecoder::State::take_pair(Id id, bool first_field, std::array<std::uint8_t, 2> bytes) {
  if (((bytes[0] | bytes[1]) & 0x7FU) == 0) return;
  Line21& line = line21[first_field ? 0 : 1];
  if (line.carrier && line.carrier != id && std::abs(now - line.carried) < kChangeOver) {
    note(id, (bytes[0] & 0x7FU) > 0x20 && first_field);
    return;
  }
  line.carrier = id;
  line.carried = now;
  note(id, line.field.take(bytes, now, tracks, pairs));
}

void CaptionDecoder::State::take_cdp(ByteView payload) {
  using Type = Cdp::Triplet::Type;
  const auto cdp = Cdp::read(MendedCdp(payload).bytes());
  if (!cdp) return;
  for (std::size_t i = 0; cdp->services && i < cdp->services->size(); ++i) {
    const Cdp::Service& service = (*cdp->services)[i];
    if (service.digital && service.digital_number == 0) continue;
    Track& track =
        tracks[service.digital ? TrackId::service(service.digital_number)
                               : TrackId::channel(1 + (2 * (service.digital_number & 1)))];
    if (std::ranges::all_of(service.language, is_letter))
      track.language.assign(service.language.data(), service.language.size());
  }
  if (!cdp->triplets) return;
  for (const Cdp::Triplet& triplet : *cdp->triplets) {
    if (!triplet.valid) continue;
    if (triplet.type >= Type::Cea708Data) {
      note(Cdp::kId, cea708.take(triplet, now, tracks));
    } else {
      take_pair(Cdp::kId, triplet.type == Type::Cea608Field1, triplet.data);
    }
  }
}

void CaptionDecoder::State::take(const Packet& packet, Findings& findings) {
  const Id id = packet.id();
  if ((id.did != Cdp::kId.did && id.did != Op47::kId.did && id != kVbiDataId) || !packet.intact())
    return;
  const Payload payload = packet.payload();
  if (id == Cdp::kId) {
    take_cdp(payload);
  } else if (id == Cea608::kId) {
    if (const auto pair = Cea608::read(payload)) take_pair(id, pair->first_field, pair->data);
  } else if (may_hold_teletext(id)) {
    lines.clear();
    read_teletext_lines(packet, lines);
    if (!lines.empty()) teletext_id = id;
    for (const Op47::Line& line : lines) note(id, teletext.take(line, now, tracks, findings));
  }
}

void CaptionDecoder::State::clear_screens(Time end) {
  note(teletext_id, teletext.end_pages(now, tracks));
  for (auto& [id, track] : tracks.all) track.replace({}, std::max(end, now + kMillisecond));
}

CaptionDecoder::CaptionDecoder() : state_(std::make_unique<State>()) {}
CaptionDecoder::CaptionDecoder(CaptionDecoder&& other) noexcept = default;
CaptionDecoder& CaptionDecoder::operator=(CaptionDecoder&& other) noexcept = default;
CaptionDecoder::~CaptionDecoder() = default;

const std::vector<Caption>& CaptionDecoder::decode(std::span<const Packet> packets, Time now,
                                                   Findings& findings) {
  State& state = *state_;
  state.begin_call();
  // No caption lasts across a step back in time.
  if (state.last && now < *state.last) state.clear_screens(*state.last);
  state.last = state.now = now;
  state.note(Cdp::kId, state.cea708.begin_frame(now, state.tracks));
  state.note(state.teletext_id, state.teletext.end_pages(now - kPageTime, state.tracks));
  for (const Packet& packet : packets) state.take(packet, findings);
  state.end_call();
  return state.tracks.news.cleared;
}

const std::vector<Caption>& CaptionDecoder::finish(Time end) {
  state_->begin_call();
  state_->clear_screens(end);
  state_->end_call();
  return state_->tracks.news.cleared;
}

const std::map<TrackId, Track>& CaptionDecoder::tracks() const { return state_->tracks.all; }
const CaptionNews& CaptionDecoder::news() const { return state_->tracks.news; }
const std::vector<ChannelPair>& CaptionDecoder::pairs() const { return state_->pairs; }
bool CaptionDecoder::heard_any() const { return !state_->heard.empty(); }
bool CaptionDecoder::heard(Id id) const { return std::ranges::count(state_->heard, id) != 0; }

}  // namespace sdianc
