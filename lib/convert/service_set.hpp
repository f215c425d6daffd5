// Gives each source packet to the converter of its service. Packets with no converter go out once,
// unchanged and in order.
#pragma once

#include "convert/caption_converters.hpp"
#include "convert/cue_converter.hpp"
#include "convert/op47_converter.hpp"
#include "convert/state_converters.hpp"

namespace sdianc {

class ServiceSet {
 public:
  // Whether the packet is to be taken ahead of its field: see CueConverter.
  static bool goes_ahead(const Packet& packet) { return packet.id() == scte104::kId; }

  void take(const Packet& packet, const SourceField& origin, const OutputFormat& format,
            Findings& findings);
  // Returns how many of the packets that it adds are the source's own.
  std::size_t emit(const OutputField& out);

  bool is_idle() const;
  // There are no more frames: reports what was still to go out.
  void abandon(Findings& findings) const;
  // Forgets the captions and subtitles of the source so far. Returns whether any were to go out.
  bool cut();

 private:
  struct Unconverted {
    Packet packet;
    RelativePlace place;
    FieldTimes times;
    std::uint64_t field;
  };

  ServiceConverter* converter_of(const Packet& packet);

  CdpConverter cdp_;
  Cea608Converter cea608_;
  TimecodeConverter timecode_;
  PayloadIdConverter payload_id_;
  AfdConverter afd_;
  CueConverter cues_{timecode_};
  Op47Converter op47_;
  StateConverter states_;
  std::vector<Unconverted> others_;
};

}  // namespace sdianc
