#include "glue/pad_element.hpp"

namespace sdianc {
namespace {

PadElement& owner_of(GstPad* pad) {
  return *static_cast<PadElement*>(GST_PAD_ELEMENT_PRIVATE(pad));
}

GstFlowReturn on_chain(GstPad* pad, GstObject* /*parent*/, GstBuffer* buffer) {
  PadElement& self = owner_of(pad);
  Buffer owned(buffer);
  return self.guarded(GST_FLOW_ERROR, [&] {
    if (pad == self.sink()) self.configure_if_changed();
    return self.chain(pad, std::move(owned));
  });
}

bool is_flushing_or_stopping(GstPad* pad, GstObject* element) {
  GST_OBJECT_LOCK(element);
  const bool stopping = GST_STATE_NEXT(element) == GST_STATE_READY;
  GST_OBJECT_UNLOCK(element);
  return stopping || GST_PAD_IS_FLUSHING(pad);
}

// The result for a sticky event becomes that of the sender's next buffer, so an event that a flush
// or a stop cut short must not count as an error.
GstFlowReturn on_event(GstPad* pad, GstObject* parent, GstEvent* event) {
  PadElement& self = owner_of(pad);
  Event owned(event);
  const bool is_caps = GST_EVENT_TYPE(event) == GST_EVENT_CAPS;
  const bool handled = self.guarded(false, [&] {
    if (pad == self.sink() && is_caps) self.configure_if_changed();
    return self.event(pad, std::move(owned));
  });
  if (handled) return GST_FLOW_OK;
  if (is_flushing_or_stopping(pad, parent)) return GST_FLOW_FLUSHING;
  return is_caps ? GST_FLOW_NOT_NEGOTIATED : GST_FLOW_ERROR;
}

gboolean on_query(GstPad* pad, GstObject* /*parent*/, GstQuery* query) {
  PadElement& self = owner_of(pad);
  return self.guarded<gboolean>(FALSE, [&] { return self.query(pad, query); });
}

GstPad* on_request(GstElement* element, GstPadTemplate* from, const gchar* name,
                   const GstCaps* /*caps*/) {
  auto& self = Element::of<PadElement>(element);
  return self.guarded<GstPad*>(nullptr, [&] { return self.request_pad(from, name); });
}

void on_release(GstElement* element, GstPad* pad) {
  auto& self = Element::of<PadElement>(element);
  self.guarded(false, [&] { return self.release_pad(pad), true; });
  gst_pad_set_active(pad, FALSE);
  self.guarded(false, [&] { return self.forget_pad(pad), true; });
  gst_element_remove_pad(element, pad);
}

}  // namespace

void PadElement::init_class(gpointer klass) {
  static_cast<GstElementClass*>(klass)->request_new_pad = on_request;
  static_cast<GstElementClass*>(klass)->release_pad = on_release;
}

PadElement::PadElement(GstElement* element, const Definition& definition)
    : Element(element, definition) {
  for (const PadDefinition& each : definition.pads) {
    if (each.presence == GST_PAD_ALWAYS) add_pad(gst_element_get_pad_template(element, each.name));
  }
  sink_ = always_pad("sink");
  src_ = always_pad("src");
}

GstPad* PadElement::new_pad(GstPadTemplate* from, const char* name) {
  GstPad* pad = gst_pad_new_from_template(from, name != nullptr ? name : from->name_template);
  gst_pad_set_element_private(pad, this);
  if (GST_PAD_IS_SINK(pad)) gst_pad_set_chain_function(pad, on_chain);
  gst_pad_set_event_full_function(pad, on_event);
  gst_pad_set_query_function(pad, on_query);
  return pad;
}

GstPad* PadElement::add_pad(GstPadTemplate* from, const char* name) {
  GstPad* pad = new_pad(from, name);
  gst_element_add_pad(gobject(), pad);
  return pad;
}

GstPad* PadElement::request_pad(GstPadTemplate* from, const char* /*name*/) {
  return pad_of(gobject(), from->name_template) == nullptr ? add_pad(from) : nullptr;
}

bool PadElement::event(GstPad* pad, Event event) {
  return gst_pad_push_event(pad == src_ ? sink_ : src_, event.release()) != FALSE;
}

bool PadElement::query(GstPad* pad, GstQuery* query) {
  // The buffers pass through this element, so it can't be pulled from.
  if (GST_QUERY_TYPE(query) == GST_QUERY_SCHEDULING) return false;
  if (gst_pad_peer_query(pad == src_ ? sink_ : src_, query) != FALSE) return true;
  return is_about_caps(query) && gst_pad_query_default(pad, GST_OBJECT(gobject()), query) != FALSE;
}

}  // namespace sdianc
