#pragma once

// Exported in the private node of lib/symbols.py: no installed header declares it.
#define SDIANC_INTERNAL __attribute__((visibility("default")))
