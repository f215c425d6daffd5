// KLV in PES packets: synchronous, in the cells of ISO/IEC 13818-1 2.12.4 (MISB ST 1402), or
// asynchronous, as bare items (SMPTE RP 217).
#pragma once

#include "base/byte_io.hpp"
#include "base/finding.hpp"

namespace sdianc {

inline constexpr std::uint8_t kMetadataStreamType = 0x15;
inline constexpr std::uint8_t kMetadataStreamId = 0xFC;
inline constexpr std::uint8_t kMetadataTag = 0x26;
// One cell in one PES packet holds it.
inline constexpr std::size_t kMaxKlvItem = 65000;

// The metadata descriptor and the metadata STD descriptor.
Bytes synchronous_klv_descriptors();
Bytes metadata_cell(ByteView item, std::uint8_t sequence);

// Assign {} after a loss.
class KlvPesReader {
 public:
  // Takes a payload, and gives the items that end in it.
  std::vector<Bytes> read(ByteView payload, int pid, Findings& findings);

 private:
  // False if they are no items.
  bool add(ByteView bytes, std::vector<Bytes>& items, Findings& findings);

  Bytes partial_;
  std::uint64_t skip_ = 0;  // What is left of an item that is too long.
  bool has_cells_ = false;
  bool is_in_step_ = false;  // Otherwise it may have begun within an item.
};

}  // namespace sdianc
