#include "inspect/readers/sdp_addresses.hpp"

#include <fmt/ranges.h>

#include <gst/sdp/sdp.h>

#include <algorithm>
#include <iterator>
#include <memory>
#include <set>
#include <sstream>

#include "wire/text_lines.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kMaxSdpAddresses = 64;

using Sdp = std::unique_ptr<GstSDPMessage, decltype(&gst_sdp_message_free)>;

// In lower case, however it was saved.
Sdp parse_sdp(ByteView file) {
  std::string text;
  const TextLines::Take take = [&](const TextLine& line) { (text += line.text) += '\n'; };
  TextLines lines;
  lines.push(file, take);
  lines.finish(take);
  std::ranges::transform(text, text.begin(), g_ascii_tolower);
  GstSDPMessage* sdp = nullptr;
  gst_sdp_message_new(&sdp);
  if (!text.empty())
    gst_sdp_message_parse_buffer(reinterpret_cast<const guint8*>(text.data()), text.size(), sdp);
  return {sdp, gst_sdp_message_free};
}

using SdpWords = std::vector<std::string>;

// The words of each attribute that has this name.
std::vector<SdpWords> attributes_named(std::string_view name, const GArray* attributes) {
  std::vector<SdpWords> found;
  for (guint i = 0; i < attributes->len; ++i) {
    const GstSDPAttribute& each = g_array_index(attributes, GstSDPAttribute, i);
    if (each.key != name || each.value == nullptr) continue;
    std::istringstream words(each.value);
    found.emplace_back(std::istream_iterator<std::string>(words),
                       std::istream_iterator<std::string>());
  }
  return found;
}

// Without a TTL, a count or a clock rate.
std::string before_slash(const std::string& word) { return word.substr(0, word.find('/')); }

std::set<std::string> encodings_of(const GstSDPMedia& media) {
  std::set<std::string> encodings;
  for (const SdpWords& words : attributes_named("rtpmap", media.attributes)) {
    if (words.size() > 1) encodings.insert(before_slash(words[1]));
  }
  // RFC 3551 gives a transport stream a payload type of its own.
  const char* format = gst_sdp_media_get_format(&media, 0);
  if (g_strcmp0(format, "33") == 0 || g_strcmp0(format, "mpeg") == 0) encodings.insert("mp2t");
  return encodings;
}

Result<UdpAddress> address_of(const GstSDPMedia& media, const GstSDPMessage& sdp) {
  if (media.port < 1 || media.port > 0xFFFF)
    return Error{"a port from 1 to 65535, as in m=video 5000 RTP/AVP 100"};
  const char* named = media.connections->len > 0 ? gst_sdp_media_get_connection(&media, 0)->address
                                                 : sdp.connection.address;
  if (named == nullptr) return Error{"a c= line with its address"};
  const auto host = numeric_host(named);
  if (!host) return Error{"a numeric address, as in c=IN IP4 239.0.0.1/32"};

  UdpAddress address{*host, static_cast<std::uint16_t>(media.port)};
  std::vector<SdpWords> filters = attributes_named("source-filter", media.attributes);
  if (filters.empty()) filters = attributes_named("source-filter", sdp.attributes);
  // RFC 4570 3: the mode, IN, the address type, the destination, and then the sources.
  for (const SdpWords& words : filters) {
    const Error malformed{"a=source-filter: incl IN IP4 232.0.0.1 10.0.0.1, or the like"};
    if (words.empty() || words[0] != "incl") continue;
    if (words.size() < 5) return malformed;
    if (words[3] != "*" && numeric_host(before_slash(words[3])) != host) continue;
    for (const std::string& word : std::span(words).subspan(4)) {
      const std::optional<std::string> source = numeric_host(word);
      if (!source) return malformed;
      address.sources.push_back(*source);
    }
  }
  return address;
}

void add_once(UdpAddress address, std::vector<UdpAddress>& addresses) {
  auto same = std::ranges::find_if(addresses, [&](const UdpAddress& each) {
    return each.host == address.host && each.port == address.port;
  });
  if (same == addresses.end()) {
    addresses.push_back(std::move(address));
    same = addresses.end() - 1;
  } else if (same->sources.empty() || address.sources.empty()) {
    same->sources.clear();
  } else {
    same->sources.insert(same->sources.end(), address.sources.begin(), address.sources.end());
  }
  std::ranges::sort(same->sources);
  same->sources.erase(std::ranges::unique(same->sources).begin(), same->sources.end());
}

}  // namespace

bool is_sdp(ByteView start) {
  // People put a title or a comment on top.
  constexpr std::size_t kBytesToVersion = 512;
  return g_strcmp0(parse_sdp(start.first(std::min(start.size(), kBytesToVersion)))->version, "0") ==
         0;
}

Result<std::vector<UdpAddress>> anc_addresses_in_sdp(ByteView file) {
  const Sdp sdp = parse_sdp(file);
  std::vector<UdpAddress> addresses;
  std::set<std::string> others;
  for (guint i = 0; i < gst_sdp_message_medias_len(sdp.get()); ++i) {
    const GstSDPMedia& media = *gst_sdp_message_get_media(sdp.get(), i);
    const std::set<std::string> has = encodings_of(media);
    if (!has.contains("smpte291") && !has.contains("smpte2022-6") && !has.contains("mp2t")) {
      others.insert(has.begin(), has.end());
      continue;
    }
    Result<UdpAddress> address = address_of(media, *sdp);
    if (!address)
      return Error{
          fmt::format("stream {} of the SDP: expected {}", i + 1, address.error().message)};
    add_once(*std::move(address), addresses);
    if (addresses.size() > kMaxSdpAddresses) return Error{"the SDP has more than 64 addresses"};
  }
  if (!addresses.empty()) return addresses;
  return Error{fmt::format("the SDP has no smpte291, SMPTE2022-6 or MP2T stream{}{}",
                           others.empty() ? "" : ", only ", fmt::join(others, ", "))};
}

}  // namespace sdianc
