#include "glue/bin_element.hpp"

#include <fmt/format.h>

namespace sdianc {
namespace {

void handle_message(GstBin* bin, GstMessage* message) {
  // Children that the constructor links post messages before the bin is whole.
  if (GST_OBJECT_NAME(bin) == nullptr) {
    gst_message_unref(message);
    return;
  }
  auto& self = Element::of<BinElement>(bin);
  if (self.guarded(true, [&] { return self.passes(message); })) {
    self.parent_class<GstBinClass>()->handle_message(bin, message);
  } else {
    gst_message_unref(message);
  }
}

}  // namespace

void BinElement::init_class(gpointer klass) {
  static_cast<GstBinClass*>(klass)->handle_message = handle_message;
}

BinElement::BinElement(GstElement* element, const Definition& definition)
    : Element(element, definition) {
  for (const PadDefinition& each : definition.pads) {
    if (each.presence == GST_PAD_ALWAYS)
      gst_element_add_pad(element,
                          gst_ghost_pad_new_no_target_from_template(
                              each.name, gst_element_get_pad_template(element, each.name)));
  }
}

Object<GstElement> BinElement::add_child(const char* factory) {
  GstElement* child = gst_element_factory_make(factory, nullptr);
  if (child != nullptr) return add_child(child);
  missing_ = factory;
  return nullptr;
}

Object<GstElement> BinElement::add_child(GstElement* child) {
  Object<GstElement> kept(GST_ELEMENT(gst_object_ref_sink(child)));
  gst_bin_add(GST_BIN(gobject()), child);
  return kept;
}

void BinElement::remove_child(GstElement* child) {
  if (child == nullptr ||
      gst_object_has_as_parent(GST_OBJECT(child), GST_OBJECT(gobject())) == FALSE)
    return;
  gst_element_set_locked_state(child, TRUE);
  gst_element_set_state(child, GST_STATE_NULL);
  gst_bin_remove(GST_BIN(gobject()), child);
}

Object<GstElement> BinElement::add_queue(unsigned buffers, unsigned bytes) {
  Object<GstElement> queue = add_child("queue");
  if (queue)
    g_object_set(queue.get(), "max-size-buffers", buffers, "max-size-bytes", bytes, "max-size-time",
                 guint64{0}, nullptr);
  return queue;
}

void BinElement::set_target(const char* ghost_pad, GstPad* target) {
  gst_ghost_pad_set_target(GST_GHOST_PAD(always_pad(ghost_pad)), target);
}

void BinElement::require_children() const {
  if (!missing_.empty())
    throw Failure(
        Failure::Cause::Other,
        fmt::format("This element needs the {} element, which is not installed", missing_));
}

gulong BinElement::add_probe(GstPad* pad, unsigned types,
                             std::function<GstPadProbeReturn(GstPad*, GstPadProbeInfo&)> see) {
  struct Probe {
    BinElement& owner;
    decltype(see) function;
  };
  return gst_pad_add_probe(
      pad, static_cast<GstPadProbeType>(types),
      [](GstPad* probed, GstPadProbeInfo* info, gpointer data) {
        auto& probe = *static_cast<Probe*>(data);
        return probe.owner.guarded(GST_PAD_PROBE_OK, [&] { return probe.function(probed, *info); });
      },
      new Probe{*this, std::move(see)}, [](gpointer data) { delete static_cast<Probe*>(data); });
}

}  // namespace sdianc
