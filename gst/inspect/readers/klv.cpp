#include "inspect/readers/klv.hpp"

#include <algorithm>

namespace sdianc {
namespace {

using KlvKind = KlvHeader::Kind;

// Bytes 9 to 12 of a key.
constexpr std::uint32_t kFileStructure = 0x0D010201;
constexpr std::uint32_t kStructuralMetadata = 0x0D010101;
constexpr std::uint32_t kGenericContainer = 0x0D010301;
// Bytes 5 and 6.
constexpr std::uint16_t kElement = 0x0102;
constexpr std::uint16_t kPack = 0x0205;
constexpr std::uint16_t kLocalSet = 0x0253;

// The fixed local tags of ST 377-1.
enum LocalTag : std::uint16_t {
  kSampleRate = 0x3001,
  kStoredHeight = 0x3202,
  kStoredWidth = 0x3203,
  kDisplayHeight = 0x3208,
  kDisplayWidth = 0x3209,
  kFrameLayout = 0x320C,
  kTrackNumber = 0x4804,
  kEditRate = 0x4B01,
};
enum FrameLayout : std::uint8_t { kSeparateFields = 1, kMixedFields = 3, kSegmentedFrame = 4 };

// A track number is the item type, a count, the element type and the element's number.
KlvKind kind_of_track(std::uint32_t track) {
  const unsigned item = track >> 24U;
  if (item == 0x05 || item == 0x15 || item == 0x18) return KlvKind::Picture;
  return item == 0x17 && ((track >> 8U) & 0xFFU) == 0x02 ? KlvKind::Anc : KlvKind::Other;
}

KlvKind kind_of(std::uint16_t coding, std::uint32_t family, std::uint32_t item) {
  if (family == kStructuralMetadata && coding == kLocalSet) return KlvKind::Metadata;
  if (family == kGenericContainer && coding == kElement) return kind_of_track(item);
  if (coding != kPack) return KlvKind::Other;
  if (family == kGenericContainer && item >> 8U == 0x040101) return KlvKind::SystemItem;
  switch (family == kFileStructure ? item >> 16U : 0) {
    case 0x0102: return KlvKind::HeaderPartition;
    case 0x0103: return KlvKind::BodyPartition;
    case 0x0104: return KlvKind::FooterPartition;
    default: return KlvKind::Other;
  }
}

// Unknown unless video could have it.
Rate read_rate(ByteReader value) {
  const std::uint64_t num = value.u32();
  const std::uint64_t den = value.u32();
  if (den == 0 || num < den || num > 240 * den || num > INT32_MAX) return {};
  return {static_cast<int>(num), static_cast<int>(den)};
}

int read_size(ByteReader value) {
  const std::uint32_t size = value.u32();
  return size <= UINT16_MAX ? static_cast<int>(size) : 0;
}

}  // namespace

std::optional<KlvHeader> read_klv_header(ByteView bytes) {
  const std::optional<KlvLengths> lengths = read_klv_lengths(bytes);
  if (!lengths) return std::nullopt;
  ByteReader reader(bytes.subspan(kKlvPrefix.size()));
  const std::uint16_t coding = reader.u16();
  reader.take(2);  // Writers differ in the registry's version.
  const std::uint32_t family = reader.u32();
  const std::uint32_t track = reader.u32();
  return KlvHeader{kind_of(coding, family, track), track, lengths->header, lengths->value};
}

MxfPartition read_mxf_partition(const KlvHeader& header, ByteView value) {
  constexpr unsigned kOpenAndIncomplete = 1;
  ByteReader reader(value);
  reader.take(24);
  const std::uint64_t footer = reader.number(8);
  reader.take(28);
  return {reader.u32(), footer != 0 || ((header.track >> 8U) & 0xFFU) == kOpenAndIncomplete};
}

void MxfFormat::read(ByteView set) {
  std::array<int, 2> stored{};
  std::array<int, 2> shown{};
  unsigned layout = 0;
  KlvKind track = KlvKind::Other;
  Rate rate;
  for (ByteReader reader(set); !reader.rest().empty();) {
    const std::uint16_t tag = reader.u16();
    ByteReader value(reader.take(reader.u16()));
    switch (tag) {
      case kStoredWidth: stored[0] = read_size(value); break;
      case kStoredHeight: stored[1] = read_size(value); break;
      case kDisplayWidth: shown[0] = read_size(value); break;
      case kDisplayHeight: shown[1] = read_size(value); break;
      case kFrameLayout: layout = value.u8(); break;
      case kTrackNumber: track = kind_of_track(value.u32()); break;
      case kSampleRate:
      case kEditRate: rate = read_rate(value); break;
      default: break;
    }
  }
  if (track == KlvKind::Picture && !picture_edit_rate_.known()) picture_edit_rate_ = rate;
  if (track == KlvKind::Anc && !anc_edit_rate_.known()) anc_edit_rate_ = rate;
  if (width != 0 || stored[0] == 0 || stored[1] == 0) return;

  picture_sample_rate_ = rate;
  width = shown[0] != 0 ? shown[0] : stored[0];
  height = shown[1] != 0 ? shown[1] : stored[1];
  interlaced = layout == kSeparateFields || layout == kMixedFields;
  // These give a field's height, though some writers give the frame's.
  if ((layout == kSeparateFields || layout == kSegmentedFrame) && 2 * height <= width) height *= 2;
}

Rate MxfFormat::rate() const {
  // A descriptor's sample rate may count fields.
  for (const Rate each : {picture_edit_rate_, picture_sample_rate_}) {
    if (each.known()) return each;
  }
  return anc_edit_rate_;
}

}  // namespace sdianc
