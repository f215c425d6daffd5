// The version of these headers. C can include this one too.
#pragma once

#define SDIANC_VERSION_MAJOR 0
#define SDIANC_VERSION_MINOR 3
#define SDIANC_VERSION_MICRO 0
#define SDIANC_VERSION "0.3.0"

/// Whether the headers are of this version or a later one. It works in #if.
#define SDIANC_CHECK_VERSION(major, minor, micro)                                             \
  ((SDIANC_VERSION_MAJOR * 1000000) + (SDIANC_VERSION_MINOR * 1000) + SDIANC_VERSION_MICRO >= \
   ((major) * 1000000) + ((minor) * 1000) + (micro))
