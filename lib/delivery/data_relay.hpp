// Turns a programme's teletext and KLV PIDs into packets on its frames, for anctsdemux.
#pragma once

#include "delivery/data_reader.hpp"
#include "delivery/forms_check.hpp"
#include "delivery/teletext_pacer.hpp"
#include "space/raster.hpp"

namespace sdianc {

class DataRelay {
 public:
  // Of PES packets that wait for their frames.
  static constexpr std::size_t kMaxBytes = std::size_t{16} << 20U;

  // In mid-stream, what is for pictures before the first is dropped without a finding.
  explicit DataRelay(bool is_in_mid_stream = false) : is_in_mid_stream_(is_in_mid_stream) {}

  void add(const DataPes& pes, Findings& findings);
  // Takes every frame, in the order of decoding, with its times as sent and its ST 2038 packets.
  // Appends to those, and returns how many.
  std::size_t take(const FrameTimes& frame, const Raster& raster, Packets& packets,
                   Findings& findings);
  // Reports what still waits.
  void finish(Findings& findings);

 private:
  struct Waiting {
    DataReader::Data data;
    std::size_t size;
  };
  using Store = std::multimap<Time, Waiting>;

  DataReader::Data take_out(Store& store, Store::iterator& entry);
  void drop_before(Store& store, Time time, bool is_reported, std::string_view why,
                   Findings& findings);
  void plan_slot(const FrameTimes& frame, Time slot, const Raster& raster, Findings& findings);
  void plan_teletext(const FrameTimes& frame, Time shown, const Raster& raster, Findings& findings);
  void take_teletext(const FrameTimes& frame, Time shown, Packets& packets, Findings& findings);
  void take_klv(const FrameTimes& frame, Time shown, Packets& packets, Findings& findings);

  bool is_in_mid_stream_;
  std::uint64_t frames_ = 0;
  std::map<int, DataReader> readers_;  // By PID.
  Store teletext_;
  Store klv_;
  std::size_t bytes_ = 0;

  TeletextPacer pacer_;
  std::uint16_t counter_ = 0;
  // Frames come in the order of decoding, so each is planned when one that is shown later comes.
  std::map<Time, Packets> planned_;
  std::optional<Time> planned_until_;
  std::optional<Time> anc_had_teletext_at_;
  Meanings meanings_;
  FormsCheck forms_;
};

}  // namespace sdianc
