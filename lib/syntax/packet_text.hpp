// Packets as users type them: "41/05@11=4400000000000000; cue,type=end,id=42,at=2s".
#pragma once

#include <string_view>

#include "base/byte_io.hpp"
#include "base/time.hpp"
#include "packet/words.hpp"
#include "timecode/when.hpp"

namespace sdianc {

struct TypedPacket {
  Packet packet;
  bool needs_block_number = false;  // Type 1, typed without one.
};

// What a service makes of its keys.
struct Wording {
  std::vector<Bytes> payloads;  // Several go out one by one, at most 30 a second.
  bool once = false;            // An event, which must never be on every frame.
  void (*set_number)(Bytes& payload, unsigned number) = nullptr;  // Called as it is sent.
};

// All that stands between two semicolons. `packet` has the first payload.
struct Insertion : TypedPacket {
  Wording wording;
  When at;
  bool requested = false;  // By an application, and not from a standing list.

  bool once() const { return wording.once || at.index() != 0; }
  // The packet of one of its payloads. A cue gets `number` as its message number.
  Packet packet_of(std::size_t index, unsigned number) const;
  bool operator==(const Insertion& other) const {
    return packet == other.packet && wording.payloads == other.wording.payloads && at == other.at &&
           once() == other.once() && requested == other.requested;
  }
};

class Keys;

struct ServiceWords {
  std::string_view name;
  Id id;
  Wording (*read)(Keys& keys);
};

// ID[place]=hex[,at=when] or NAME[place][,key=value...], with ';' between packets. A place is
// [@line][:hanc][:chroma][:field2]. service/words.hpp has the services.
Result<std::vector<Insertion>> parse_packets(std::string_view text,
                                             std::span<const ServiceWords> services = {});

// Upper-case pairs with no spaces, as parse_packets() reads them.
std::string to_hex(ByteView bytes);

}  // namespace sdianc
