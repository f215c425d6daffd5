// The long runs. Each prints its row of a table, and returns whether it passed.
#pragma once

#include <cstdint>

namespace sdianc::test {

double resident_bytes();

// anctsmux and anctsdemux in two processes, over UDP on loopback with jitter and loss. GStreamer
// must not have been started yet.
bool soak_network(int seconds);
// anctsdemux on a test clock, from a sender that is 100 ppm slow.
bool soak_drift(int seconds);

}  // namespace sdianc::test
