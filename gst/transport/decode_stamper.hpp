// The element inside anctsmux that gives reordered pictures a DTS where they have none.
#pragma once

#include <gst/gst.h>

namespace sdianc {

GType decode_stamper_type();

}  // namespace sdianc
