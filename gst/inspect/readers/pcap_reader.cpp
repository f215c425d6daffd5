#include <algorithm>

#include "base/byte_io.hpp"
#include "inspect/readers/capture_file.hpp"
#include "inspect/readers/flows.hpp"
#include "inspect/readers/readers.hpp"

namespace sdianc {
namespace {

constexpr unsigned kUdp = 17;

// tcpdump's LINKTYPE numbers.
constexpr unsigned kEthernet = 1;
constexpr unsigned kLinuxCooked = 113;
constexpr unsigned kLinuxCooked2 = 276;
constexpr bool is_loopback(unsigned link) { return link == 0 || link == 108; }
constexpr bool is_raw_ip(unsigned link) {
  return link == 12 || link == 14 || link == 101 || link == 228 || link == 229;
}
constexpr bool is_known(unsigned link) {
  return link == kEthernet || link == kLinuxCooked || link == kLinuxCooked2 || is_loopback(link) ||
         is_raw_ip(link);
}

struct UdpPacket {
  ByteView source;  // 4 or 16 bytes.
  ByteView destination;
  std::uint16_t port = 0;
  unsigned vlan = 0;
  Datagram datagram;
};

// Skips the link layer. False unless IP follows.
bool skip_link(ByteReader& reader, unsigned link, UdpPacket& packet) {
  if (is_raw_ip(link)) return true;
  if (is_loopback(link)) return !reader.take(4).empty();
  reader.take(link == kEthernet ? 12 : link == kLinuxCooked ? 14 : 0);
  unsigned type = reader.u16();
  if (link == kLinuxCooked2) reader.take(18);
  for (; type == 0x8100 || type == 0x88A8 || type == 0x9100; type = reader.u16())
    packet.vlan = reader.u16() & 0x0FFFU;
  return type == 0x0800 || type == 0x86DD;
}

// It fills `packet` in place: a copy of it would cost as much as the parsing.
bool read_udp(const CapturedFrame& frame, UdpPacket& packet) {
  ByteReader reader(frame.bytes);
  packet.vlan = 0;
  if (!skip_link(reader, frame.link, packet) || reader.rest().empty()) return false;
  const ByteView ip = reader.rest();
  const bool version6 = ip[0] >> 4U == 6;
  const std::size_t header_size = version6 ? 40 : std::size_t{4} * (ip[0] & 0x0FU);
  if (header_size < 20 || reader.take(header_size).empty() || ip[version6 ? 6 : 9] != kUdp)
    return false;
  // ST 2110-10 does not allow fragments.
  if (!version6 && (ByteReader(ip.subspan(6)).u16() & 0x3FFFU) != 0) return false;
  packet.source = version6 ? ip.subspan(8, 16) : ip.subspan(12, 4);
  packet.destination = version6 ? ip.subspan(24, 16) : ip.subspan(16, 4);
  reader.u16();
  packet.port = reader.u16();
  const std::size_t length = reader.u16();
  reader.u16();
  if (reader.overran() || length < 8) return false;
  const ByteView payload = reader.rest().first(std::min(length - 8, reader.rest().size()));
  packet.datagram = {payload, frame.clipped ? length - 8 - payload.size() : 0, frame.bytes.size()};
  return true;
}

std::string name_of(const UdpPacket& packet) {
  return fmt::format("{}:{} from {}{}", address_text(packet.destination), packet.port,
                     address_text(packet.source),
                     packet.vlan != 0 ? fmt::format(" on VLAN {}", packet.vlan) : "");
}

// What was in a capture that could not be read, in case nothing else is found.
class Obstacles {
 public:
  void note_link(unsigned link) { link_ = link; }
  void note_clipped(const CapturedFrame& frame, const UdpPacket* packet) {
    snapshot_length_ = frame.bytes.size();
    // ANC has the shortest datagrams of a plant's flows.
    if (packet == nullptr || !read_rtp(packet->datagram.bytes) ||
        packet->datagram.missing >= least_missing_)
      return;
    least_missing_ = packet->datagram.missing;
    flow_ = name_of(*packet);
  }

  std::string text() const {
    std::string text;
    if (snapshot_length_)
      text = fmt::format("; its snapshot length of {} bytes cuts packets short", *snapshot_length_);
    if (!flow_.empty()) text += ", such as those of " + flow_;
    if (link_)
      text += fmt::format("; its link type {} is not Ethernet, Linux cooked or raw IP", *link_);
    return text;
  }

 private:
  std::optional<unsigned> link_;
  std::optional<std::size_t> snapshot_length_;
  std::size_t least_missing_ = SIZE_MAX;
  std::string flow_;
};

}  // namespace

bool is_pcap(ByteView start) { return CaptureFile::recognises(start); }

void read_pcap(Input& input, Inspection& inspection) {
  inspection.format = InputFormat::Capture;
  CaptureFile capture(input);
  FlowSorter flows(inspection);
  Obstacles obstacles;
  UdpPacket packet;
  const std::function<std::string()> name = [&] { return name_of(packet); };
  while (const std::optional<CapturedFrame> frame = capture.next()) {
    if (!is_known(frame->link)) {
      obstacles.note_link(frame->link);
      continue;
    }
    const bool is_udp = read_udp(*frame, packet);
    if (frame->clipped) obstacles.note_clipped(*frame, is_udp ? &packet : nullptr);
    if (!is_udp) continue;
    FlowKey key{.port = packet.port, .network = static_cast<std::uint16_t>(packet.vlan)};
    std::ranges::copy(packet.source, key.source.begin());
    std::ranges::copy(packet.destination, key.destination.begin());
    flows.push(key, name, packet.datagram);
  }
  flows.finish();
  if (const char* inside = capture.cut_inside()) inspection.cut_off(inside, input.position());
  if (flows.found_nothing()) {
    throw Unreadable(fmt::format(
        "the capture has no ST 2110-40 flow, no ST 2022-6 flow and no transport stream{}{}",
        obstacles.text(),
        capture.cut_inside() != nullptr
            ? fmt::format("; it ends at byte {}, inside {}", input.position(), capture.cut_inside())
            : ""));
  }
}

}  // namespace sdianc
