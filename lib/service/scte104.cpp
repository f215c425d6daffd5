#include "sdianc/scte104.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

#include "service/padding.hpp"
#include "service/scte104_stream.hpp"
#include "service/scte104_syntax.hpp"
#include "service/service_decoder.hpp"
#include "syntax/packet_text.hpp"

namespace sdianc::scte104 {
namespace {

constexpr std::uint16_t kMultiple = 0xFFFF;
constexpr std::size_t kMaxMessageSize = 0xFFFF;

// The ST 2010 descriptor byte.
constexpr unsigned kVersionMask = 0xF8;
constexpr unsigned kVersion = 0x08;
constexpr unsigned kMoreFollow = 2;
constexpr unsigned kContinues = 1;
constexpr unsigned kDuplicate = 0;

struct SyntaxReader {
  ByteReader& in;

  static void name(const char* /*name*/) {}
  template <class T>
  void number(const char* /*name*/, T& field, std::size_t bytes, const char* /*phrase*/ = "") {
    field = static_cast<T>(in.number(bytes));
  }
  template <class List>
  void counted(const char* name, List& list) {
    list.resize(in.u8());
    for (auto& item : list) number(name, item, sizeof item);
  }
  void rest(const char* /*name*/, Bytes& bytes) { append(bytes, in.take(in.rest().size())); }
  template <class T>
  bool has_more(std::optional<T>& part, std::size_t bytes) {
    if (in.rest().size() >= bytes) part.emplace();
    return part.has_value();
  }
};

struct SyntaxWriter {
  Bytes& out;
  const char* too_large = nullptr;

  static void name(const char* /*name*/) {}
  template <class T>
  void number(const char* name, T field, std::size_t bytes, const char* /*phrase*/ = "") {
    if (static_cast<std::uint64_t>(field) >> (8 * bytes) != 0) too_large = name;
    put(out, static_cast<std::uint64_t>(field), bytes);
  }
  template <class List>
  void counted(const char* name, const List& list) {
    number(name, list.size(), 1);
    for (const auto item : list) put(out, static_cast<std::uint64_t>(item), sizeof item);
  }
  void rest(const char* /*name*/, const Bytes& bytes) { append(out, bytes); }
  template <class T>
  static bool has_more(const std::optional<T>& part, std::size_t /*bytes*/) {
    return part.has_value();
  }
};

struct SyntaxDescriber {
  FieldWriter& out;

  void name(const char* name) { out.add("operation", name, "{}"); }
  template <class T>
  void number(const char* name, T field, std::size_t /*bytes*/, const char* phrase = "") {
    out.add(name, static_cast<std::int64_t>(field), phrase);
  }
  void number(const char* name, SpliceRequest::Type type, std::size_t /*bytes*/) {
    constexpr std::array kNames{"reserved", "start", "start now", "end", "end now", "cancel"};
    const auto index = static_cast<std::size_t>(type);
    out.add(name, kNames[index < kNames.size() ? index : 0], "{}");
  }
  void counted(const char* name, const std::string& text) { out.add(name, text, "\"{}\""); }
  void counted(const char* name, const Bytes& bytes) { rest(name, bytes); }
  void counted(const char* name, const std::vector<std::uint32_t>& ids) {
    out.add(name, fmt::format("{}", fmt::join(ids, " ")), "{}");
  }
  void rest(const char* name, const Bytes& bytes) {
    out.add(name, to_hex(bytes), bytes.empty() ? "" : std::string(name) + " {}");
  }
  template <class T>
  static bool has_more(const std::optional<T>& part, std::size_t /*bytes*/) {
    return part.has_value();
  }
};

using OperationData = decltype(Operation::data);

template <std::size_t... kIndex>
OperationData data_for(std::uint16_t op_id, std::index_sequence<0, kIndex...> /*alternatives*/) {
  OperationData data = Unknown{op_id};
  ((std::variant_alternative_t<kIndex, OperationData>::kOpId == op_id ? (void)data.emplace<kIndex>()
                                                                      : (void)0),
   ...);
  return data;
}

std::uint16_t op_id_of(const OperationData& data) {
  return std::visit(
      []<class T>(const T& op) {
        if constexpr (std::is_same_v<T, Unknown>) {
          return op.op_id;
        } else {
          return T::kOpId;
        }
      },
      data);
}

template <class Io, class Variant>
void visit_fields(Io& io, Variant& variant) {
  std::visit([&](auto& each) { fields(io, each); }, variant);
}

bool is_whole_single_operation(ByteView bytes) {
  constexpr std::size_t kHeaderSize = 13;
  ByteReader in(bytes);
  return bytes.size() >= kHeaderSize && in.u16() != kMultiple && in.u16() == bytes.size();
}

std::optional<Error> read_operations(ByteReader& in, MultipleOperations& body) {
  body.scte35_version = in.u8();
  switch (const unsigned type = in.u8()) {
    case 0: break;
    case 1: body.timestamp = UtcTime(); break;
    case 2: body.timestamp = VitcTime(); break;
    case 3: body.timestamp = Gpi(); break;
    default: return Error{fmt::format("the timestamp type {}, which is not 0 to 3", type)};
  }
  SyntaxReader reading{in};
  visit_fields(reading, body.timestamp);
  for (unsigned count = in.u8(); count > 0 && !in.overran(); --count) {
    const std::uint16_t op_id = in.u16();
    ByteReader data(in.take(in.u16()));
    Operation& operation = body.operations.emplace_back();
    operation.data =
        data_for(op_id, std::make_index_sequence<std::variant_size_v<OperationData>>());
    SyntaxReader reading_data{data};
    visit_fields(reading_data, operation.data);
    if (data.overran() && !in.overran())
      return Error{fmt::format("the operation {:04X} with too little data", op_id)};
    append(operation.extra, data.rest());
  }
  return std::nullopt;
}

void write_operations(MultipleOperations& body, SyntaxWriter& writing) {
  writing.number("scte35_version", body.scte35_version, 1);
  writing.number("timestamp", body.timestamp.index(), 1);
  visit_fields(writing, body.timestamp);
  writing.number("operations", body.operations.size(), 1);
  for (Operation& operation : body.operations) {
    Bytes data;
    SyntaxWriter writing_data{data, writing.too_large};
    visit_fields(writing_data, operation.data);
    append(data, operation.extra);
    writing.too_large = writing_data.too_large;
    writing.number("op_id", op_id_of(operation.data), 2);
    writing.number("data", data.size(), 2);
    writing.rest("data", data);
  }
}

}  // namespace

Result<Message> Message::read(ByteView bytes) {
  ByteReader in(bytes);
  SyntaxReader reading{in};
  Message message;
  const std::uint16_t op_id = in.u16();
  if (const std::size_t size = in.u16(); size != bytes.size())
    return Error{fmt::format("a message size of {} in {} bytes", size, bytes.size())};
  if (op_id == kMultiple) {
    fields(reading, message);
    if (const auto error = read_operations(in, std::get<MultipleOperations>(message.body)))
      return *error;
  } else {
    auto& single =
        message.body.emplace<SingleOperation>(SingleOperation{op_id, in.u16(), in.u16()});
    fields(reading, message);
    reading.rest("data", single.data);
  }
  if (in.overran()) return Error{"a message that ends in mid-field"};
  if (!in.rest().empty())
    return Error{fmt::format("{} bytes after the last operation", in.rest().size())};
  return message;
}

Result<Bytes> Message::write() const {
  Message message = *this;
  Bytes out;
  SyntaxWriter writing{out};
  if (const auto* single = std::get_if<SingleOperation>(&body)) {
    if (single->op_id == kMultiple) return Error{"FFFF is no single operation"};
    put(out, std::uint64_t{single->op_id} << 16U, 4);
    put(out, single->result, 2);
    put(out, single->result_extension, 2);
    fields(writing, message);
    append(out, single->data);
  } else {
    put(out, std::uint64_t{kMultiple} << 16U, 4);
    fields(writing, message);
    write_operations(std::get<MultipleOperations>(message.body), writing);
  }
  if (writing.too_large != nullptr)
    return Error{fmt::format("the field {} is too large", writing.too_large)};
  if (out.size() > kMaxMessageSize)
    return Error{fmt::format("a message holds at most 65535 bytes, not {}", out.size())};
  out[2] = static_cast<std::uint8_t>(out.size() >> 8U);
  out[3] = static_cast<std::uint8_t>(out.size());
  return out;
}

Result<Packets> Message::to_packets(bool duplicate) const {
  const auto bytes = write();
  if (!bytes) return bytes.error();
  Packets packets;
  for (ByteReader reader(*bytes); !reader.rest().empty();) {
    const ByteView part = reader.take(std::min(reader.rest().size(), kMaxUserWords - 1));
    Bytes payload;
    put(payload, kVersion | bit_if(!reader.rest().empty(), kMoreFollow) |
                     bit_if(!packets.empty(), kContinues) | bit_if(duplicate, kDuplicate));
    append(payload, part);
    packets.push_back(*Packet::from_bytes(kId, payload));
  }
  return packets;
}

Joiner::Step Joiner::push(ByteView payload) {
  if (payload.empty() || (payload[0] & kVersionMask) != kVersion)
    return {.problem = "no ST 2010 descriptor of version 1"};
  Step step{.duplicate = bit(payload[0], kDuplicate)};
  const bool was_open = std::exchange(open_, false);
  if (!bit(payload[0], kContinues)) {
    if (was_open) step.problem = "a new message before the last one's end";
    joined_.clear();
  } else if (!was_open) {
    return {.problem = "the rest of a message that never began"};
  }
  if (joined_.size() + payload.size() - 1 > kMaxMessageSize)
    return {.problem = "a message of more than 65535 bytes"};
  joined_.insert(joined_.end(), payload.begin() + 1, payload.end());
  open_ = bit(payload[0], kMoreFollow);
  if (!open_) step.message = joined_;
  return step;
}

}  // namespace sdianc::scte104

namespace sdianc {
namespace {

struct Messages {
  scte104::Joiner joiner;
  scte104::Joiner::Step last;
};

void decode_message(const Decoding& decoding, ByteView bytes, bool duplicate) {
  using namespace scte104;
  // A keep-alive may come in every frame, and checking it needs no copy.
  if (decoding.fields == nullptr && is_whole_single_operation(bytes)) return;
  auto message = Message::read(bytes);
  if (!decoding.wants_fields_of(message)) return;
  FieldWriter& out = *decoding.fields;
  SyntaxDescriber describing{out};
  fields(describing, *message);
  out.add("duplicate", duplicate, "duplicate");
  if (const auto* single = std::get_if<SingleOperation>(&message->body)) {
    constexpr std::array kNames{"general response", "init request", "init response",
                                "alive request", "alive response"};
    describing.name(single->op_id < kNames.size() ? kNames[single->op_id] : "single operation");
    out.add("op_id", single->op_id, "not a cue");
    out.add("data", to_hex(single->data));
    return;
  }
  auto& body = std::get<MultipleOperations>(message->body);
  visit_fields(describing, body.timestamp);
  out.add_list("operations", body.operations, [](Operation operation, FieldWriter& each) {
    SyntaxDescriber describing_each{each};
    visit_fields(describing_each, operation.data);
    each.add("op_id", op_id_of(operation.data),
             std::holds_alternative<Unknown>(operation.data) ? "{:04X}" : "");
    if (!operation.extra.empty()) describing_each.rest("extra", operation.extra);
  });
}

}  // namespace

void decode_scte104(const Decoding& decoding) {
  auto& [joiner, step] = decoding.history<Messages>();
  step = joiner.push(decoding.bytes);
  if (step.problem != nullptr) decoding.malformed(step.problem);
  if (step.message) {
    const ByteView message = without_padding(*step.message, 2);
    decode_message(decoding, message, step.duplicate);
    report_padding(decoding, step.message->size() - message.size());
    step.message = message;
  } else if (decoding.fields != nullptr && !decoding.bytes.empty() && step.problem == nullptr) {
    decoding.fields->add("part_bytes", decoding.bytes.size() - 1, "{} bytes of a longer message");
  }
}

const scte104::Joiner::Step& last_scte104(ServiceDecoder& decoder) {
  return decoder.history_of(scte104::kId).as<Messages>().last;
}

}  // namespace sdianc
