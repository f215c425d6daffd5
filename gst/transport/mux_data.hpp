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

  // Of the frame that is shown then. Returns whether streams() has changed.
  bool add_units(std::span<const Packet> packets, Time shown, std::vector<MuxUnit>& units,
                 Findings& findings) {
    const auto add = [&](int pid, Bytes pes) {
      if (!pes.empty())
        units.push_back({.pid = pid, .bytes = std::move(pes), .due = shown, .is_reordered = true});
    };
    if (setup_.teletext_pid != 0)
      add(setup_.teletext_pid, teletext_.pes_of(packets, stream_ticks(shown), findings));
    if (setup_.klv_pid != 0) {
      for (Bytes& pes : klv_.pes_of(packets, stream_ticks(shown), findings))
        add(setup_.klv_pid, std::move(pes));
    }
    return teletext_.take_new_pages();
  }

 private:
  Setup setup_;
  TeletextWriter teletext_{setup_.teletext_pid, setup_.pages};
  KlvWriter klv_{setup_.klv_pid};
};

}  // namespace sdianc
