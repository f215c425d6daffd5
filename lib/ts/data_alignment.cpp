#include "ts/data_alignment.hpp"

#include "ts/ts_packet.hpp"
#include "wire/pes.hpp"

namespace sdianc {

void set_data_alignment(std::span<std::uint8_t> packets, int pid) {
  for (; packets.size() >= kTsPacketSize; packets = packets.subspan(kTsPacketSize)) {
    const TsPacket packet(packets.data());
    if (packet.pid() != pid || !packet.starts_unit()) continue;
    const ByteView pes = packet.payload();
    if (pes.size() > kPesFlagsAt && begins_with_pes_start(pes))
      packets[kTsPacketSize - pes.size() + kPesFlagsAt] |= kDataAlignmentIndicator;
  }
}

}  // namespace sdianc
