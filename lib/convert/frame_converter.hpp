// Gives each frame of the output the packets of the source's frames that start before it ends: as
// they are if the format is the same, and otherwise rebuilt field by field.
#pragma once

#include "convert/fields.hpp"
#include "convert/waiting_frames.hpp"
#include "space/placer.hpp"

namespace sdianc {

class ServiceSet;

class FrameConverter {
 public:
  // A buffer of the output.
  struct Slot {
    Time start;
    Time period;
    std::optional<Field> only_field;
  };

  FrameConverter();
  FrameConverter& operator=(FrameConverter&&) noexcept;
  ~FrameConverter();

  void set_format(const OutputFormat& format);
  const OutputFormat& format() const { return format_; }
  void add(SharedFrame frame, Time offset, Tally& tally, Findings& findings) {
    waiting_.add(std::move(frame), offset, tally, findings);
  }
  // Slots come in the order in which they are shown. The packets are counted as out.
  void convert(const Slot& slot, Packets& packets, Tally& tally, Findings& findings);
  // Drops and reports what no frame has taken.
  void finish(Tally& tally, Findings& findings);

  const WaitingFrames& waiting() const { return waiting_; }

 private:
  using Entry = WaitingFrames::Entry;

  VideoShape shape_of(const SourceFrame& frame) const;
  bool may_pass(const Entry& entry) const;
  void pass(const Slot& slot, Packets& packets, Tally& tally, Findings& findings);
  void rebuild(const Slot& slot, Packets& packets, Tally& tally, Findings& findings);
  SourceField origin_of(const Entry& entry, std::uint64_t frames_ahead) const;
  void take_cues(Time before, Tally& tally, Findings& findings);
  void take_fields(Time end, Time period, Tally& tally, Findings& findings);

  OutputFormat format_;
  Raster raster_;
  WaitingFrames waiting_;
  std::unique_ptr<ServiceSet> services_;
  bool converting_ = false;
  std::uint64_t frames_taken_ = 0;
  std::uint64_t fields_taken_ = 0;
  Placer placer_;
  Findings placing_;
};

}  // namespace sdianc
