// Sets data_alignment_indicator in a stream whose PES packets are aligned already: ST 2038 Table 2.
#pragma once

#include <cstdint>
#include <span>

namespace sdianc {

// In each PES header of the PID, in place. `packets` are whole ones of 188 bytes.
void set_data_alignment(std::span<std::uint8_t> packets, int pid);

}  // namespace sdianc
