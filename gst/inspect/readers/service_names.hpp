// The names in a DVB service description table: EN 300 468 5.2.3.
#pragma once

#include <map>
#include <string>

#include "base/byte_io.hpp"

namespace sdianc {

// In UTF-8, as the sender wrote them.
struct ServiceName {
  std::string service;
  std::string provider;
};

// By programme number. Empty unless the section describes the stream that carries it.
std::map<int, ServiceName> read_service_names(ByteView section);

}  // namespace sdianc
