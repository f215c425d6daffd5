// What the ST 2038 elements need to know about the branch that carries their stream.
#pragma once

#include "gstreamer/owned.hpp"

namespace sdianc {

inline constexpr const char* kSt2038MediaType = "meta/x-st-2038";

bool leads_to_queue(GstPad* src);

// Whether a source pad leads through nothing but queues to st2038demux, which never blocks.
bool leads_to_demux(GstPad* src);

struct BranchHead {
  // The first sink pad of the branch. An event sent there follows all that is on its way.
  Object<GstPad> pad;
  // The element before it also feeds the video, from the same thread.
  bool in_step_with_video = false;
};

BranchHead head_of_branch(GstPad* sink, GstPad* video);

}  // namespace sdianc
