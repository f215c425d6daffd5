#include "sdianc/st2038.hpp"

#include "api/results.hpp"
#include "wire/frame_packer.hpp"
#include "wire/pes.hpp"
#include "wire/st2038.hpp"

namespace sdianc::st2038 {

Reading read(ByteView bytes, Damage damage) {
  Packets packets;
  Findings findings;
  if (begins_with_pes_start(bytes) && !begins_with_st2038(bytes)) {
    const auto header = read_pes_header(bytes);
    if (!header || header->packet_size > bytes.size()) {
      findings.add(Rule::PesCut, {}, "a whole PES packet",
                   std::to_string(bytes.size()) + " bytes that are not one");
    }
  }
  while (!bytes.empty()) bytes = unpack_st2038(bytes, packets, findings).rest;
  return reading_of(std::move(packets), damage, findings);
}

Result<std::vector<Bytes>> write(std::span<const Packet> packets) {
  if (const auto error = place_error(packets)) return *error;
  Packets sorted(packets.begin(), packets.end());
  std::vector<Bytes> payloads;
  Findings findings;
  const auto keep = [&](ByteView payload) {
    payloads.emplace_back(payload.begin(), payload.end());
  };
  if (FramePacker().pack(sorted, Alignment::Line, keep, findings) > 0)
    return Error{to_string(findings.kept().front())};
  return payloads;
}

}  // namespace sdianc::st2038
