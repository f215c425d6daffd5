#include "wire/scte35_section.hpp"

#include "wire/mpeg_crc.hpp"
#include "wire/pes.hpp"

namespace sdianc {
namespace {

constexpr std::uint8_t kTableId = 0xFC;
// Older senders leave the command's length open.
constexpr std::size_t kUnknownLength = 0xFFF;

std::int64_t low_33_bits(std::uint64_t value) {
  return static_cast<std::int64_t>(value) & (kPtsModulus - 1);
}

std::optional<std::int64_t> read_splice_time(ByteReader& reader) {
  const std::uint64_t first = reader.u8();
  if (!bit(first, 7)) return std::nullopt;
  return low_33_bits((first << 32U) | reader.u32());
}

void read_insert(ByteReader& reader, SpliceInfo& info) {
  SpliceInfo::Insert& insert = info.insert;
  insert.event_id = reader.u32();
  insert.cancel = bit(reader.u8(), 7);
  if (insert.cancel) return;
  const std::uint8_t flags = reader.u8();
  insert.out_of_network = bit(flags, 7);
  insert.by_component = !bit(flags, 6);
  for (int count = insert.by_component ? reader.u8() : 1; count > 0; --count) {
    if (insert.by_component) reader.u8();
    if (!bit(flags, 4)) info.pts = read_splice_time(reader);
  }
  if (bit(flags, 5)) {
    const std::uint64_t duration = reader.number(5);
    insert.auto_return = (duration >> 39U) != 0;
    insert.duration = low_33_bits(duration);
  }
  insert.program_id = reader.u16();
  insert.avail_number = reader.u8();
  insert.avails_expected = reader.u8();
}

// Returns what is wrong, or null.
const char* read(ByteView section, SpliceInfo& info) {
  ByteReader whole(section);
  if (whole.u8() != kTableId) return "another table";
  if ((whole.u16() & 0x0FFFU) + 3U != section.size() || whole.rest().size() < kCrcSize)
    return "a wrong section length";
  if (mpeg_crc(section) != 0) return "a wrong CRC";
  ByteReader reader(whole.rest().first(whole.rest().size() - kCrcSize));
  if (reader.u8() != 0) return "an unknown protocol version";
  const std::uint64_t adjustment = reader.number(5);
  info.encrypted = (adjustment >> 39U) != 0;
  reader.u8();
  const std::uint64_t tier_and_length = reader.number(3);
  info.tier = static_cast<std::uint16_t>(tier_and_length >> 12U);
  if (info.encrypted) {
    append(info.other_command, reader.rest());
    return nullptr;
  }

  info.command = static_cast<SpliceInfo::Command>(reader.u8());
  const std::size_t length = tier_and_length & 0xFFFU;
  ByteReader own(length == kUnknownLength ? ByteView() : reader.take(length));
  ByteReader& command = length == kUnknownLength ? reader : own;
  if (info.command == SpliceInfo::Command::Insert) {
    read_insert(command, info);
  } else if (info.command == SpliceInfo::Command::TimeSignal) {
    info.pts = read_splice_time(command);
  } else {
    append(info.other_command, own.rest());
  }
  if (info.pts) info.pts = low_33_bits(*info.pts + adjustment);

  ByteReader loop(reader.take(reader.u16()));
  while (!loop.rest().empty()) {
    Bytes& descriptor = info.descriptors.emplace_back(Bytes{loop.u8(), loop.u8()});
    append(descriptor, loop.take(descriptor[1]));
  }
  return reader.overran() || own.overran() || loop.overran() ? "one that is cut short" : nullptr;
}

// A flag, six reserved bits and a time.
void put_time(Bytes& out, bool flag, std::int64_t ticks) {
  put(out, (std::uint64_t{bit_if(flag, 7) | 0x7EU} << 32U) | low_33_bits(ticks), 5);
}

Bytes command_of(const SpliceInfo& info) {
  Bytes out = info.other_command;
  const SpliceInfo::Insert& insert = info.insert;
  if (!out.empty()) return out;
  if (info.command == SpliceInfo::Command::TimeSignal) {
    info.pts ? put_time(out, true, *info.pts) : put(out, 0x7F);
  } else if (info.command == SpliceInfo::Command::Insert) {
    put(out, insert.event_id, 4);
    put(out, bit_if(insert.cancel, 7) | 0x7FU);
    if (insert.cancel) return out;
    put(out, bit_if(insert.out_of_network, 7) | bit_if(insert.duration.has_value(), 5) |
                 bit_if(!info.pts, 4) | 0x4FU);
    if (info.pts) put_time(out, true, *info.pts);
    if (insert.duration) put_time(out, insert.auto_return, *insert.duration);
    put(out, insert.program_id, 2);
    put(out, insert.avail_number);
    put(out, insert.avails_expected);
  }
  return out;
}

}  // namespace

bool SpliceInfo::is_splice() const {
  const auto tells_time = [](const Bytes& each) { return each[0] == kTimeTag; };
  if (command == Command::Insert) return !insert.cancel;
  return command == Command::TimeSignal &&
         (descriptors.empty() || !std::ranges::all_of(descriptors, tells_time));
}

Bytes write_splice_info(const SpliceInfo& info) {
  const Bytes command = command_of(info);
  Bytes descriptors;
  for (const Bytes& each : info.descriptors) append(descriptors, each);
  Bytes out{kTableId, 0x30, 0};
  put(out, 0, 7);
  put(out, (std::size_t{info.tier} << 12U) | command.size(), 3);
  put(out, static_cast<std::uint8_t>(info.command));
  append(out, command);
  put(out, descriptors.size(), 2);
  append(out, descriptors);
  end_section(out);
  return out;
}

void adjust_splice_times(Bytes& section, std::int64_t ticks) {
  constexpr std::size_t kAdjustmentAt = 4;
  const std::uint64_t field = ByteReader(ByteView(section).subspan(kAdjustmentAt)).number(5);
  Bytes adjusted;
  put(adjusted, field - low_33_bits(field) + low_33_bits(field + ticks), 5);
  std::ranges::copy(adjusted, section.begin() + kAdjustmentAt);
  section.resize(section.size() - kCrcSize);
  end_section(section);
}

std::optional<SpliceInfo> read_splice_info(ByteView section, Findings& findings) {
  SpliceInfo info;
  const char* problem = read(section, info);
  if (problem == nullptr) return info;
  findings.add(Rule::Scte35Syntax, {}, "a splice_info_section", problem);
  return std::nullopt;
}

}  // namespace sdianc
