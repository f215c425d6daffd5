// Captions at a new rate: 61/01 and 61/02.
#pragma once

#include "convert/line21_queue.hpp"
#include "convert/timecode_converter.hpp"
#include "sdianc/captions.hpp"

namespace sdianc {

class CdpConverter final : public ServiceConverter {
 public:
  // Ten seconds.
  static constexpr std::size_t kMaxTriplets = 6000;

  Refusal take(const Packet& packet, const SourceField& origin, const OutputFormat& format,
               Findings& findings) override;
  void emit(const OutputField& out) override;
  std::size_t backlog() const override;
  void skip() override;
  void cut(std::uint64_t until) override;

  // The next CDP's counter is this packet's.
  void count_from(const Packet& packet);

 private:
  using Services = BoundedList<Cdp::Service, 15>;

  void take_708(const Cdp& cdp, std::uint64_t frame, Findings& findings);
  void end_708_packet(Findings& findings);
  void take_services(const Cdp& cdp);
  void take_time(const Cdp::Time& time, const SourceField& origin);
  std::optional<Cdp::Time> time_for(const OutputField& out);

  Presence presence_;
  std::array<Line21Queue, 2> line21_;
  Line21Slots slots_;
  std::deque<Cdp::Triplet> whole_708_;  // Padding would end a packet, so only whole ones start.
  std::vector<Cdp::Triplet> partial_708_;
  std::size_t owed_708_ = 0;         // Triplets still to come of a packet whose start has gone out.
  std::uint64_t services_used_ = 0;  // A bit for each CEA-708 service that has had data.
  std::uint64_t awaits_708_start_until_ = 0;
  TimecodeCount time_;
  Services gathered_services_;
  bool gathering_ = false;
  bool services_in_last_ = false;
  Cdp next_;  // All but its triplets. What it has for one CDP only is cleared once it is sent.
  Services services_;
};

class Cea608Converter final : public ServiceConverter {
 public:
  Refusal take(const Packet& packet, const SourceField& origin, const OutputFormat& format,
               Findings& findings) override;
  void emit(const OutputField& out) override;
  std::size_t backlog() const override { return fields_[0].pairs.size() + fields_[1].pairs.size(); }
  void skip() override;
  void cut(std::uint64_t until) override;

 private:
  struct Line {
    Presence presence;
    Line21Queue pairs;
    int line_offset = 0;
  };

  std::array<Line, 2> fields_;
  Line21Slots slots_;
};

}  // namespace sdianc
