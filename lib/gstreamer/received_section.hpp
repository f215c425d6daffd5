// The SCTE-35 events of tsdemux.
#pragma once

#include <optional>

#include "base/byte_io.hpp"
#include "gstreamer/owned.hpp"

namespace sdianc {

// None for any other event.
std::optional<Bytes> section_in(GstEvent* event);

}  // namespace sdianc
