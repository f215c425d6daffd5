// MXF's KLV items (ST 336, ST 377-1), as far as finding the ANC and the picture's format needs.
#pragma once

#include <optional>

#include "base/time.hpp"
#include "wire/klv_item.hpp"

namespace sdianc {

struct KlvHeader {
  enum class Kind : std::uint8_t {
    Other,
    HeaderPartition,
    BodyPartition,
    FooterPartition,
    Metadata,
    SystemItem,  // Starts a content package, in files that have them.
    Picture,
    Anc,
  };

  Kind kind = Kind::Other;
  std::uint32_t track = 0;  // The key's last four bytes.
  std::size_t size = 0;     // Of the key and the length.
  std::uint64_t length = 0;
};

// Nothing unless the bytes begin with a whole key and length.
std::optional<KlvHeader> read_klv_header(ByteView bytes);

struct MxfPartition {
  std::uint32_t container = 0;   // Its BodySID.
  bool promises_footer = false;  // It names the footer's place, or was written before the end.
};
MxfPartition read_mxf_partition(const KlvHeader& header, ByteView value);

// What the header metadata says of the first picture track. 0 means that it doesn't.
class MxfFormat {
 public:
  // Takes each metadata set.
  void read(ByteView set);

  // Of whole frames.
  Rate rate() const;

  int width = 0;
  int height = 0;
  bool interlaced = false;

 private:
  Rate picture_edit_rate_;
  Rate picture_sample_rate_;
  Rate anc_edit_rate_;
};

}  // namespace sdianc
