// The GObject plumbing, written once: an element is a C++ class, and its GObject points to it.
#pragma once

#include <gst/gst.h>

#include <memory>
#include <vector>

#include "glue/properties.hpp"
#include "glue/reporter.hpp"
#include "gstreamer/owned.hpp"

namespace sdianc {

class Element;

struct PadDefinition {
  const char* name;
  GstPadDirection direction;
  const char* caps;
  GstPadPresence presence = GST_PAD_ALWAYS;
};

struct Definition {
  const char* name;
  const char* type_name;
  const char* long_name;
  const char* classification;
  const char* description;
  std::vector<PadDefinition> pads;
  std::vector<GParamSpec*> properties;  // `stats` is added to these.
  std::unique_ptr<Element> (*create)(GstElement*, const Definition&);
  void (*add_signals)(GType) = nullptr;
  GstDebugCategory* category = nullptr;  // Set on registration.
};

template <class T>
std::unique_ptr<Element> create(GstElement* element, const Definition& definition) {
  return std::make_unique<T>(element, definition);
}

bool register_element(GstPlugin* plugin, Definition definition);

// Any of the virtual functions may throw Failure.
class Element {
 public:
  Element(GstElement* element, const Definition& definition);
  Element(const Element&) = delete;
  Element& operator=(const Element&) = delete;
  virtual ~Element() = default;

  static Element& of(gpointer gobject);

  // Reads the properties: before start(), and on the thread of `sink` after one has changed.
  virtual void configure() = 0;
  // READY to PAUSED, before the pads are active.
  virtual void start() = 0;
  // PAUSED to READY: unblock() ends every wait, then the pads stop, then stop() lets go.
  virtual void unblock() {}
  virtual void stop() {}

  virtual GstFlowReturn chain(GstPad* pad, Buffer buffer) = 0;
  virtual bool event(GstPad* pad, Event event);
  virtual bool query(GstPad* pad, GstQuery* query);
  // After a request pad has come or gone.
  virtual void request_pad_changed(GstPad* /*pad_or_null*/) {}

  GstElement* gobject() const { return element_; }
  GstPad* sink() const { return sink_; }
  GstPad* src() const { return src_; }
  Properties& properties() { return properties_; }
  Reporter& reporter() { return reporter_; }
  GstDebugCategory* category() const { return category_; }

  GstPad* add_pad(GstPadTemplate* from);
  // Runs `work`, turning an exception into a bus error and the result `on_failure`.
  template <class T, class Work>
  T guarded(T on_failure, Work work) noexcept {
    try {
      return work();
    } catch (const Failure& failure) {
      post_error(failure.cause, failure.what());
    } catch (const std::exception& exception) {
      post_error(Failure::Cause::Other, exception.what());
    }
    return on_failure;
  }

 protected:
  GstPad* always_pad(const char* name) const;
  void post_warning(const std::string& message) const;
  // Whether the source of `sink` says that it is live, and its latency if so.
  std::optional<Time> live_latency() const;

 private:
  void post_error(Failure::Cause cause, const char* message) noexcept;

  GstElement* element_;
  GstDebugCategory* category_;
  Properties properties_;
  Reporter reporter_;
  GstPad* sink_ = nullptr;
  GstPad* src_ = nullptr;
};

}  // namespace sdianc
