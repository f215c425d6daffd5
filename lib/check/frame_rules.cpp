#include "check/frame_rules.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "packet/registry.hpp"
#include "sdianc/payload_id.hpp"
#include "service/payload_id_codes.hpp"
#include "service/picture_format.hpp"

namespace sdianc {
namespace {

void check_id(const Packet& packet, Findings& findings) {
  const Id id = packet.id();
  const std::size_t count = packet.user_words().size();
  const IdClass kind = class_of(id.did);
  if (kind == IdClass::Reserved || kind == IdClass::Undefined) {
    findings.add(Rule::ReservedId, packet, "an assigned or user DID", "a reserved one");
  } else if (!id.is_type1() && id.sdid == 0) {
    findings.add(Rule::ReservedId, packet, "an SDID from 01 to FF", "00");
  } else if (kind == IdClass::EightBit && (id.sdid % 4 != 0 || count % 4 != 0)) {
    findings.add(Rule::EightBitFormat, packet, "an SDID and a count in fours",
                 fmt::format("SDID {:02X} and count {}", id.sdid, count));
  } else if ((kind == IdClass::StartMarker || kind == IdClass::EndMarker) && count != 0) {
    findings.add(Rule::MarkerCount, packet, "count 0", fmt::format("count {}", count));
  }
}

}  // namespace

void check_packet_rules(const Packet& packet, const Raster& raster, bool frame_has_audio,
                        Findings& findings) {
  check_id(packet, findings);
  const Location& at = packet.location;
  const bool hanc = raster.is_hanc(at);
  if (at.has_line() && raster.is_switching(at.line, hanc)) {
    findings.add(Rule::SwitchingLine, packet, "a space that switching leaves alone",
                 hanc ? "this line's HANC" : "this line's VANC");
  }
  // The interfaces from 3G on repeat the payload identifier in chroma.
  if (frame_has_audio && hanc && at.channel == Channel::Chroma && !is_audio(packet.id()) &&
      !is_marker(packet.id()) && packet.id() != PayloadId::kId) {
    findings.add(Rule::ChromaHanc, packet, "only embedded audio in chroma HANC", "another packet");
  }
}

void check_payload_id_format(std::span<const Packet> packets, const PictureFacts& picture,
                             Findings& findings) {
  const auto packet = std::ranges::find(packets, PayloadId::kId, &Packet::id);
  if (packet == packets.end() || !packet->intact()) return;
  const VideoShape& shape = picture.shape;
  PictureFormat format{shape.width, shape.height, shape.rate, shape.interlaced};
  const auto id = PayloadId::read(packet->payload());
  if (!id || find_interface(id->code) == nullptr || lines_of(format) == 0 ||
      !code_of_rate(shape.rate))
    return;
  const Rate stated = rate_of_code(id->rate_code);
  if (!stated.known()) return;
  const bool pulled_down = picture.may_be_pulled_down && shape.rate.nominal() <= 30 &&
                           (stated == shape.rate || stated.nominal() % 30 == 0);
  // Cards and encoders label PsF as either progressive or interlaced, so both are accepted.
  if (pulled_down || is_segmented(*id)) format.interlaced = !id->progressive_picture;
  if (pulled_down && shape.rate.nominal() == 24) format.rate = stated;
  compare(*id, format, *packet, findings);
}

void check_payload_id_fields(std::span<const Packet> packets, const Raster& raster,
                             Findings& findings) {
  constexpr Word kOnceAFrameCode = 0x86;  // 6.2.3
  if (!raster.two_fields()) return;
  const Packet* first = nullptr;
  const Packet* second = nullptr;
  for (const Packet& packet : packets) {
    if (packet.id() != PayloadId::kId || !packet.location.has_line()) continue;
    if (!packet.user_words().empty() && (packet.user_words()[0] & 0xFFU) == kOnceAFrameCode) return;
    (raster.field_of(packet.location.line) == Field::Second ? second : first) = &packet;
  }
  if (first != nullptr && second == nullptr)
    findings.add(Rule::PayloadIdField, *first, "one in each field", "none in the second");
  if (first == nullptr && second != nullptr)
    findings.add(Rule::PayloadIdField, *second, "one in each field", "none in the first");
}

}  // namespace sdianc
