#include "st2038/branch.hpp"

#include <algorithm>

#include "glue/pads.hpp"
#include "st2038/output_queue.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kMaxLinks = 512;
constexpr const char* kNeverBlocks = "sdianc-never-blocks";

Object<GstPad> share(GstPad* pad) { return Object<GstPad>(GST_PAD(gst_object_ref(pad))); }

bool has_task(GstPad* pad) {
  GST_OBJECT_LOCK(pad);
  const bool has = GST_PAD_TASK(pad) != nullptr;
  GST_OBJECT_UNLOCK(pad);
  return has;
}

// Every link upstream of a sink pad, nearest first.
struct Upstream {
  struct Link {
    Object<GstPad> sink;
    std::size_t feeds = 0;  // The link downstream of it.
    Object<GstPad> src;
    Object<GstObject> source;  // The element, if the stream starts there.
  };

  explicit Upstream(GstPad* pad) {
    links.push_back({share(pad)});
    for (std::size_t i = 0; i < links.size() && i < kMaxLinks; ++i) follow(i);
    is_whole = is_whole && links.size() <= kMaxLinks;
  }

  void follow(std::size_t index) {
    GstPad* src = gst_pad_get_peer(links[index].sink.get());
    links[index].src.reset(src);
    Object<GstObject> parent(src != nullptr ? gst_pad_get_parent(src) : nullptr);
    GstIterator* inputs = parent ? gst_pad_iterate_internal_links(src) : nullptr;
    if (inputs == nullptr) {
      is_whole = false;
      return;
    }
    bool any = false;
    for (GValue item = G_VALUE_INIT; gst_iterator_next(inputs, &item) == GST_ITERATOR_OK;
         g_value_unset(&item)) {
      any = true;
      auto* input = static_cast<GstPad*>(g_value_get_object(&item));
      if (!has(input)) links.push_back({share(input), index});
    }
    gst_iterator_free(inputs);
    if (!any) links[index].source = std::move(parent);
  }

  bool has(const void* sink_or_source) const {
    return std::ranges::any_of(links, [&](const Link& link) {
      return link.sink.get() == sink_or_source || link.source.get() == sink_or_source;
    });
  }

  std::vector<Link> links;
  bool is_whole = true;  // Each path ends at a source, so no link to come can join it to another.
};

// From the link that leaves the element where the streams part.
std::vector<ThreadBoundary> boundaries_from(const Upstream& anc, std::size_t index) {
  std::vector<ThreadBoundary> boundaries;
  if (GstPad* src = anc.links[index].src.get(); OutputQueue::of(src) != nullptr)
    boundaries.push_back({nullptr, share(src)});
  for (; index != 0; index = anc.links[index].feeds) {
    GstPad* output = anc.links[anc.links[index].feeds].src.get();
    if (OutputQueue::of(output) != nullptr) {
      boundaries.push_back({nullptr, share(output)});
    } else if (has_task(output)) {
      boundaries.push_back({share(anc.links[index].sink.get()), share(output)});
    }
  }
  return boundaries;
}

}  // namespace

Branch branch_of(GstPad* anc, GstPad* video) {
  const Upstream of_anc(anc);
  const Upstream of_video(video);
  if (!of_anc.links[0].src) return {};
  for (std::size_t i = 0; i < of_anc.links.size(); ++i) {
    const Upstream::Link& link = of_anc.links[i];
    if (of_video.has(link.sink.get()))
      return {AncSource::Shared, boundaries_from(of_anc, link.feeds)};
    if (link.source && of_video.has(link.source.get()))
      return {AncSource::Shared, boundaries_from(of_anc, i)};
  }
  const bool paced = of_anc.is_whole && of_video.is_whole && !live_latency(anc);
  return {paced ? AncSource::Paced : AncSource::Separate};
}

Depayloader depayloader_before(GstPad* sink, Carries what) {
  const Upstream upstream(sink);
  const auto template_is = [](GstPad* pad, const char* type) {
    const Caps caps(gst_pad_get_pad_template_caps(pad));
    return gst_caps_get_size(caps.get()) > 0 &&
           gst_structure_has_name(gst_caps_get_structure(caps.get(), 0), type) != FALSE;
  };
  for (const Upstream::Link& link : upstream.links) {
    GstPad* output = upstream.links[link.feeds].src.get();
    if (output == nullptr || GST_IS_PROXY_PAD(link.sink.get()) ||
        !template_is(link.sink.get(), "application/x-rtp") ||
        template_is(output, "application/x-rtp"))
      continue;
    if (template_is(output, kSt2038MediaType) == (what == Carries::Anc))
      return {share(link.sink.get()), share(output)};
  }
  return {};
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
