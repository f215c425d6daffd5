// What a service's converter is told of the field that a packet came in, and of the one that it is
// to fill. A progressive frame is one field.
#pragma once

#include <utility>

#include "sdianc/payload_id.hpp"
#include "space/customary_lines.hpp"
#include "space/raster.hpp"

namespace sdianc {

// What the scaler did to the picture.
enum class Reframing : std::uint8_t { Keep, Letterbox, CentreCut, Pillarbox, CropBars };

struct OutputFormat {
  VideoShape shape;
  bool scan_is_known = true;
  Reframing reframing = Reframing::Keep;
  // None if no SDI interface carries the format.
  std::optional<PayloadId> payload_id;
  std::array<int, 2> payload_id_lines{};
};

struct FieldTimes {
  Time frame_start = 0;
  Time frame_period = 0;
};

struct SourceField : FieldTimes {
  VideoShape shape;
  Raster raster;
  // They count the source's frames and fields, from 1.
  std::uint64_t frame = 0;
  std::uint64_t field = 0;
};

// A packet's place, in terms that hold for any raster.
struct RelativePlace {
  std::optional<int> line;  // From the field's first safe line.
  bool hanc = false;
  Channel channel = Channel::Luma;

  static RelativePlace of(const Packet& packet, const Raster& raster);
};

struct OutputField : FieldTimes {
  const OutputFormat& format;
  const Raster& raster;
  Field field;
  // Whether a packet that goes once a frame is to be made now, when all of the frame's have come.
  bool once_a_frame;
  // The last frame of the source whose packets have all come.
  std::uint64_t source_frames;
  Packets& packets;
  Findings& findings;

  // Gives it a line that is legal in this field, or in `in_field`.
  void add(const Packet& packet, RelativePlace place, std::optional<Field> in_field = {}) const;
  void add(Id id, const Result<Bytes>& bytes, RelativePlace place,
           std::optional<Field> in_field = {}) const;
};

// A service is live from a source frame that has it until `grace` whole frames without, and for at
// least one chance to send it.
class Presence {
 public:
  void note(const SourceField& origin) {
    frame_ = origin.frame;
    unsent_ = true;
  }
  void skip() { unsent_ = false; }
  // Call it once for each chance to send.
  bool is_live(const OutputField& out, std::uint64_t grace = 0) {
    return std::exchange(unsent_, false) || (frame_ > 0 && out.source_frames <= frame_ + grace);
  }

 private:
  std::uint64_t frame_ = 0;
  bool unsent_ = false;
};

}  // namespace sdianc
