#include "inspect/readers/capture_file.hpp"

#include <algorithm>

namespace sdianc {
namespace {

constexpr std::uint32_t kSectionBlock = 0x0A0D0D0A;
constexpr std::uint32_t kInterfaceBlock = 1;
constexpr std::uint32_t kOldPacketBlock = 2;
constexpr std::uint32_t kSimplePacketBlock = 3;
constexpr std::uint32_t kPacketBlock = 6;

constexpr std::size_t kFileHeaderSize = 24;
constexpr std::size_t kPcapRecordHeaderSize = 16;
constexpr std::size_t kEmptyBlockSize = 12;
constexpr std::size_t kPacketFieldsSize = 20;

constexpr const char* kInsidePacket = "a captured packet";
constexpr const char* kInsideDamage = "a record whose length is impossible";

}  // namespace

bool CaptureFile::recognises(ByteView start) {
  constexpr auto kMagic =
      std::to_array<std::uint32_t>({0xA1B2C3D4, 0xD4C3B2A1, 0xA1B23C4D, 0x4D3CB2A1, kSectionBlock});
  return std::ranges::count(kMagic, ByteReader(start).u32()) != 0;
}

CaptureFile::CaptureFile(Input& input) : input_(input) {
  const ByteView header = input.peek(kFileHeaderSize);
  if (header.size() < kFileHeaderSize) throw Unreadable("it ends inside the header of a capture");
  in_blocks_ = number(header, 0) == kSectionBlock;
  if (in_blocks_) return;
  big_endian_ = header[0] == 0xA1;
  // The link type's upper bits tell of a frame check sequence.
  interfaces_.push_back({number(header, 20) & 0xFFFFU, number(header, 16)});
  input.take(kFileHeaderSize);
}

std::uint32_t CaptureFile::number(ByteView bytes, std::size_t at, std::size_t size) const {
  std::uint32_t value = 0;
  for (std::size_t i = 0; i < size; ++i)
    value = (value << 8U) | bytes[at + (big_endian_ ? i : size - 1 - i)];
  return value;
}

ByteView CaptureFile::take(std::size_t size) {
  const ByteView bytes = input_.take(size);
  if (bytes.size() == size) return bytes;
  if (!bytes.empty()) cut_inside_ = kInsidePacket;
  return {};
}

std::optional<CapturedFrame> CaptureFile::next_record() {
  const ByteView header = input_.peek(kPcapRecordHeaderSize);
  const std::size_t size = header.size() == kPcapRecordHeaderSize ? number(header, 8) : 0;
  if (size > kMaxRecord) {
    cut_inside_ = kInsideDamage;
    return std::nullopt;
  }
  const ByteView record = take(kPcapRecordHeaderSize + size);
  if (record.empty()) return std::nullopt;
  return CapturedFrame{interfaces_[0].link, record.subspan(kPcapRecordHeaderSize),
                       size < number(record, 12)};
}

std::optional<CapturedFrame> CaptureFile::read_block(std::uint32_t type, ByteView body) {
  if (type == kSectionBlock) interfaces_.clear();
  if (type == kInterfaceBlock && body.size() >= 8 && interfaces_.size() < kMaxInterfaces)
    interfaces_.push_back({number(body, 0, 2), number(body, 4)});
  if (type != kPacketBlock && type != kOldPacketBlock && type != kSimplePacketBlock)
    return std::nullopt;

  const bool simple = type == kSimplePacketBlock;
  const std::size_t fields = simple ? 4 : kPacketFieldsSize;
  if (body.size() >= fields) {
    const std::size_t index = simple ? 0 : number(body, 0, type == kPacketBlock ? 4 : 2);
    if (index >= interfaces_.size()) {
      cut_inside_ = "a packet of an interface that it does not describe";
      return std::nullopt;
    }
    const auto [link, snapshot_length] = interfaces_[index];
    const std::uint32_t sent = number(body, fields - 4);
    std::size_t size = simple ? sent : number(body, 12);
    if (simple && snapshot_length != 0) size = std::min(sent, snapshot_length);
    if (size <= body.size() - fields)
      return CapturedFrame{link, body.subspan(fields, size), size < sent};
  }
  cut_inside_ = kInsideDamage;
  return std::nullopt;
}

std::optional<CapturedFrame> CaptureFile::next() {
  if (!in_blocks_) return next_record();
  while (cut_inside_ == nullptr) {
    const ByteView header = input_.peek(kEmptyBlockSize);
    const bool whole = header.size() == kEmptyBlockSize;
    if (whole && number(header, 0) == kSectionBlock) big_endian_ = header[8] == 0x1A;
    const std::size_t size = whole ? number(header, 4) : kEmptyBlockSize;
    if (size < kEmptyBlockSize || size > kMaxRecord) {
      cut_inside_ = kInsideDamage;
      break;
    }
    const ByteView block = take(size);
    if (block.empty()) break;
    if (auto frame = read_block(number(block, 0), block.subspan(8, size - kEmptyBlockSize)))
      return frame;
  }
  return std::nullopt;
}

}  // namespace sdianc
