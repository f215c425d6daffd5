// The teletext and KLV PIDs of anctsmux, which are made of the video's packets.
#pragma once

#include "delivery/data_writer.hpp"
#include "ts/multiplex_schedule.hpp"

namespace sdianc {

class MuxData {
 public:
  // A PID of 0 is none.
  struct Setup {
    int teletext_pid = 0;
    std::vector<TeletextPage> pages;
    int klv_pid = 0;
  };

  explicit MuxData(const Setup& setup) : setup_(setup) {}

  std::vector<MultiplexSchedule::Stream> streams(int rank) const {
    std::vector<MultiplexSchedule::Stream> all;
    if (setup_.teletext_pid != 0)
      all.push_back({.listing = teletext_.listing(),
                     .buffers = buffers_for(StreamType::Teletext),
                     .rank = rank});
    if (setup_.klv_pid != 0)
      all.push_back(
          {.listing = klv_.listing(), .buffers = buffers_for(StreamType::Klv), .rank = rank});
    return all;
  }

  bool is_wanted() const { return setup_.teletext_pid != 0 || setup_.klv_pid != 0; }
  // Of the frame that is shown then. Returns whether streams() has changed.
  bool add_units(std::span<const Packet> packets, Time shown, Time period,
                 std::vector<MuxUnit>& units, Findings& findings) {
    const auto add = [&](int pid, std::vector<TimedPes> all) {
      for (TimedPes& pes : all)
        units.push_back(
            {.pid = pid, .bytes = std::move(pes.bytes), .due = pes.shown, .is_reordered = true});
    };
    if (setup_.teletext_pid != 0)
      add(setup_.teletext_pid, teletext_.pes_of(packets, shown, period, findings));
    if (setup_.klv_pid != 0) add(setup_.klv_pid, klv_.pes_of(packets, shown, findings));
    return teletext_.take_new_pages();
  }

 private:
  Setup setup_;
  TeletextWriter teletext_{setup_.teletext_pid, setup_.pages};
  KlvWriter klv_{setup_.klv_pid};
};

}  // namespace sdianc
