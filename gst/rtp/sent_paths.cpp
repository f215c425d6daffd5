#include "rtp/sent_paths.hpp"

#include <gst/rtp/gstrtpbasepayload.h>
#include <ifaddrs.h>
#include <netdb.h>
#include <netpacket/packet.h>
#include <unistd.h>

#include <algorithm>
#include <ranges>

#include "glue/pads.hpp"
#include "gstreamer/pad_links.hpp"
#include "st2038/branch.hpp"

namespace sdianc {
namespace {

bool takes_video(GstPad* sink) {
  const Caps caps(gst_pad_get_pad_template_caps(sink));
  if (gst_caps_get_size(caps.get()) == 0) return false;
  const std::string_view type = gst_structure_get_name(gst_caps_get_structure(caps.get(), 0));
  return (type.starts_with("video/") && type != "video/mpegts") || type.starts_with("image/");
}

bool has_property(GstObject* object, const char* name, GType type) {
  const GParamSpec* spec = g_object_class_find_property(G_OBJECT_GET_CLASS(object), name);
  return spec != nullptr && spec->value_type == type;
}

std::string text_property_of(GstObject* object, const char* name) {
  gchar* text = nullptr;
  if (has_property(object, name, G_TYPE_STRING)) g_object_get(object, name, &text, nullptr);
  const GlibText owned(text);
  return text != nullptr ? text : "";
}

constexpr const char* kOffsetName = "timestamp-offset";

std::uint32_t offset_of(GstElement* payloader, std::uint32_t proposed) {
  if (GST_IS_RTP_BASE_PAYLOAD(payloader)) return GST_RTP_BASE_PAYLOAD(payloader)->ts_base;
  GstStructure* stats = nullptr;
  if (has_property(GST_OBJECT(payloader), "stats", GST_TYPE_STRUCTURE))
    g_object_get(payloader, "stats", &stats, nullptr);
  const Structure owned(stats);
  if (guint chosen = 0;
      stats != nullptr && gst_structure_get_uint(stats, kOffsetName, &chosen) != FALSE)
    return chosen;
  // Its type differs from one base class to the next. All ones means "at random".
  GValue value = G_VALUE_INIT;
  g_object_get_property(G_OBJECT(payloader), kOffsetName, g_value_init(&value, G_TYPE_INT64));
  const auto given = static_cast<std::uint32_t>(g_value_get_int64(&value));
  if (given != G_MAXUINT32) return given;
  g_value_set_int64(&value, proposed);
  g_object_set_property(G_OBJECT(payloader), kOffsetName, &value);
  return proposed;
}

std::string numeric(const sockaddr* address) {
  std::array<char, NI_MAXHOST> text{};
  const socklen_t size = address->sa_family == AF_INET ? sizeof(sockaddr_in) : sizeof(sockaddr_in6);
  getnameinfo(address, size, text.data(), text.size(), nullptr, 0, NI_NUMERICHOST);
  const std::string with_scope = text.data();
  return with_scope.substr(0, with_scope.find('%'));
}

// Connecting a datagram socket only asks the routing table.
std::string routed_source(const addrinfo& to) {
  const int socket = ::socket(to.ai_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  if (socket < 0) return "";
  sockaddr_storage storage{};
  auto* from = reinterpret_cast<sockaddr*>(&storage);
  socklen_t size = sizeof storage;
  const bool found =
      connect(socket, to.ai_addr, to.ai_addrlen) == 0 && getsockname(socket, from, &size) == 0;
  close(socket);
  return found ? numeric(from) : "";
}

// Fills in the source from the interface, or the interface from the source, and then the MAC.
void read_interface(SentPath& path, std::string name, int family) {
  ifaddrs* first = nullptr;
  if (getifaddrs(&first) != 0) return;
  const std::unique_ptr<ifaddrs, decltype(&freeifaddrs)> owned(first, freeifaddrs);
  for (const int wanted : {family, int{AF_PACKET}}) {
    for (const ifaddrs* each = first; each != nullptr; each = each->ifa_next) {
      if (each->ifa_addr == nullptr || each->ifa_addr->sa_family != wanted) continue;
      if (wanted == AF_PACKET) {
        const auto* link = reinterpret_cast<const sockaddr_ll*>(each->ifa_addr);
        if (name == each->ifa_name) std::copy_n(link->sll_addr, path.mac.size(), path.mac.begin());
      } else if (name == each->ifa_name && path.source.empty()) {
        path.source = numeric(each->ifa_addr);
      } else if (name.empty() && path.source == numeric(each->ifa_addr)) {
        name = each->ifa_name;
      }
    }
  }
}

void add_path(GstObject* sink, const std::string& client, bool looks_up_names,
              std::vector<SentPath>& paths) {
  const std::size_t colon = client.rfind(':');
  addrinfo hints{};
  hints.ai_socktype = SOCK_DGRAM;
  hints.ai_flags = looks_up_names ? 0 : AI_NUMERICHOST;
  addrinfo* to = nullptr;
  if (colon == std::string::npos ||
      getaddrinfo(client.substr(0, colon).c_str(), &client[colon + 1], &hints, &to) != 0)
    return;
  const std::unique_ptr<addrinfo, decltype(&freeaddrinfo)> owned(to, freeaddrinfo);
  SentPath& path = paths.emplace_back(
      SentPath{.address = numeric(to->ai_addr),
               .port = static_cast<int>(g_ascii_strtoll(&client[colon + 1], nullptr, 10)),
               .source = text_property_of(sink, "bind-address")});
  if (has_property(sink, "ttl-mc", G_TYPE_INT)) g_object_get(sink, "ttl-mc", &path.ttl, nullptr);
  if (path.source == "0.0.0.0" || path.source == "::") path.source.clear();
  const std::string interface = text_property_of(sink, "multicast-iface");
  if (path.source.empty() && interface.empty()) path.source = routed_source(*to);
  read_interface(path, interface, to->ai_family);
}

}  // namespace

std::optional<std::uint32_t> share_timestamp_offset(GstPad* anc, std::uint32_t proposed) {
  Object<GstObject> top(gst_pad_get_parent(anc));
  while (GstObject* parent = top ? gst_object_get_parent(top.get()) : nullptr) top.reset(parent);
  if (!GST_IS_BIN(top.get())) return std::nullopt;
  for (const auto& element : items_of<GstElement>(gst_bin_iterate_recurse(GST_BIN(top.get())))) {
    GstPad* sink = pad_of(element, "sink");
    if (g_object_class_find_property(G_OBJECT_GET_CLASS(element.get()), kOffsetName) != nullptr &&
        sink != nullptr && takes_video(sink) && branch_of(anc, sink).source == AncSource::Shared)
      return offset_of(element.get(), proposed);
  }
  return std::nullopt;
}

std::vector<SentPath> paths_behind(GstPad* src, bool looks_up_names) {
  std::vector<SentPath> paths;
  for (const PadLinks::Link& link : PadLinks(src).links) {
    if (!link.owner) continue;
    const std::string clients = text_property_of(link.owner.get(), "clients");
    for (const auto client : std::views::split(clients, ','))
      add_path(link.owner.get(), {client.begin(), client.end()}, looks_up_names, paths);
  }
  return paths;
}

}  // namespace sdianc
