#include "st2038/branch.hpp"

#include "glue/pads.hpp"
#include "gstreamer/pad_links.hpp"
#include "st2038/output_queue.hpp"

namespace sdianc {
namespace {

constexpr const char* kNeverBlocks = "sdianc-never-blocks";

// From the link that leaves the element where the streams part.
std::vector<ThreadBoundary> boundaries_from(const PadLinks& anc, std::size_t index) {
  std::vector<ThreadBoundary> boundaries;
  if (GstPad* src = anc.links[index].peer.get(); OutputQueue::of(src) != nullptr)
    boundaries.push_back({nullptr, share(src)});
  for (; index != 0; index = anc.links[index].before) {
    GstPad* output = anc.links[anc.links[index].before].peer.get();
    if (OutputQueue::of(output) != nullptr) {
      boundaries.push_back({nullptr, share(output)});
    } else if (has_task(output)) {
      boundaries.push_back({share(anc.links[index].pad.get()), share(output)});
    }
  }
  return boundaries;
}

}  // namespace

Branch branch_of(GstPad* anc, GstPad* video) {
  const PadLinks of_anc(anc);
  const PadLinks of_video(video);
  if (!of_anc.links[0].peer) return {};
  for (std::size_t i = 0; i < of_anc.links.size(); ++i) {
    const PadLinks::Link& link = of_anc.links[i];
    if (of_video.has(link.pad.get()))
      return {AncSource::Shared, boundaries_from(of_anc, link.before)};
    if (link.is_end && of_video.has(link.owner.get()))
      return {AncSource::Shared, boundaries_from(of_anc, i)};
  }
  const bool paced = of_anc.is_whole && of_video.is_whole && !live_latency(anc);
  return {paced ? AncSource::Paced : AncSource::Separate};
}

bool leads_to_queue(GstPad* src) {
  const Object<GstPad> sink(gst_pad_get_peer(src));
  const Object<GstPad> output(sink ? gst_pad_get_single_internal_link(sink.get()) : nullptr);
  return output && has_task(output.get()) &&
         Object<GstPad>(gst_pad_get_single_internal_link(output.get())) == sink;
}

void mark_as_never_blocking(GstPad* sink) { g_object_set_data(G_OBJECT(sink), kNeverBlocks, sink); }

bool peer_never_blocks(GstPad* src) {
  const Object<GstPad> sink(gst_pad_get_peer(src));
  return sink && g_object_get_data(G_OBJECT(sink.get()), kNeverBlocks) != nullptr;
}

}  // namespace sdianc
