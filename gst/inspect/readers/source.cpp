#include "inspect/readers/source.hpp"

#include <glib.h>
#include <unistd.h>

#include "gstreamer/owned.hpp"
#include "inspect/readers/sdp_addresses.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kMaxSdpSize = std::size_t{64} << 10U;
constexpr std::string_view kSchemeEnd = "://";

// In lower case. Empty unless the name starts with one.
std::string scheme_of(const std::string& name) {
  const char* scheme = g_uri_peek_scheme(name.c_str());
  if (scheme == nullptr || name.find(kSchemeEnd) != std::strlen(scheme)) return "";
  return scheme;
}

std::string path_of_uri(const std::string& uri) {
  const GlibText path(g_filename_from_uri(uri.c_str(), nullptr, nullptr));
  if (!path) throw Unreadable("expected file:///PATH");
  return path.get();
}

}  // namespace

std::string cannot_read(const std::string& name, const Unreadable& error) {
  return fmt::format("cannot read {}: {}", escaped(name), escaped(error.what()));
}

Source::Source(const std::string& name) {
  const bool is_file = name == "-" || access(name.c_str(), F_OK) == 0;
  const std::string scheme = is_file ? "" : scheme_of(name);
  if (scheme == "udp" || scheme == "rtp") {
    const Result<UdpAddress> address =
        parse_udp_address(std::string_view(name).substr(scheme.size() + kSchemeEnd.size()));
    if (!address) throw Unreadable(address.error().message);
    addresses_ = {*address};
    return;
  }
  if (!scheme.empty() && scheme != "file") {
    throw Unreadable(
        fmt::format("{}:// is not supported, only udp:// and rtp://. Pipe the stream in: "
                    "gst-launch-1.0 -q urisourcebin uri={} ! fdsink | sdianc-inspect -",
                    scheme, GlibText(g_shell_quote(name.c_str())).get()));
  }
  if (const Result<UdpAddress> bare = parse_udp_address(name); bare && !is_file) {
    addresses_ = {*bare};
    return;
  }

  input_ = std::make_unique<Input>(scheme == "file" ? path_of_uri(name) : name);
  const ByteView start = input_->peek(kMaxSdpSize);
  if (!is_sdp(start)) return;
  if (start.size() == kMaxSdpSize) throw Unreadable("an SDP file must be shorter than 64 KiB");
  Result<std::vector<UdpAddress>> addresses = anc_addresses_in_sdp(start);
  if (!addresses) throw Unreadable(addresses.error().message);
  addresses_ = *std::move(addresses);
}

void Source::read(Inspection& inspection) {
  if (is_live()) {
    watch_udp(addresses_, inspection);
  } else {
    read_input(*input_, inspection);
    input_->clear_progress();
  }
}

}  // namespace sdianc
