#pragma once

// Exported for the plugin and the tool alone: no installed header declares it.
#define SDIANC_INTERNAL __attribute__((visibility("default")))
