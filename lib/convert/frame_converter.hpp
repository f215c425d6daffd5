// Gives each frame of the output the packets of the source's frames that start before it ends: as
// they are if the format is the same, and otherwise rebuilt field by field. Either way they then go
// through a SlipConverter, for the pictures that were dropped and for cuts.
#pragma once

#include "convert/running_counters.hpp"
#include "convert/slip_converter.hpp"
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
  FrameConverter(const FrameConverter&) = delete;
  FrameConverter& operator=(const FrameConverter&) = delete;
  ~FrameConverter();

  void set_format(const OutputFormat& format);
  const OutputFormat& format() const { return format_; }
  // `offset` is added to its times. The join of a clipped frame goes to the next.
  void add(SharedFrame frame, Time offset, Tally& tally, Findings& findings);
  // The next frame to be added comes from another source.
  void join(Join how) { join_ = std::max(join_, how); }
  // Slots come in the order in which they are shown. The packets are counted as out.
  void convert(const Slot& slot, Packets& packets, Tally& tally, Findings& findings);
  // Drops and reports what no frame has taken. Any frames after it follow on as at a cut.
  void finish(Tally& tally, Findings& findings);

  const WaitingFrames& waiting() const { return waiting_; }

 private:
  using Entry = WaitingFrames::Entry;

  VideoShape shape_of(const SourceFrame& frame) const;
  bool may_pass(const Entry& entry) const;
  void begin_entry(const Entry& entry, Findings& findings);
  void pass(const Slot& slot, Tally& tally, Findings& findings);
  void send_on(const Packets& packets, Findings& findings);
  void rebuild(const Slot& slot, Packets& packets, Tally& tally, Findings& findings);
  SourceField origin_of(const Entry& entry, std::uint64_t frames_ahead) const;
  void take_cues(Time before, Tally& tally, Findings& findings);
  void take_fields(Time end, Time period, Tally& tally, Findings& findings);

  OutputFormat format_;
  Raster raster_;
  bool has_new_format_ = false;
  bool single_fields_ = false;
  WaitingFrames waiting_;
  std::unique_ptr<ServiceSet> services_;
  bool converting_ = false;
  std::uint64_t frames_taken_ = 0;
  std::uint64_t fields_taken_ = 0;
  Join join_ = Join::None;
  SharedFrame last_frame_;
  bool cut_is_due_ = false;
  RunningCounters::Break break_ = RunningCounters::Break::None;  // In the frame in hand.
  SlipConverter slips_{{}};
  RunningCounters counters_;
  Placer placer_;
  Findings placing_;
};

}  // namespace sdianc
