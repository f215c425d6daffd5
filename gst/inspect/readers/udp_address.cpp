#include "inspect/readers/udp_address.hpp"

#include <arpa/inet.h>
#include <fmt/format.h>

#include <charconv>

namespace sdianc {
namespace {

std::optional<std::uint16_t> port_number(std::string_view text) {
  std::uint16_t port = 0;
  const auto [end, error] =
      std::from_chars(std::to_address(text.begin()), std::to_address(text.end()), port);
  if (error != std::errc() || end != std::to_address(text.end()) || port == 0) return std::nullopt;
  return port;
}

}  // namespace

std::string to_string(const UdpAddress& address) {
  if (address.host.find(':') != std::string::npos)
    return fmt::format("[{}]:{}", address.host, address.port);
  return fmt::format("{}:{}", address.host, address.port);
}

std::string address_text(ByteView address) {
  std::array<char, INET6_ADDRSTRLEN> text{};
  inet_ntop(address.size() == 4 ? AF_INET : AF_INET6, address.data(), text.data(), text.size());
  return address.size() == 4 ? text.data() : fmt::format("[{}]", text.data());
}

std::optional<std::string> numeric_host(std::string_view text) {
  if (text == "localhost") return "127.0.0.1";
  if (text.starts_with('[') && text.ends_with(']')) text = text.substr(1, text.size() - 2);
  std::string host(text);
  in6_addr bytes{};
  const int family = host.find(':') != std::string::npos ? AF_INET6 : AF_INET;
  if (host.find('\0') != std::string::npos || inet_pton(family, host.c_str(), &bytes) != 1)
    return std::nullopt;
  return host;
}

Result<UdpAddress> parse_udp_address(std::string_view text) {
  if (const std::size_t options = text.find('?'); options != std::string_view::npos)
    return Error{fmt::format("the address takes no options; leave out {}", text.substr(options))};
  const Error malformed{
      "expected udp://ADDRESS:PORT with a numeric address, such as udp://239.0.0.1:5000"};
  text = text.substr(0, text.find_last_not_of("/ ") + 1);
  UdpAddress address;
  if (const std::size_t at = text.find('@'); at != std::string_view::npos) {
    const std::optional<std::string> source = numeric_host(text.substr(0, at));
    if (at > 0 && !source) return malformed;
    if (source) address.sources.push_back(*source);
    text.remove_prefix(at + 1);
  }
  const std::size_t colon = text.rfind(':');
  if (colon == std::string_view::npos) return malformed;
  const auto host = numeric_host(colon == 0 ? "0.0.0.0" : text.substr(0, colon));
  const auto port = port_number(text.substr(colon + 1));
  if (!host || !port) return malformed;
  address.host = *host;
  address.port = *port;
  return address;
}

}  // namespace sdianc
