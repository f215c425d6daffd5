// --metrics: the Prometheus text format, as node_exporter's textfile collector reads it.
#pragma once

#include "inspect/inspection.hpp"

namespace sdianc {

// Replaces the file in one step. Throws an error that names it.
void write_metrics(const Inspection& inspection);

}  // namespace sdianc
