// Ad cues: ANSI/SCTE 104 messages, carried as SMPTE ST 2010 has it (ID 41/07).
// Flags are bytes, as on the wire; any value but 0 is true.
#pragma once

#include <optional>
#include <variant>
#include <vector>

#include "sdianc/packet.hpp"

namespace sdianc::scte104 {

inline constexpr Id kId{0x41, 0x07};

using Bytes = std::vector<std::uint8_t>;

struct SpliceRequest {
  static constexpr std::uint16_t kOpId = 0x0101;
  enum class Type : std::uint8_t { Start = 1, StartImmediate, End, EndImmediate, Cancel };
  Type type = Type::Start;
  std::uint32_t event_id = 0;
  std::uint16_t program_id = 0;
  std::uint16_t pre_roll_ms = 0;
  std::uint16_t break_tenths = 0;  ///< Of a second. 0 means no duration.
  std::uint8_t avail_number = 0;
  std::uint8_t avails_expected = 0;
  std::uint8_t auto_return = 0;
  bool operator==(const SpliceRequest&) const = default;
};

struct SpliceNull {
  static constexpr std::uint16_t kOpId = 0x0102;
  bool operator==(const SpliceNull&) const = default;
};

struct TimeSignal {
  static constexpr std::uint16_t kOpId = 0x0104;
  std::uint16_t pre_roll_ms = 0;
  bool operator==(const TimeSignal&) const = default;
};

struct ProprietaryCommand {
  static constexpr std::uint16_t kOpId = 0x010C;
  std::uint32_t id = 0;
  std::uint8_t command = 0;
  Bytes data;
  bool operator==(const ProprietaryCommand&) const = default;
};

/// This operation and the five after it add to the command before them.
struct RawDescriptors {
  static constexpr std::uint16_t kOpId = 0x0108;
  std::uint8_t count = 0;
  Bytes descriptors;  ///< Each with its tag and length.
  bool operator==(const RawDescriptors&) const = default;
};

struct Dtmf {
  static constexpr std::uint16_t kOpId = 0x0109;
  std::uint8_t pre_roll_tenths = 0;
  std::string characters;
  bool operator==(const Dtmf&) const = default;
};

struct Avails {
  static constexpr std::uint16_t kOpId = 0x010A;
  std::vector<std::uint32_t> ids;
  bool operator==(const Avails&) const = default;
};

struct SubSegment {
  std::uint8_t present = 1;
  std::uint8_t number = 0;
  std::uint8_t expected = 0;
  bool operator==(const SubSegment&) const = default;
};

struct Segmentation {
  static constexpr std::uint16_t kOpId = 0x010B;
  std::uint32_t event_id = 0;
  std::uint8_t cancel = 0;
  std::uint16_t duration_seconds = 0;
  std::uint8_t upid_type = 0;
  Bytes upid;
  std::uint8_t type_id = 0;
  std::uint8_t segment_number = 0;
  std::uint8_t segments_expected = 0;
  std::uint8_t duration_extra_frames = 0;
  std::uint8_t delivery_not_restricted = 1;
  std::uint8_t web_delivery_allowed = 0;
  std::uint8_t no_regional_blackout = 0;
  std::uint8_t archive_allowed = 0;
  std::uint8_t device_restrictions = 0;
  std::optional<SubSegment> sub_segment;  ///< Only newer senders have it.
  bool operator==(const Segmentation&) const = default;
};

struct Tier {
  static constexpr std::uint16_t kOpId = 0x010F;
  std::uint16_t tier = 0xFFF;  ///< The low twelve bits count.
  bool operator==(const Tier&) const = default;
};

struct TaiTime {
  static constexpr std::uint16_t kOpId = 0x0110;
  std::uint64_t seconds = 0;  ///< 48 bits.
  std::uint32_t nanoseconds = 0;
  std::uint16_t utc_offset = 0;
  bool operator==(const TaiTime&) const = default;
};

/// Any other operation. All its data is in Operation::extra.
struct Unknown {
  std::uint16_t op_id = 0;
  bool operator==(const Unknown&) const = default;
};

struct Operation {
  std::variant<Unknown, SpliceRequest, SpliceNull, TimeSignal, ProprietaryCommand, RawDescriptors,
               Dtmf, Avails, Segmentation, Tier, TaiTime>
      data;
  Bytes extra;  ///< What follows the fields, as later editions add.
  bool operator==(const Operation&) const = default;
};

struct UtcTime {
  std::uint32_t seconds = 0;   ///< Since 1980-01-06.
  std::uint16_t fraction = 0;  ///< "Microseconds", as sent.
  bool operator==(const UtcTime&) const = default;
};

struct VitcTime {
  std::uint8_t hours = 0;
  std::uint8_t minutes = 0;
  std::uint8_t seconds = 0;
  std::uint8_t frames = 0;
  bool operator==(const VitcTime&) const = default;
};

struct Gpi {
  std::uint8_t number = 0;
  std::uint8_t edge = 0;
  bool operator==(const Gpi&) const = default;
};

/// The body of a multiple_operation_message: the kind that carries cues.
struct MultipleOperations {
  std::uint8_t scte35_version = 0;
  std::variant<std::monostate, UtcTime, VitcTime, Gpi> timestamp;
  std::vector<Operation> operations;
  bool operator==(const MultipleOperations&) const = default;
};

/// The body of a single_operation_message, such as 0001 init or 0003 alive.
struct SingleOperation {
  std::uint16_t op_id = 0x0003;
  std::uint16_t result = 0xFFFF;
  std::uint16_t result_extension = 0xFFFF;
  Bytes data;
  bool operator==(const SingleOperation&) const = default;
};

struct SDIANC_API Message {
  std::uint8_t protocol_version = 0;
  std::uint8_t as_index = 0;
  std::uint8_t number = 0;
  std::uint16_t dpi_pid_index = 0;
  std::variant<MultipleOperations, SingleOperation> body;

  /// Of a whole message, without the ST 2010 descriptor byte.
  static Result<Message> read(ByteView bytes);
  Result<Bytes> write() const;

  /// One packet for each 254 bytes.
  Result<std::vector<Packet>> to_packets(bool duplicate = false) const;

  bool operator==(const Message&) const = default;
};

/// Joins the packets of one stream into messages of at most 65535 bytes.
class SDIANC_API Joiner {
 public:
  struct Step {
    std::optional<ByteView> message;  ///< Once it is whole. Valid until the next push().
    bool duplicate = false;           ///< The sender marks it as one that it has sent before.
    const char* problem = nullptr;    ///< If this packet, or the message before it, is lost.
  };

  Step push(ByteView payload);

 private:
  Bytes joined_;
  bool open_ = false;
};

}  // namespace sdianc::scte104
