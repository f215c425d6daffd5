#include "rtp/sdp_writer.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <gst/sdp/sdp.h>

#include <algorithm>
#include <numeric>

#include "gstreamer/owned.hpp"

namespace sdianc {
namespace {

const char* family_of(const std::string& address) {
  return address.find(':') != std::string::npos ? "IP6" : "IP4";
}

// A user's text must not start a line of its own.
std::string one_line(std::string text) {
  std::ranges::replace_if(text, [](unsigned char each) { return each < ' '; }, ' ');
  return text;
}

std::string name_of_path(std::size_t index) {
  if (index > 1) return fmt::format("path{}", index + 1);
  return index == 0 ? "primary" : "secondary";
}

void add_media(GstSDPMessage* sdp, const SentStream& stream, const SentPath& path,
               const std::string& name) {
  GstSDPMedia media{};
  gst_sdp_media_init(&media);
  const auto add = [&](const char* key, const std::string& value) {
    gst_sdp_media_add_attribute(&media, key, one_line(value).c_str());
  };
  const char* family = family_of(path.address);
  gst_sdp_media_set_media(&media, "video");
  gst_sdp_media_set_port_info(&media, path.port, 1);
  gst_sdp_media_set_proto(&media, "RTP/AVP");
  gst_sdp_media_add_format(&media, std::to_string(stream.payload_type).c_str());
  gst_sdp_media_add_connection(&media, "IN", family, one_line(path.address).c_str(), path.ttl, 1);
  if (!path.source.empty() &&
      gst_sdp_address_is_multicast("IN", family, path.address.c_str()) != FALSE)
    add("source-filter", fmt::format(" incl IN {} {} {}", family, path.address, path.source));
  add("rtpmap", fmt::format("{} smpte291/90000", stream.payload_type));

  // DID_SDID would promise that nothing else is ever sent, which no payloader can know.
  std::string format = fmt::format("{} ", stream.payload_type);
  if (stream.vpid_code) format += fmt::format("VPID_Code={}; ", *stream.vpid_code);
  if (stream.rate.known()) format += "exactframerate=" + exact_frame_rate(stream.rate) + "; ";
  add("fmtp", format + "SSN=" + kSt2110Edition);

  const std::string local = fmt::format("localmac={:02X}", fmt::join(path.mac, "-"));
  add("ts-refclk", stream.reference_clock.empty() ? local : stream.reference_clock);
  add("mediaclk", stream.media_clock.empty() ? "sender" : stream.media_clock);
  if (!name.empty()) add("mid", name);
  gst_sdp_message_add_media(sdp, &media);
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
  const std::string origin = paths[0].source.empty() ? "0.0.0.0" : one_line(paths[0].source);
  GstSDPMessage sdp{};
  gst_sdp_message_init(&sdp);
  gst_sdp_message_set_version(&sdp, "0");
  gst_sdp_message_set_origin(&sdp, "-", std::to_string(stream.session).c_str(),
                             std::to_string(stream.version).c_str(), "IN", family_of(origin),
                             origin.c_str());
  gst_sdp_message_set_session_name(&sdp, stream.name.empty() ? "-" : one_line(stream.name).c_str());
  std::string group = "DUP";
  for (std::size_t i = 0; i < paths.size(); ++i) {
    add_media(&sdp, stream, paths[i], paths.size() > 1 ? name_of_path(i) : "");
    group += " " + name_of_path(i);
  }
  if (paths.size() > 1) gst_sdp_message_add_attribute(&sdp, "group", group.c_str());
  const GlibText text(gst_sdp_message_as_text(&sdp));
  gst_sdp_message_uninit(&sdp);
  return text.get();
}

}  // namespace sdianc
