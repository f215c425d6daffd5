#include "check/frame_rules.hpp"

#include <fmt/format.h>

#include "packet/registry.hpp"
#include "sdianc/payload_id.hpp"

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
