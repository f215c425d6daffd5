#include "ts/program_tables.hpp"

#include <algorithm>

#include "wire/mpeg_crc.hpp"
#include "wire/st2038.hpp"

namespace sdianc {
namespace {

constexpr std::uint8_t kPatTable = 0x00;
constexpr std::uint8_t kPmtTable = 0x02;
constexpr std::size_t kLongHeaderSize = 8;
constexpr std::size_t kMaxSectionSize = 1024;

template <class Test>
bool any_descriptor(ByteView descriptors, Test test) {
  while (descriptors.size() >= 2 && descriptors.size() >= 2U + descriptors[1]) {
    if (test(descriptors.first(2U + descriptors[1]))) return true;
    descriptors = descriptors.subspan(2U + descriptors[1]);
  }
  return false;
}

bool is_vanc_registration(ByteView descriptor) {
  return descriptor[0] == kRegistrationDescriptor[0] &&
         descriptor.size() >= kRegistrationDescriptor.size() &&
         std::ranges::equal(descriptor.subspan(2, 4),
                            std::span(kRegistrationDescriptor).subspan(2));
}

bool is_anc_data(ByteView descriptor) { return descriptor[0] == kAncDataDescriptor[0]; }

}  // namespace

bool Pmt::Stream::has_registration() const {
  return any_descriptor(descriptors, is_vanc_registration);
}

bool Pmt::Stream::is_st2038() const {
  // Tag C4 is private, so it counts only where no other registration claims it.
  const bool registered = any_descriptor(
      descriptors, [](ByteView each) { return each[0] == kRegistrationDescriptor[0]; });
  return type == kSt2038StreamType &&
         (registered ? has_registration() : any_descriptor(descriptors, is_anc_data));
}

// Table 2-34.
bool Pmt::Stream::is_video() const {
  constexpr auto kTypes =
      std::to_array<std::uint8_t>({0x01, 0x02, 0x10, 0x1B, 0x21, 0x24, 0x32, 0x33});
  return std::ranges::count(kTypes, type) != 0;
}

bool Pmt::Stream::is_video_or_audio() const {
  // The last two are ATSC's AC-3 and E-AC-3.
  constexpr auto kAudio = std::to_array<std::uint8_t>({0x03, 0x04, 0x0F, 0x11, 0x81, 0x87});
  return is_video() || std::ranges::count(kAudio, type) != 0;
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
  const std::size_t length = section.size() + kCrcSize - 3;
  section[1] = static_cast<std::uint8_t>((section[1] & 0xF0U) | (length >> 8U));
  section[2] = static_cast<std::uint8_t>(length);
  put(section, mpeg_crc(section), kCrcSize);
  return section;
}

bool Pmt::announce_st2038(int pid) {
  const auto listed = std::ranges::find(streams, pid, &Stream::pid);
  Stream& stream = listed != streams.end() ? *listed : streams.emplace_back(Stream{0, pid, {}});
  if (stream.type == kSt2038StreamType && stream.has_registration() &&
      any_descriptor(stream.descriptors, is_anc_data))
    return false;
  stream.type = kSt2038StreamType;
  // 4.1.3: the registration comes first.
  Bytes descriptors;
  if (!stream.has_registration()) append(descriptors, kRegistrationDescriptor);
  append(descriptors, stream.descriptors);
  if (!any_descriptor(descriptors, is_anc_data)) append(descriptors, kAncDataDescriptor);
  stream.descriptors = std::move(descriptors);
  return true;
}

void ProgramTables::read_pat(ByteView section) {
  if (section[0] != kPatTable || section.size() < kLongHeaderSize + kCrcSize || !bit(section[5], 0))
    return;
  // A table of several sections starts afresh with its first.
  if (section[6] == 0) {
    pmt_pids_.reset();
    programs_ = 0;
  }
  ByteReader reader(section.subspan(kLongHeaderSize, section.size() - kLongHeaderSize - kCrcSize));
  while (reader.rest().size() >= 4 && programs_ < kMaxPrograms) {
    const bool is_network = reader.u16() == 0;
    const std::size_t pid = reader.u16() & 0x1FFFU;
    if (is_network) continue;
    pmt_pids_.set(pid);
    ++programs_;
  }
  std::erase_if(partial_, [&](const auto& entry) { return !is_table_pid(entry.first); });
}

void ProgramTables::push(TsPacket packet, const std::function<void(ByteView)>& emit) {
  partial_[packet.pid()].push(packet, [&](ByteView section) {
    if (mpeg_crc(section) == 0) packet.pid() == 0 ? read_pat(section) : emit(section);
  });
}

}  // namespace sdianc
