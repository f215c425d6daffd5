// Plays a transport stream's bytes into the buffers of ISO/IEC 13818-1 2.4.2, as a hardware decoder
// has them. It shares no code and no figures with the multiplexer.
#pragma once

#include <map>
#include <set>
#include <string>

#include "support/ts_bytes.hpp"

namespace sdianc::test {

struct PidModel {
  double drain = 1e12;  // Bits a second.
  double size = 1e12;   // Bytes.
  double most_early = 1.001;
  double frame = 1e12;  // Bytes of each 24 ms, if a PES packet holds several frames.
};

// Times are seconds on the PCR.
struct PidVerdict {
  int stream_type = 0;
  int units = 0;
  int late = 0;
  double most_early = 0;     // From a unit's first byte to its decode time.
  double least_early = 1e9;  // From its last.
  double transport_peak = 0;
  double main_peak = 0;
};

struct Verdict {
  std::map<int, PidVerdict> pids;
  double longest_pcr_step = 0;
  double longest_table_step = 0;
  double rate = 0;       // Between the first PCR and the last.
  double pcr_error = 0;  // At that rate.
  std::size_t nulls = 0;
  // "65: 3 late", "67: main buffer at 8162 of 3584", and so on.
  std::set<std::string> faults;
};

// Audio and data PIDs have models by their stream types, unless `models` gives others.
Verdict play_into_decoder(ByteView stream, const std::map<int, PidModel>& models = {});

}  // namespace sdianc::test
