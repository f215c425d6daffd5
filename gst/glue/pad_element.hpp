// An element that no base class fits: a plain GstElement, which handles its own pads.
#pragma once

#include "glue/element.hpp"

namespace sdianc {

// It has the always pads of its definition, among them `sink` and `src`.
class PadElement : public Element {
 public:
  static void init_class(gpointer klass);
  static constexpr Parent kParent{gst_element_get_type, init_class};

  PadElement(GstElement* element, const Definition& definition);

  // Changed properties are read before the buffers and caps of `sink`.
  virtual GstFlowReturn chain(GstPad* pad, Buffer buffer) = 0;
  virtual bool event(GstPad* pad, Event event);
  virtual bool query(GstPad* pad, GstQuery* query);
  // `name` may be null. By default, each template has at most one pad.
  virtual GstPad* request_pad(GstPadTemplate* from, const char* name);
  // Before the pad stops, so that it can end any wait in its chain function, and after.
  virtual void release_pad(GstPad* /*pad*/) {}
  virtual void forget_pad(GstPad* /*pad*/) {}

  GstPad* sink() const { return sink_; }
  GstPad* src() const { return src_; }
  // With no name, it takes the template's.
  GstPad* new_pad(GstPadTemplate* from, const char* name = nullptr);
  GstPad* add_pad(GstPadTemplate* from, const char* name = nullptr);

 private:
  GstPad* sink_ = nullptr;
  GstPad* src_ = nullptr;
};

}  // namespace sdianc
