// The audio pads of anctsmux, which have properties of their own.
#pragma once

#include "glue/properties.hpp"

namespace sdianc {

GType audio_pad_type();
Properties& properties_of_audio_pad(GstPad* pad);

// Lets "audio_0::pid" name a property of an element's sink pad.
void add_pad_proxy(GType element);

}  // namespace sdianc
