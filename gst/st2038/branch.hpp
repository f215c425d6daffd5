// What the ST 2038 elements need to know about the branch that carries their stream. It is read
// from how the pads are linked, never from what the elements are called.
#pragma once

#include <vector>

#include "gstreamer/owned.hpp"
#include "join/hold_policy.hpp"

namespace sdianc {

// An element that passes the stream from one thread to another.
struct ThreadBoundary {
  Object<GstPad> input;  // Null if the element makes the stream.
  Object<GstPad> output;
};

struct Branch {
  AncSource source = AncSource::Unlinked;
  // For a shared source: the boundaries after the ANC splits from the video, upstream first.
  std::vector<ThreadBoundary> boundaries;
};

// Of two sink pads.
Branch branch_of(GstPad* anc, GstPad* video);

// Whether a source pad's peer acts as a queue: one input, and one output with its own thread.
bool leads_to_queue(GstPad* src);

// For a sink pad that never blocks an element which also feeds its video.
void mark_as_never_blocking(GstPad* sink);
bool peer_never_blocks(GstPad* src);

}  // namespace sdianc
