#include "text/caption_decoder.hpp"

#include <algorithm>

#include "service/mended_cdp.hpp"
#include "service/padding.hpp"
#include "text/cea708.hpp"
#include "text/teletext.hpp"

namespace sdianc {
namespace {

// 61/01 and 61/02 often carry the same line 21. One is read until it has been silent this long.
constexpr Time kChangeOver = 2 * kSecond;
// A teletext page that no header ends is whole once no row has come for this long.
constexpr Time kPageTime = 200 * kMillisecond;

std::uint8_t reversed(std::uint8_t byte) {
  unsigned result = 0;
  for (unsigned index = 0; index < 8; ++index) result |= bit_if(bit(byte, index), 7 - index);
  return static_cast<std::uint8_t>(result);
}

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
  void take_op47(ByteView payload, Findings& findings);
  void take_multipacket(ByteView payload, Findings& findings);
  void take_vbi_data(ByteView payload, Findings& findings);
  void take(const Packet& packet, Findings& findings);
  void clear_screens(Time end);

  Tracks tracks;
  std::array<Line21, 2> line21{{{Cea608Field(true)}, {Cea608Field(false)}}};
  Cea708Decoder cea708;
  TeletextDecoder teletext;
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

void CaptionDecoder::State::take_op47(ByteView payload, Findings& findings) {
  const auto packet = Op47::read(without_padding(payload, 1));
  if (!packet) return;
  for (const Op47::Line& line : packet->lines)
    note(teletext_id, teletext.take(line, now, tracks, findings));
}

// A priority, then each packet's line, DID, SDID, count and data.
void CaptionDecoder::State::take_multipacket(ByteView payload, Findings& findings) {
  ByteReader reader(payload);
  reader.u8();
  while (!reader.rest().empty()) {
    reader.u8();
    const Id id{reader.u8(), reader.u8()};
    const ByteView inner = reader.take(reader.u8());
    if (id == Op47::kId) take_op47(inner, findings);
  }
}

// A data identifier, then the data units of EN 300 472, whose bits are the other way round.
void CaptionDecoder::State::take_vbi_data(ByteView payload, Findings& findings) {
  ByteReader reader(payload);
  reader.u8();
  while (!reader.rest().empty()) {
    const unsigned kind = reader.u8();
    const ByteView unit = reader.take(reader.u8());
    Op47::Line line;
    if ((kind != 0x02 && kind != 0x03) || unit.size() != 2 + line.bytes.size()) continue;
    std::ranges::transform(unit.subspan(2), line.bytes.begin(), reversed);
    teletext_id = kVbiDataId;
    note(teletext_id, teletext.take(line, now, tracks, findings));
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
  } else if (id == kVbiDataId) {
    take_vbi_data(payload, findings);
  } else if (id == Op47::kId || id == kMultipacketId) {
    teletext_id = id;
    id == Op47::kId ? take_op47(payload, findings) : take_multipacket(payload, findings);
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
