#include <gio/gio.h>
#include <sys/socket.h>

#include <csignal>

#include "inspect/readers/datagrams.hpp"
#include "inspect/readers/readers.hpp"

namespace sdianc {
namespace {

constexpr gint64 kPollMicroseconds = 100'000;
constexpr int kReceiveBufferSize = 8 << 20;

volatile std::sig_atomic_t interrupted = 0;

template <class T>
using Owned = std::unique_ptr<T, decltype([](void* object) { g_object_unref(object); })>;

void check(GError* error) {
  if (error == nullptr) return;
  const std::string message = error->message;
  g_error_free(error);
  throw Unreadable(message);
}

GSocket* listen_on(std::string address) {
  // As VLC and FFmpeg spell it: udp://@239.0.0.1:5000 and udp://:5000.
  if (address.starts_with('@')) address.erase(0, 1);
  if (address.starts_with(':')) address.insert(0, "0.0.0.0");
  if (address.starts_with("localhost:")) address.replace(0, 9, "127.0.0.1");
  const Owned<GSocketConnectable> parsed(g_network_address_parse(address.c_str(), 0, nullptr));
  const guint16 port = parsed ? g_network_address_get_port(G_NETWORK_ADDRESS(parsed.get())) : 0;
  const Owned<GInetAddress> host(
      port != 0 ? g_inet_address_new_from_string(
                      g_network_address_get_hostname(G_NETWORK_ADDRESS(parsed.get())))
                : nullptr);
  if (!host)
    throw Unreadable(
        "expected udp://ADDRESS:PORT with a numeric address, such as udp://239.0.0.1:5000");

  GError* error = nullptr;
  Owned<GSocket> socket(g_socket_new(g_inet_address_get_family(host.get()), G_SOCKET_TYPE_DATAGRAM,
                                     G_SOCKET_PROTOCOL_UDP, &error));
  check(error);
  g_socket_set_option(socket.get(), SOL_SOCKET, SO_RCVBUF, kReceiveBufferSize, nullptr);
  // Sharing a unicast port would take datagrams from the program that has it.
  const gboolean multicast = g_inet_address_get_is_multicast(host.get());
  g_socket_bind(socket.get(),
                Owned<GSocketAddress>(g_inet_socket_address_new(host.get(), port)).get(), multicast,
                &error);
  check(error);
  if (multicast != FALSE)
    g_socket_join_multicast_group(socket.get(), host.get(), FALSE, nullptr, &error);
  check(error);
  return socket.release();
}

}  // namespace

void watch_udp(const std::string& address, Inspection& inspection) {
  const Owned<GSocket> socket(listen_on(address));
  g_socket_set_blocking(socket.get(), FALSE);
  for (const int signal : {SIGINT, SIGTERM}) std::signal(signal, [](int) { interrupted = 1; });
  inspection.format = "UDP";
  fmt::print(stderr, "Watching {}. Press Ctrl-C for the summary.\n", address);

  DatagramReader reader(inspection);
  Bytes datagram(65536);
  const auto receive = [&] {
    const gssize size = g_socket_receive(socket.get(), reinterpret_cast<gchar*>(datagram.data()),
                                         datagram.size(), nullptr, nullptr);
    if (size >= 0)
      reader.push(
          {}, [&] { return address; }, ByteView(datagram).first(static_cast<std::size_t>(size)));
    return size >= 0;
  };
  const double duration = inspection.options().duration;
  const gint64 end =
      duration > 0 ? g_get_monotonic_time() + static_cast<gint64>(duration * 1e6) : G_MAXINT64;
  gint64 silent_from = G_MAXINT64;
  while (interrupted == 0 && g_get_monotonic_time() < end) {
    if (receive()) {
      silent_from = g_get_monotonic_time() + G_USEC_PER_SEC;
      continue;
    }
    if (g_get_monotonic_time() > silent_from && !reader.found_nothing()) {
      silent_from = G_MAXINT64;
      inspection.fall_silent();
    }
    std::fflush(stdout);
    g_socket_condition_timed_wait(socket.get(), G_IO_IN, kPollMicroseconds, nullptr, nullptr);
  }
  // What had arrived by then still counts.
  for (int left = kReceiveBufferSize / 1024; left > 0 && receive();) --left;
  reader.finish();
  if (reader.found_nothing()) throw Unreadable("no ST 2110-40 flow or transport stream arrived");
}

}  // namespace sdianc
