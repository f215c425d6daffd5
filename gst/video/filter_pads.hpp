// What a video filter's pads take, and what they ask of their peers.
#pragma once

#include <string_view>

#include "gstreamer/owned.hpp"

namespace sdianc {

// A class's templates can't name every kind of video, and metas travel on any. So an instance's
// pads take anything, except that audio does not link.
void open_to_all_but_audio(GstPad* sink, GstPad* src);
Caps without_audio(GstCaps* caps);

// What to do about input that holds video or ANC but is not frames. Null for any other.
const char* advice_on_input(std::string_view media_type);
bool is_transport_stream(GstBuffer* buffer);

// Narrows the answer to a caps query, unless that leaves nothing: other input is still accepted,
// so that the error can name its format. `preferred` may be null.
void prefer(GstQuery* answered, const Caps& preferred);
// Whether upstream could send something that the pad takes now.
bool upstream_has_a_choice(GstPad* sink);

// Sees that downstream's answer to an allocation query has a pool for frames of its caps.
void ask_for_whole_frames(GstQuery* answered);

}  // namespace sdianc
