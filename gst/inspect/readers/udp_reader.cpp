#include <fmt/ranges.h>
#include <gio/gio.h>
#include <netinet/in.h>
#include <poll.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <utility>

#include "inspect/readers/flows.hpp"
#include "inspect/readers/readers.hpp"
#include "inspect/reports/json_output.hpp"

namespace sdianc {
namespace {

constexpr int kPollMilliseconds = 100;
constexpr int kReceiveBufferSize = 8 << 20;

std::atomic<bool> interrupted = false;

struct Unref {
  void operator()(void* object) const { g_object_unref(object); }
};
template <class T>
using Owned = std::unique_ptr<T, Unref>;

void check(GError* error) {
  if (error == nullptr) return;
  const std::string message = error->message;
  g_error_free(error);
  throw Unreadable(message);
}

GInetAddress* numeric_address(const std::string& text) {
  GInetAddress* address = g_inet_address_new_from_string(text.c_str());
  if (address == nullptr)
    throw Unreadable(fmt::format("\"{}\" is not a numeric address, such as 239.0.0.1", text));
  return address;
}

GSocket* listen_on(const UdpAddress& address) {
  const Owned<GInetAddress> host(numeric_address(address.host));
  GError* error = nullptr;
  Owned<GSocket> socket(g_socket_new(g_inet_address_get_family(host.get()), G_SOCKET_TYPE_DATAGRAM,
                                     G_SOCKET_PROTOCOL_UDP, &error));
  check(error);
  g_socket_set_option(socket.get(), SOL_SOCKET, SO_RCVBUF, kReceiveBufferSize, nullptr);
  // Sharing a unicast port would take datagrams from the program that has it.
  const gboolean multicast = g_inet_address_get_is_multicast(host.get());
  g_socket_bind(socket.get(),
                Owned<GSocketAddress>(g_inet_socket_address_new(host.get(), address.port)).get(),
                multicast, &error);
  check(error);
  if (multicast == FALSE) return socket.release();
  if (address.sources.empty())
    g_socket_join_multicast_group(socket.get(), host.get(), FALSE, nullptr, &error);
  check(error);
  for (const std::string& source : address.sources) {
    g_socket_join_multicast_group_ssm(socket.get(), host.get(),
                                      Owned<GInetAddress>(numeric_address(source)).get(), nullptr,
                                      &error);
    check(error);
  }
  return socket.release();
}

class Watch {
 public:
  Watch(const std::vector<UdpAddress>& addresses, Inspection& inspection)
      : inspection_(inspection), flows_(inspection) {
    for (const UdpAddress& address : addresses) {
      ports_.push_back({to_string(address), Owned<GSocket>(listen_on(address))});
      polled_.push_back({g_socket_get_fd(ports_.back().socket.get()), POLLIN});
    }
  }

  // One datagram from each address, so that paths keep level. False if there was none.
  bool receive() {
    bool any = false;
    for (std::size_t index = 0; index < ports_.size(); ++index) any = receive(index) || any;
    return any;
  }

  void wait() { poll(polled_.data(), polled_.size(), kPollMilliseconds); }

  void check_silence(gint64 now) {
    if (!last_heard_) return;
    if (now - *last_heard_ > G_USEC_PER_SEC) {
      last_heard_.reset();
      flows_.flush();
      if (!flows_.found_nothing()) inspection_.fall_silent();
      return;
    }
    for (Port& port : ports_) {
      if (*last_heard_ - port.heard > G_USEC_PER_SEC) report_silence(port);
    }
  }

  void finish() {
    flows_.finish();
    if (flows_.found_nothing())
      throw Unreadable("no ST 2110-40 flow, ST 2022-6 flow or transport stream arrived");
    for (Port& port : ports_) {
      if (!port.first_source) report_silence(port);
    }
  }

 private:
  struct Port {
    std::string name;
    Owned<GSocket> socket;
    std::optional<FlowKey> first_source;
    gint64 heard = 0;
    bool silent = false;
  };

  void report_silence(Port& port) {
    if (std::exchange(port.silent, true)) return;
    Findings findings;
    findings.add(Rule::InputSilent, {}, "datagrams at each address", "none at " + port.name);
    inspection_.add_findings(findings);
  }

  bool receive(std::size_t index) {
    sockaddr_in6 sender{};
    socklen_t sender_size = sizeof sender;
    const ssize_t size = recvfrom(polled_[index].fd, buffer_.data(), buffer_.size(), MSG_DONTWAIT,
                                  reinterpret_cast<sockaddr*>(&sender), &sender_size);
    if (size < 0) return false;
    const gint64 now = g_get_monotonic_time();
    // After all addresses have been silent, each one's silence timer starts again.
    if (!std::exchange(last_heard_, now)) {
      for (Port& each : ports_) each.heard = now;
    }
    Port& port = ports_[index];
    port.heard = now;
    port.silent = false;

    FlowKey key{.network = static_cast<std::uint16_t>(index)};
    const bool version6 = sender.sin6_family == AF_INET6;
    const auto* bytes = reinterpret_cast<const std::uint8_t*>(&sender);
    std::copy_n(
        bytes + (version6 ? offsetof(sockaddr_in6, sin6_addr) : offsetof(sockaddr_in, sin_addr)),
        version6 ? 16 : 4, key.source.begin());
    if (!port.first_source) port.first_source = key;
    const auto name = [&] {
      if (key == port.first_source) return port.name;
      return port.name + " from " + address_text(ByteView(key.source).first(version6 ? 16 : 4));
    };
    flows_.push(key, std::ref(name), {ByteView(buffer_).first(static_cast<std::size_t>(size))});
    return true;
  }

  Inspection& inspection_;
  FlowSorter flows_;
  std::vector<Port> ports_;
  std::vector<pollfd> polled_;
  Bytes buffer_ = Bytes(65536);
  std::optional<gint64> last_heard_;  // None during a silence of all.
};

}  // namespace

void stop_watching() { interrupted = true; }

void watch_udp(const std::vector<UdpAddress>& addresses, Inspection& inspection) {
  Watch watch(addresses, inspection);
  for (const int signal : {SIGINT, SIGTERM}) std::signal(signal, [](int) { stop_watching(); });
  stamp_json_records();
  inspection.format = InputFormat::Udp;
  std::vector<std::string> names;
  std::ranges::transform(addresses, std::back_inserter(names),
                         [](const UdpAddress& address) { return to_string(address); });
  fmt::print(stderr, "Watching {}. Press Ctrl-C for the summary.\n", fmt::join(names, " and "));

  const double duration = inspection.options().duration;
  const gint64 end =
      duration > 0 ? g_get_monotonic_time() + static_cast<gint64>(duration * 1e6) : G_MAXINT64;
  while (!interrupted && g_get_monotonic_time() < end) {
    const bool received = watch.receive();
    watch.check_silence(g_get_monotonic_time());
    inspection.keep_time();
    if (received) continue;
    std::fflush(stdout);
    watch.wait();
  }
  // What had arrived by then still counts.
  for (int left = kReceiveBufferSize / 1024; left > 0 && watch.receive();) --left;
  watch.finish();
}

}  // namespace sdianc
