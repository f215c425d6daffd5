// Marks what libsdianc exports to applications.
#pragma once

#define SDIANC_API __attribute__((visibility("default")))
