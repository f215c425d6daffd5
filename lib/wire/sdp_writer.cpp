#include "wire/sdp_writer.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <numeric>

namespace sdianc {
namespace {

bool is_ipv6(const std::string& address) { return address.find(':') != std::string::npos; }

bool is_multicast(const std::string& address) {
  if (is_ipv6(address)) return address.find(':') == 4 && address.starts_with("ff");
  int first = 0;
  std::from_chars(address.data(), address.data() + address.size(), first);
  return first >= 224 && first <= 239;
}

std::string with_family(const std::string& address) {
  return fmt::format("IN IP{} {}", is_ipv6(address) ? 6 : 4, address);
}

// A user's text must not start a line of its own.
void add_line(std::string& sdp, std::string line) {
  std::ranges::replace_if(line, [](unsigned char each) { return each < ' '; }, ' ');
  sdp += line + "\r\n";
}

std::string name_of_path(std::size_t index) {
  if (index > 1) return fmt::format("path{}", index + 1);
  return index == 0 ? "primary" : "secondary";
}

void add_media(std::string& sdp, const SentStream& stream, const SentPath& path) {
  add_line(sdp, fmt::format("m=video {} RTP/AVP {}", path.port, stream.payload_type));
  const bool multicast = is_multicast(path.address);
  add_line(sdp, "c=" + with_family(path.address) +
                    (multicast && !is_ipv6(path.address) ? fmt::format("/{}", path.ttl) : ""));
  if (multicast && !path.source.empty())
    add_line(sdp, "a=source-filter: incl " + with_family(path.address) + " " + path.source);
  add_line(sdp, fmt::format("a=rtpmap:{} smpte291/90000", stream.payload_type));

  // DID_SDID would promise that nothing else is ever sent, which no payloader can know.
  std::string format = fmt::format("a=fmtp:{} ", stream.payload_type);
  if (stream.vpid_code) format += fmt::format("VPID_Code={}; ", *stream.vpid_code);
  if (stream.rate.known()) format += "exactframerate=" + exact_frame_rate(stream.rate) + "; ";
  add_line(sdp, format + "SSN=" + kSt2110Edition);

  const std::string local = fmt::format("localmac={:02X}", fmt::join(path.mac, "-"));
  add_line(sdp, "a=ts-refclk:" + (stream.reference_clock.empty() ? local : stream.reference_clock));
  add_line(sdp, "a=mediaclk:" + (stream.media_clock.empty() ? "sender" : stream.media_clock));
}

}  // namespace

std::string exact_frame_rate(Rate rate) {
  const int common = std::gcd(rate.num, rate.den);
  return rate.den == common ? fmt::format("{}", rate.num / common)
                            : fmt::format("{}/{}", rate.num / common, rate.den / common);
}

std::string write_sdp(const SentStream& stream) {
  std::vector<SentPath> paths = stream.paths;
  if (paths.empty()) paths.emplace_back().address = "0.0.0.0";
  std::string sdp;
  add_line(sdp, "v=0");
  add_line(sdp, fmt::format("o=- {} {} {}", stream.session, stream.version,
                            with_family(paths[0].source.empty() ? "0.0.0.0" : paths[0].source)));
  add_line(sdp, "s=" + (stream.name.empty() ? "-" : stream.name));
  add_line(sdp, "t=0 0");
  std::string group = "a=group:DUP";
  for (std::size_t i = 0; i < paths.size(); ++i) group += " " + name_of_path(i);
  if (paths.size() > 1) add_line(sdp, group);
  for (std::size_t i = 0; i < paths.size(); ++i) {
    add_media(sdp, stream, paths[i]);
    if (paths.size() > 1) add_line(sdp, "a=mid:" + name_of_path(i));
  }
  return sdp;
}

}  // namespace sdianc
