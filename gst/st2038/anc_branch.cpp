#include "st2038/anc_branch.hpp"

#include <string_view>
#include <vector>

namespace sdianc {
namespace {

// Ends the walk in a pipeline with a loop.
constexpr int kMaxPads = 64;

std::string_view factory_of(GstPad* pad) {
  const Object<GstElement> element(gst_pad_get_parent_element(pad));
  GstElementFactory* factory = element ? gst_element_get_factory(element.get()) : nullptr;
  return factory != nullptr ? GST_OBJECT_NAME(factory) : "";
}

bool is_demuxer(GstPad* pad) {
  const Object<GstElement> element(gst_pad_get_parent_element(pad));
  const char* classes =
      element ? gst_element_get_metadata(element.get(), GST_ELEMENT_METADATA_KLASS) : nullptr;
  return classes != nullptr && std::string_view(classes).find("Demux") != std::string_view::npos;
}

// The pad on the other side of the element or bin, if there is just one.
Object<GstPad> across(GstPad* pad) { return Object<GstPad>(gst_pad_get_single_internal_link(pad)); }

bool feeds(GstObject* element, GstPad* sink) {
  std::vector<Object<GstPad>> pads;
  pads.emplace_back(GST_PAD(gst_object_ref(sink)));
  for (std::size_t i = 0; i < pads.size() && i < kMaxPads; ++i) {
    const Object<GstPad> feeder(gst_pad_get_peer(pads[i].get()));
    if (!feeder) continue;
    if (Object<GstObject>(gst_pad_get_parent(feeder.get())).get() == element) return true;
    GstIterator* inputs = gst_pad_iterate_internal_links(feeder.get());
    if (inputs == nullptr) continue;
    gst_iterator_foreach(
        inputs,
        [](const GValue* input, gpointer list) {
          static_cast<decltype(pads)*>(list)->emplace_back(
              static_cast<GstPad*>(g_value_dup_object(input)));
        },
        &pads);
    gst_iterator_free(inputs);
  }
  return false;
}

bool carries_st2038(GstPad* pad) {
  const Caps caps(gst_pad_get_current_caps(pad));
  return caps &&
         gst_structure_has_name(gst_caps_get_structure(caps.get(), 0), kSt2038MediaType) != FALSE;
}

}  // namespace

bool leads_to_queue(GstPad* src) {
  const Object<GstPad> sink(gst_pad_get_peer(src));
  return sink && factory_of(sink.get()).find("queue") != std::string_view::npos;
}

bool leads_to_demux(GstPad* src) {
  Object<GstPad> sink(gst_pad_get_peer(src));
  for (int step = 0; sink && step < kMaxPads; ++step) {
    const std::string_view factory = factory_of(sink.get());
    if (factory == "st2038demux") return true;
    if (factory != "queue" && !GST_IS_PROXY_PAD(sink.get())) return false;
    const Object<GstPad> out = across(sink.get());
    sink.reset(out ? gst_pad_get_peer(out.get()) : nullptr);
  }
  return false;
}

BranchHead head_of_branch(GstPad* sink, GstPad* video) {
  BranchHead head{Object<GstPad>(GST_PAD(gst_object_ref(sink)))};
  for (int step = 0; step < kMaxPads; ++step) {
    const Object<GstPad> feeder(gst_pad_get_peer(head.pad.get()));
    if (!feeder) break;
    Object<GstPad> input = across(feeder.get());
    if (!input || !carries_st2038(input.get())) {
      const bool one_thread =
          is_demuxer(feeder.get()) ||
          (factory_of(feeder.get()) == "st2038mux" && leads_to_demux(feeder.get()));
      head.in_step_with_video =
          one_thread && feeds(Object<GstObject>(gst_pad_get_parent(feeder.get())).get(), video);
      break;
    }
    head.pad = std::move(input);
  }
  return head;
}

}  // namespace sdianc
