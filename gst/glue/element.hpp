// The GObject plumbing, written once: an element is a C++ class, and its GObject points to it.
// The GObject may derive from any kind of GstElement.
#pragma once

#include <gst/gst.h>

#include <functional>
#include <memory>
#include <vector>

#include "base/log.hpp"
#include "glue/pads.hpp"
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
  GType (*type)() = nullptr;  // For a pad with properties.
};

// The class that an element's GObject derives from.
struct Parent {
  GType (*type)();
  // Overrides its virtual functions. May be null.
  void (*init_class)(gpointer klass);
};

struct Definition {
  const char* name;
  const char* type_name;
  const char* long_name;
  const char* classification;
  const char* description;
  std::vector<PadDefinition> pads;
  std::vector<GParamSpec*> properties;  // `stats` is added to these.
  struct Maker {
    Parent parent;
    std::unique_ptr<Element> (*make)(GstElement*, const Definition&);
  } create;
  void (*add_signals)(GType) = nullptr;
  void (*add_interfaces)(GType) = nullptr;
  const char* logs_as = name;            // Its debug category.
  GstDebugCategory* category = nullptr;  // Set on registration.
};

// For a class that has a `static constexpr Parent kParent`.
template <class T>
inline constexpr Definition::Maker create{
    T::kParent, [](GstElement* element, const Definition& definition) -> std::unique_ptr<Element> {
      return std::make_unique<T>(element, definition);
    }};

// For an element that only a bin makes. Call it once.
GType register_type(Definition definition);
bool register_element(GstPlugin* plugin, Definition definition);

// Any of the virtual functions may throw Failure.
class Element : private Log {
 public:
  Element(GstElement* element, const Definition& definition);
  Element(const Element&) = delete;
  Element& operator=(const Element&) = delete;
  ~Element() override = default;

  template <class T = Element>
  static T& of(gpointer gobject) {
    return static_cast<T&>(attached_to(gobject));
  }

  // NULL to READY.
  virtual void prepare() {}
  // Reads the properties: before start(), and from configure_if_changed().
  virtual void configure() = 0;
  // READY to PAUSED, before the pads are active.
  virtual void start() = 0;
  virtual void set_playing(bool /*is_playing*/) {}
  // PAUSED to READY: unblock() ends every wait, then the pads stop, then stop() lets go.
  virtual void unblock() {}
  virtual void stop() {}

  virtual Structure stats() { return reporter_.stats(); }
  // On the caller's thread, before a property is read.
  virtual void refresh(std::string_view /*property*/) {}
  // On the caller's thread, between start() and stop(): why a readable value does not fit the
  // other properties or the stream.
  virtual std::optional<Error> objection_to(std::string_view /*property*/,
                                            const GValue& /*value*/) {
    return std::nullopt;
  }

  void set_on_air(bool is_on_air) { on_air_ = is_on_air; }
  // A wrong value must not stop a channel. Warns if it does refuse.
  bool refuses(GParamSpec& property, const GValue& value);
  // The same for a pad's, named as in "audio_0::pid". Only objection_to() judges it.
  bool refuses(const std::string& property, const GValue& value);

  // For the streaming thread.
  void configure_if_changed() {
    if (properties_.take_changed()) configure();
  }

  GstElement* gobject() const { return element_; }
  // For chaining up.
  template <class Class>
  Class* parent_class() const {
    return static_cast<Class*>(parent_class_);
  }
  Properties& properties() { return properties_; }
  Reporter& reporter() { return reporter_; }
  LogTarget log() const { return {this, gst_debug_category_get_threshold(category_)}; }

  // Runs `work` with the element's log, turning an exception into a bus error and the result
  // `on_failure`.
  template <class T, class Work>
  T guarded(T on_failure, Work work) noexcept {
    const LogScope scope(log());
    try {
      return work();
    } catch (const Failure& failure) {
      post_error(failure.cause, failure.what());
    } catch (const std::exception& exception) {
      post_error(Failure::Cause::Other, exception.what());
    }
    return on_failure;
  }

  void post_warning(const std::string& message) const;
  void post_latency_change() const {
    gst_element_post_message(element_, gst_message_new_latency(GST_OBJECT(element_)));
  }
  // For a push whose result upstream will never see, as at the end of the stream.
  void post_if_fatal(GstFlowReturn flow) const;

  // Runs `work` on a thread of GStreamer's pool. The element lives until then.
  void call_later(std::function<void()> work) const;

  // Null if there is none. The element keeps it.
  GstPad* always_pad(const char* name) const { return pad_of(element_, name); }

 private:
  bool warn_of(std::string_view property, const std::optional<Error>& fault) const;
  static Element& attached_to(gpointer gobject);
  void print(LogLevel level, const std::string& text, std::source_location where) const final;
  void post_error(Failure::Cause cause, const char* message) const noexcept;

  GstElement* element_;
  gpointer parent_class_;
  GstDebugCategory* category_;
  Properties properties_;
  Reporter reporter_;
  std::atomic<bool> on_air_ = false;
};

}  // namespace sdianc
