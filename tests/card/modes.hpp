// The card's video modes, as the driver's objects.
#pragma once

#include "card/abi.hpp"
#include "card/card.hpp"

namespace sdianc::card {

// Null if the card has none such.
const Mode* mode_of(Code code);
void* object_of(const Mode& mode);

// The input and the output both have these.
Method method_to_get_a_mode();
Method method_to_list_modes();

}  // namespace sdianc::card
