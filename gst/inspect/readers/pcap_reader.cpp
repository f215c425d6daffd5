#include <arpa/inet.h>
#include <pcap/pcap.h>

#include "base/byte_io.hpp"
#include "inspect/readers/datagrams.hpp"
#include "inspect/readers/readers.hpp"

namespace sdianc {
namespace {

constexpr unsigned kUdp = 17;

struct Datagram {
  ByteView source;  // 4 or 16 bytes.
  ByteView destination;
  std::uint16_t port = 0;
  unsigned vlan = 0;
  ByteView payload;
};

// Skips the link layer. False unless IP follows.
bool skip_link(ByteReader& reader, int link, Datagram& datagram) {
  if (link == DLT_RAW || link == DLT_IPV4 || link == DLT_IPV6) return true;
  if (link == DLT_NULL || link == DLT_LOOP) return !reader.take(4).empty();
  reader.take(link == DLT_EN10MB ? 12 : link == DLT_LINUX_SLL ? 14 : 0);
  unsigned type = reader.u16();
  if (link == DLT_LINUX_SLL2) reader.take(18);
  for (; type == 0x8100 || type == 0x88A8 || type == 0x9100; type = reader.u16())
    datagram.vlan = reader.u16() & 0x0FFFU;
  return type == 0x0800 || type == 0x86DD;
}

std::optional<Datagram> read_datagram(ByteView frame, int link) {
  ByteReader reader(frame);
  Datagram datagram;
  if (!skip_link(reader, link, datagram) || reader.rest().empty()) return std::nullopt;
  const ByteView ip = reader.rest();
  const bool version6 = ip[0] >> 4U == 6;
  const std::size_t header_size = version6 ? 40 : std::size_t{4} * (ip[0] & 0x0FU);
  if (header_size < 20 || reader.take(header_size).empty() || ip[version6 ? 6 : 9] != kUdp)
    return std::nullopt;
  // ST 2110-10 does not allow fragments.
  if (!version6 && (ByteReader(ip.subspan(6)).u16() & 0x3FFFU) != 0) return std::nullopt;
  datagram.source = version6 ? ip.subspan(8, 16) : ip.subspan(12, 4);
  datagram.destination = version6 ? ip.subspan(24, 16) : ip.subspan(16, 4);
  reader.u16();
  datagram.port = reader.u16();
  const std::size_t length = reader.u16();
  reader.u16();
  if (reader.overran() || length < 8) return std::nullopt;
  datagram.payload = reader.rest().first(std::min(length - 8, reader.rest().size()));
  return datagram;
}

std::string address_text(ByteView address) {
  std::array<char, INET6_ADDRSTRLEN> text{};
  inet_ntop(address.size() == 4 ? AF_INET : AF_INET6, address.data(), text.data(), text.size());
  return address.size() == 4 ? text.data() : fmt::format("[{}]", text.data());
}

std::string name_of(const Datagram& datagram) {
  return fmt::format("{}:{} from {}{}", address_text(datagram.destination), datagram.port,
                     address_text(datagram.source),
                     datagram.vlan != 0 ? fmt::format(" on VLAN {}", datagram.vlan) : "");
}

// libpcap reads from a FILE, and the input has been peeked at and may be compressed.
ssize_t read_for_pcap(void* input, char* out, std::size_t count) noexcept try {
  const ByteView bytes = static_cast<Input*>(input)->take(count);
  std::ranges::copy(bytes, out);
  return std::ssize(bytes);
} catch (const std::exception&) {
  return -1;
}

}  // namespace

bool is_pcap(ByteView start) {
  constexpr auto kMagic =
      std::to_array<std::uint32_t>({0xA1B2C3D4, 0xD4C3B2A1, 0xA1B23C4D, 0x4D3CB2A1, 0x0A0D0D0A});
  return std::ranges::count(kMagic, ByteReader(start).u32()) != 0;
}

void read_pcap(Input& input, Inspection& inspection) {
  inspection.format = "packet capture";
  FILE* file = fopencookie(&input, "r", {.read = read_for_pcap});
  std::array<char, PCAP_ERRBUF_SIZE> error{};
  const std::unique_ptr<pcap_t, void (*)(pcap_t*)> capture(pcap_fopen_offline(file, error.data()),
                                                           pcap_close);
  if (!capture) {
    std::fclose(file);
    throw Unreadable(error.data());
  }
  const int link = pcap_datalink(capture.get());
  constexpr std::array kLinks{DLT_EN10MB, DLT_LINUX_SLL, DLT_LINUX_SLL2, DLT_RAW,
                              DLT_IPV4,   DLT_IPV6,      DLT_NULL,       DLT_LOOP};
  if (std::ranges::count(kLinks, link) == 0)
    throw Unreadable(fmt::format("its link type {} is not Ethernet, Linux cooked or raw IP", link));

  DatagramReader reader(inspection);
  pcap_pkthdr* header = nullptr;
  const u_char* frame = nullptr;
  int status = 0;
  Bytes key;
  bool clipped = false;
  while ((status = pcap_next_ex(capture.get(), &header, &frame)) == 1) {
    const std::optional<Datagram> datagram = read_datagram({frame, header->caplen}, link);
    clipped = clipped || header->caplen < header->len;
    if (!datagram) continue;
    key.clear();
    append(key, datagram->source);
    append(key, datagram->destination);
    put(key, (datagram->vlan << 16U) | datagram->port, 4);
    reader.push(key, [&] { return name_of(*datagram); }, datagram->payload);
  }
  reader.finish();
  if (status == PCAP_ERROR)
    inspection.cut_off(fmt::format("a captured packet ({})", pcap_geterr(capture.get())),
                       input.position());
  if (reader.found_nothing())
    throw Unreadable(fmt::format("the capture has no ST 2110-40 flow and no transport stream{}",
                                 clipped ? "; its snapshot length cuts packets short" : ""));
}

}  // namespace sdianc
