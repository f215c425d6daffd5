#include "inspect/readers/sdp_addresses.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "wire/text_lines.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kMaxSdpAddresses = 64;

struct SdpLine {
  std::uint64_t number = 0;
  char type = 0;
  std::vector<std::string> words;  // In lower case, with an attribute's name as the first.
};

// The session, or one medium.
struct Section {
  const SdpLine* media = nullptr;
  const SdpLine* connection = nullptr;
  std::vector<const SdpLine*> filters;
  std::set<std::string> encodings;
};

std::vector<std::string> words_of(std::string_view text) {
  std::vector<std::string> words;
  for (std::size_t at = 0; (at = text.find_first_not_of(' ', at)) != std::string_view::npos;) {
    const std::size_t end = std::min(text.find_first_of(' ', at), text.size());
    words.emplace_back(text.substr(at, end - at));
    at = end;
  }
  return words;
}

// One that is not "x=..." has no type.
SdpLine line_of(const TextLine& text) {
  std::string line(text.text);
  for (char& each : line) each = each >= 'A' && each <= 'Z' ? static_cast<char>(each + 32) : each;
  const char type = line.size() >= 2 && line[1] == '=' ? line[0] : '\0';
  if (const std::size_t colon = line.find(':'); type == 'a' && colon != std::string::npos)
    line[colon] = ' ';
  return {text.number, type, words_of(std::string_view(line).substr(type != 0 ? 2 : 0))};
}

std::vector<SdpLine> sdp_lines_of(ByteView file) {
  std::vector<SdpLine> lines;
  const TextLines::Take take = [&](const TextLine& text) { lines.push_back(line_of(text)); };
  TextLines reader;
  reader.push(file, take);
  reader.finish(take);
  return lines;
}

// Without a TTL, a count or a clock rate.
std::string before_slash(const std::string& word) { return word.substr(0, word.find('/')); }

std::vector<Section> sections_of(const std::vector<SdpLine>& lines) {
  std::vector<Section> sections(1);
  for (const SdpLine& line : lines) {
    if (line.type == 'm') sections.push_back({&line});
    Section& section = sections.back();
    const std::vector<std::string>& words = line.words;
    if (line.type == 'c') section.connection = &line;
    // RFC 3551 gives a transport stream a payload type of its own.
    if (line.type == 'm' && words.size() > 3 && (words[3] == "33" || words[3] == "mpeg"))
      section.encodings.insert("mp2t");
    if (line.type != 'a' || words.size() < 3) continue;
    if (words[0] == "rtpmap") section.encodings.insert(before_slash(words[2]));
    if (words[0] == "source-filter" && words[1] == "incl") section.filters.push_back(&line);
  }
  return sections;
}

Error expected(const SdpLine& line, std::string_view what) {
  return {fmt::format("line {} of the SDP: expected {}", line.number, what)};
}

Result<UdpAddress> address_of(const Section& medium, const Section& session) {
  const std::vector<std::string>& media = medium.media->words;
  const auto port = port_number(media.size() > 1 ? before_slash(media[1]) : "");
  if (!port)
    return expected(*medium.media, "a port from 1 to 65535, as in m=video 5000 RTP/AVP 100");
  const SdpLine* connection = medium.connection != nullptr ? medium.connection : session.connection;
  if (connection == nullptr) return expected(*medium.media, "a c= line with this medium's address");
  const auto host =
      numeric_host(connection->words.size() > 2 ? before_slash(connection->words[2]) : "");
  if (!host) return expected(*connection, "a numeric address, as in c=IN IP4 239.0.0.1/32");

  UdpAddress address{*host, *port};
  // RFC 4570 3: the mode, IN, the address type, the destination, and then the sources.
  for (const SdpLine* filter : medium.filters.empty() ? session.filters : medium.filters) {
    const std::vector<std::string>& words = filter->words;
    constexpr std::string_view kForm =
        "a=source-filter: incl IN IP4 232.0.0.1 10.0.0.1, or the like";
    if (words.size() < 6) return expected(*filter, kForm);
    if (words[4] != "*" && numeric_host(before_slash(words[4])) != host) continue;
    for (const std::string& word : std::span(words).subspan(5)) {
      const std::optional<std::string> source = numeric_host(word);
      if (!source) return expected(*filter, kForm);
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
  const std::vector<SdpLine> lines =
      sdp_lines_of(start.first(std::min(start.size(), kBytesToVersion)));
  return std::ranges::any_of(lines, [](const SdpLine& line) {
    return line.type == 'v' && line.words == std::vector<std::string>{"0"};
  });
}

Result<std::vector<UdpAddress>> anc_addresses_in_sdp(ByteView file) {
  const std::vector<SdpLine> lines = sdp_lines_of(file);
  const std::vector<Section> sections = sections_of(lines);
  std::vector<UdpAddress> addresses;
  std::set<std::string> others;
  for (const Section& medium : std::span(sections).subspan(1)) {
    const std::set<std::string>& has = medium.encodings;
    if (!has.contains("smpte291") && !has.contains("smpte2022-6") && !has.contains("mp2t")) {
      others.insert(has.begin(), has.end());
      continue;
    }
    Result<UdpAddress> address = address_of(medium, sections[0]);
    if (!address) return address.error();
    add_once(*std::move(address), addresses);
    if (addresses.size() > kMaxSdpAddresses) return Error{"the SDP has more than 64 addresses"};
  }
  if (!addresses.empty()) return addresses;
  return Error{fmt::format("the SDP has no smpte291, SMPTE2022-6 or MP2T stream{}{}",
                           others.empty() ? "" : ", only ", fmt::join(others, ", "))};
}

}  // namespace sdianc
