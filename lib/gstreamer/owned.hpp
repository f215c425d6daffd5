// Owning pointers to GStreamer's counted objects.
#pragma once

#include <gst/gst.h>

#include <memory>

namespace sdianc {

struct UnrefMiniObject {
  void operator()(void* object) const {
    gst_mini_object_unref(static_cast<GstMiniObject*>(object));
  }
};
struct UnrefObject {
  void operator()(void* object) const { gst_object_unref(object); }
};
struct FreeText {
  void operator()(gchar* text) const { g_free(text); }
};
struct FreeStructure {
  void operator()(GstStructure* structure) const { gst_structure_free(structure); }
};

template <class T>
using Mini = std::unique_ptr<T, UnrefMiniObject>;
template <class T>
using Object = std::unique_ptr<T, UnrefObject>;

using Buffer = Mini<GstBuffer>;
using Caps = Mini<GstCaps>;
using Event = Mini<GstEvent>;
using Query = Mini<GstQuery>;
using GlibText = std::unique_ptr<gchar, FreeText>;
using Structure = std::unique_ptr<GstStructure, FreeStructure>;

inline Object<GstPad> share(GstPad* pad) { return Object<GstPad>(GST_PAD(gst_object_ref(pad))); }

// The stock macros mix two enums, which C++20 deprecates.
inline bool has_flag(GstEventType type, GstEventTypeFlags flag) {
  return (gst_event_type_get_flags(type) & flag) != 0;
}

// Copies the buffer's metas if it is shared, but not its picture.
inline GstBuffer* writable(Buffer& buffer) {
  buffer.reset(gst_buffer_make_writable(buffer.release()));
  return buffer.get();
}

}  // namespace sdianc
