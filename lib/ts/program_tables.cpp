#include "ts/program_tables.hpp"

#include <algorithm>

#include "wire/st2038.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kLongHeaderSize = 8;
constexpr std::size_t kMaxSectionSize = 1024;

template <class Test>
std::optional<ByteView> first_descriptor(ByteView descriptors, std::uint8_t tag, Test test) {
  std::optional<ByteView> found;
  for_each_descriptor(descriptors, [&](ByteView each) {
    if (!found && each[0] == tag && test(each.subspan(2))) found = each.subspan(2);
  });
  return found;
}

}  // namespace

std::optional<ByteView> find_descriptor(ByteView descriptors, std::uint8_t tag,
                                        std::optional<std::uint8_t> extension) {
  const auto body = first_descriptor(descriptors, tag, [&](ByteView each) {
    return !extension || (!each.empty() && each[0] == *extension);
  });
  return body && extension ? body->subspan(1) : body;
}

bool has_registration(ByteView descriptors, std::string_view format) {
  const auto is_it = [&](ByteView body) {
    return std::ranges::equal(ByteReader(body).take(4), format);
  };
  return first_descriptor(descriptors, kRegistrationDescriptor[0], is_it).has_value();
}

void add_descriptor(Bytes& descriptors, std::uint8_t tag, ByteView body) {
  put(descriptors, tag);
  put(descriptors, body.size());
  append(descriptors, body);
}

Bytes registration_of(std::string_view format) {
  Bytes descriptor;
  add_descriptor(descriptor, kRegistrationDescriptor[0], Bytes(format.begin(), format.end()));
  return descriptor;
}

bool Pmt::Stream::is_st2038() const {
  // Tag C4 is private, so it counts only where no other registration claims it.
  return type == kSt2038StreamType &&
         (find_descriptor(descriptors, kRegistrationDescriptor[0])
              ? has_registration(descriptors, "VANC")
              : find_descriptor(descriptors, kAncDataDescriptor[0]).has_value());
}

std::optional<Pmt> Pmt::read(ByteView section) {
  if (section.size() < kLongHeaderSize + 4 + kCrcSize || section[0] != kPmtTable)
    return std::nullopt;
  ByteReader reader(section.first(section.size() - kCrcSize));
  reader.take(kLongHeaderSize + 2);
  reader.take(reader.u16() & 0x0FFFU);
  Pmt pmt;
  append(pmt.head, section.first(section.size() - kCrcSize - reader.rest().size()));
  while (!reader.rest().empty()) {
    Stream& stream = pmt.streams.emplace_back(Stream{reader.u8(), reader.u16() & 0x1FFF, {}});
    append(stream.descriptors, reader.take(reader.u16() & 0x0FFFU));
  }
  if (reader.overran()) return std::nullopt;
  return pmt;
}

std::optional<Bytes> Pmt::write() const {
  Bytes section = head;
  for (const Stream& stream : streams) {
    put(section, stream.type);
    put(section, 0xE000U | static_cast<unsigned>(stream.pid), 2);
    put(section, 0xF000U | stream.descriptors.size(), 2);
    append(section, stream.descriptors);
  }
  if (section.size() + kCrcSize > kMaxSectionSize) return std::nullopt;
  end_section(section);
  return section;
}

bool Pmt::announce_st2038(int pid) {
  const auto listed = std::ranges::find(streams, pid, &Stream::pid);
  Stream& stream = listed != streams.end() ? *listed : streams.emplace_back(Stream{0, pid, {}});
  const bool is_registered = has_registration(stream.descriptors, "VANC");
  const bool is_described = find_descriptor(stream.descriptors, kAncDataDescriptor[0]).has_value();
  if (stream.type == kSt2038StreamType && is_registered && is_described) return false;
  stream.type = kSt2038StreamType;
  // 4.1.3: the registration comes first.
  Bytes descriptors;
  if (!is_registered) append(descriptors, kRegistrationDescriptor);
  append(descriptors, stream.descriptors);
  if (!is_described) append(descriptors, kAncDataDescriptor);
  stream.descriptors = std::move(descriptors);
  return true;
}

bool ProgramTables::read_pat(ByteView section) {
  if (section[0] != kPatTable || section.size() < kLongHeaderSize + kCrcSize || !bit(section[5], 0))
    return false;
  // A table of several sections starts afresh with its first.
  if (section[6] == 0) {
    pmt_pids_.reset();
    programs_.clear();
  }
  ByteReader reader(section.subspan(kLongHeaderSize, section.size() - kLongHeaderSize - kCrcSize));
  while (reader.rest().size() >= 4 && programs_.size() < kMaxPrograms) {
    const int program = reader.u16();
    const std::size_t pid = reader.u16() & 0x1FFFU;
    // Number 0 is for the network's table.
    if (program == 0) continue;
    pmt_pids_.set(pid);
    programs_.insert(program);
  }
  return section[6] == section[7];
}

}  // namespace sdianc
