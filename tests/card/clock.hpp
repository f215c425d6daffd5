// The card's time: the machine's, or one that moves only while the process has nothing to do.
#pragma once

#include "card/card.hpp"

namespace sdianc::card {

// Makes every GstSystemClock run on stepped time. A subclass follows if it is first used after
// this, as the DeckLink sink's clock is.
void take_over_clocks();
bool time_is_stepped();

// Stepped time stops earlier where a wait on a clock ends.
void pass_time_until(Nanoseconds time);

}  // namespace sdianc::card
