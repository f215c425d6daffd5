// The attributes that the other headers use.
#pragma once

// What the libraries export to applications.
#define SDIANC_API __attribute__((visibility("default")))

// With these, Clang and clang-tidy warn of a view that outlives its bytes. GCC has no such
// attributes, and finds some of those with -O2 -Wall.
#ifdef __clang__
#define SDIANC_OWNER [[gsl::Owner]]
#define SDIANC_LIFETIME_BOUND [[clang::lifetimebound]]
#else
#define SDIANC_OWNER
#define SDIANC_LIFETIME_BOUND
#endif
