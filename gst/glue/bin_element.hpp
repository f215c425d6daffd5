// An element that is a bin of others.
#pragma once

#include <functional>

#include "glue/element.hpp"

namespace sdianc {

// It has a ghost pad, as yet with no target, for each always pad of its definition.
class BinElement : public Element {
 public:
  static void init_class(gpointer klass);
  static constexpr Parent kParent{gst_bin_get_type, init_class};

  BinElement(GstElement* element, const Definition& definition);

  // For each message of a child, on the thread that posts it. False keeps it off the bus.
  virtual bool passes(GstMessage* /*message*/) { return true; }

  // Null if there is no such factory. Its name starts with the factory's.
  Object<GstElement> add_child(const char* factory);
  Object<GstElement> add_child(GstElement* child);
  void remove_child(GstElement* child);
  // A queue with no time limit, as a timestamp jump would falsify its level in time.
  Object<GstElement> add_queue(unsigned buffers, unsigned bytes);
  void set_target(const char* ghost_pad, GstPad* target);

  // Fails, naming the cause, if add_child() has lacked a factory.
  void require_children() const;

  // `see` runs guarded, and lives as long as the probe.
  gulong add_probe(GstPad* pad, unsigned types,
                   std::function<GstPadProbeReturn(GstPad*, GstPadProbeInfo&)> see);

 private:
  std::string missing_;
};

}  // namespace sdianc
