#include "gstreamer/pad_links.hpp"

#include <algorithm>

namespace sdianc {

PadLinks::PadLinks(GstPad* from, const std::function<bool(GstPad*, GstPad*)>& passes) {
  links.push_back({share(from)});
  for (std::size_t i = 0; i < links.size() && i < kMaxLinks; ++i) {
    GstPad* peer = gst_pad_get_peer(links[i].pad.get());
    links[i].peer.reset(peer);
    links[i].owner.reset(peer != nullptr ? gst_pad_get_parent(peer) : nullptr);
    GstIterator* inside = links[i].owner ? gst_pad_iterate_internal_links(peer) : nullptr;
    is_whole = is_whole && inside != nullptr;
    std::vector<Object<GstPad>> onward = items_of<GstPad>(inside);
    links[i].is_end = inside != nullptr && onward.empty();
    for (Object<GstPad>& pad : onward) {
      if (!has(pad.get()) && (!passes || passes(peer, pad.get())))
        links.push_back({std::move(pad), i});
    }
  }
  is_whole = is_whole && links.size() <= kMaxLinks;
}

bool PadLinks::has(const void* pad_or_end) const {
  return std::ranges::any_of(links, [&](const Link& link) {
    return link.pad.get() == pad_or_end || (link.is_end && link.owner.get() == pad_or_end);
  });
}

}  // namespace sdianc
