// Follows the links of a pipeline from a pad: upstream from a sink pad, downstream from a source
// pad.
#pragma once

#include <functional>
#include <vector>

#include "gstreamer/owned.hpp"

namespace sdianc {

// Takes the iterator, which may be null.
template <class T>
std::vector<Object<T>> items_of(GstIterator* iterator) {
  std::vector<Object<T>> items;
  if (iterator == nullptr) return items;
  const auto add = [](const GValue* item, gpointer to) {
    static_cast<decltype(items)*>(to)->emplace_back(static_cast<T*>(g_value_dup_object(item)));
  };
  while (gst_iterator_foreach(iterator, add, &items) == GST_ITERATOR_RESYNC) {
    items.clear();
    gst_iterator_resync(iterator);
  }
  gst_iterator_free(iterator);
  return items;
}

struct PadLinks {
  static constexpr std::size_t kMaxLinks = 512;

  struct Link {
    Object<GstPad> pad;      // On the side that the walk came from.
    std::size_t before = 0;  // The link that led to it.
    Object<GstPad> peer;
    Object<GstObject> owner;  // Of the peer.
    bool is_end = false;      // The owner is a source or a sink.
  };

  // `passes` says whether to go on from a peer to another pad of its element.
  explicit PadLinks(GstPad* from, const std::function<bool(GstPad*, GstPad*)>& passes = nullptr);

  bool has(const void* pad_or_end) const;

  std::vector<Link> links;  // The nearest first.
  bool is_whole = true;     // Each path has an end, so no link to come can join it to another.
};

}  // namespace sdianc
