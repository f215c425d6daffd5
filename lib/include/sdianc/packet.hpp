// The ancillary data packet of SMPTE 291M and ITU-R BT.1364.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>

#include "sdianc/export.hpp"
#include "sdianc/result.hpp"

namespace sdianc {

/// Ten bits of the interface, in the low bits.
using Word = std::uint16_t;
using ByteView = std::span<const std::uint8_t>;

/// The most user data words in one packet.
inline constexpr std::size_t kMaxUserWords = 255;

/// What a packet carries. A Type 1 packet has no SDID, so `sdid` is then 0.
struct Id {
  std::uint8_t did = 0;
  std::uint8_t sdid = 0;

  constexpr bool is_type1() const { return did >= 0x80; }
  friend constexpr auto operator<=>(Id, Id) = default;
};

/// "61/01" for Type 2, "E7" for Type 1.
SDIANC_API std::string to_string(Id id);

/// SD has one multiplexed space, which counts as Luma.
enum class Channel : std::uint8_t { Luma, Chroma };
enum class Field : std::uint8_t { Progressive, First, Second };

/// Where a packet sits in the SDI frame.
struct Location {
  /// Codes for "no fixed place", as in GstAncillaryMeta and RFC 8331.
  static constexpr std::uint16_t kAnyLine = 0x7FF;
  static constexpr std::uint16_t kAnyOffset = 0xFFF;
  static constexpr std::uint16_t kAnyHancOffset = 0xFFE;

  std::uint16_t line = kAnyLine;      ///< Interface line, from 1.
  std::uint16_t offset = kAnyOffset;  ///< Words from SAV to the packet's flag.
  Channel channel = Channel::Luma;
  Field field = Field::Progressive;

  constexpr bool has_line() const { return line >= 1 && line < 0x7FD; }
  constexpr bool has_offset() const { return offset < 0xFFC; }
  friend constexpr bool operator==(Location, Location) = default;
};

/// The low eight bits of each user data word of one packet. It converts to a ByteView, which is
/// good only while it lives: keep it as `auto bytes = packet.payload()`, or pass it straight to a
/// call.
class SDIANC_OWNER Payload {
 public:
  const std::uint8_t* data() const SDIANC_LIFETIME_BOUND { return bytes_.data(); }
  const std::uint8_t* begin() const SDIANC_LIFETIME_BOUND { return data(); }
  const std::uint8_t* end() const SDIANC_LIFETIME_BOUND { return data() + size_; }
  std::size_t size() const { return size_; }

 private:
  friend class Packet;
  std::array<std::uint8_t, kMaxUserWords + 1> bytes_;
  std::size_t size_ = 0;
};

/// A packet's words exactly as received, and its location. It may be damaged: ask intact().
/// It owns its words and never allocates.
class SDIANC_API Packet {
 public:
  /// An empty packet of the undefined ID 00/00.
  Packet() { words_[0] = words_[1] = words_[2] = words_[3] = 0x200; }
  Packet(const Packet& other) { *this = other; }
  Packet& operator=(const Packet& other) {
    location = other.location;
    // Only the words in use, in steps that compile to vector moves.
    const std::size_t size = other.words().size();
    for (std::size_t i = 0; i < size; i += 16)
      std::memmove(&words_[i], &other.words_[i], 16 * sizeof(Word));
    return *this;
  }
  ~Packet() = default;

  /// Builds a packet of bytes, adding parity and the checksum. For Type 1, `id.sdid` is the
  /// block number. Refuses more than 255 bytes.
  static Result<Packet> from_bytes(Id id, ByteView bytes, Location location = {});

  /// The same for ten-bit user words. Also refuses the protected codes 000-003 and 3FC-3FF.
  static Result<Packet> from_user_words(Id id, std::span<const Word> user_words,
                                        Location location = {});

  /// Takes the words from DID to checksum as they are. Refuses only words above ten bits and a
  /// length that disagrees with the count.
  static Result<Packet> from_words(std::span<const Word> words, Location location = {});

  Id id() const {
    const auto did = static_cast<std::uint8_t>(words_[0]);
    return {did, static_cast<std::uint8_t>(did >= 0x80 ? 0 : words_[1])};
  }
  /// Type 1 only: 1 to 255, or 0 for inactive.
  std::uint8_t block_number() const { return static_cast<std::uint8_t>(words_[1]); }

  /// DID, SDID or block number, count, user words, checksum. The flag is not included.
  std::span<const Word> words() const SDIANC_LIFETIME_BOUND { return {words_.data(), count() + 4}; }
  std::span<const Word> user_words() const SDIANC_LIFETIME_BOUND {
    return {words_.data() + 3, count()};
  }
  Payload payload() const;

  /// Whether the header's parity and the checksum hold, and no word is a protected code.
  bool intact() const;

  /// Equal words and equal location.
  bool operator==(const Packet& other) const;

  Location location;

 private:
  friend struct PacketStorage;
  std::size_t count() const { return words_[2] & 0xFFU; }

  // 259 words, and slack so that vector code needs no tail loop.
  std::array<Word, 288> words_;
};

}  // namespace sdianc
