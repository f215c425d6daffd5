// The size, scan and rate that coded video states.
#pragma once

#include "inspect/readers/picture_head.hpp"
#include "space/raster.hpp"

namespace sdianc {

struct CodedFormat {
  VideoShape shape;  // Its rate is unknown unless it is stated, and is one of SDI's.
  bool may_be_pulled_down = false;
};

class CodedFormatReader {
 public:
  // None unless the picture has sequence parameters, and they differ from the last.
  std::optional<CodedFormat> read(const PictureHead& head);

 private:
  Bytes last_;
  Bytes units_;
};

}  // namespace sdianc
