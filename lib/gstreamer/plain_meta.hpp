// A private meta that holds a plain value. It has no tags, so codecs and filters treat it as they
// do the ancillary metas.
#pragma once

#include <gst/gst.h>

#include <array>
#include <memory>
#include <string>

namespace sdianc {

// With `is_single`, a buffer keeps only the first that is copied onto it.
template <class T, const char* const& name, bool is_single = false>
class PlainMeta {
 public:
  // Start with a null `state`. Null after the last.
  static T* next(GstBuffer* buffer, gpointer& state) {
    GstMeta* meta = gst_buffer_iterate_meta_filtered(buffer, &state, info()->api);
    return meta != nullptr ? &value_in(meta) : nullptr;
  }
  static T* first(GstBuffer* buffer) {
    gpointer state = nullptr;
    return next(buffer, state);
  }

  // These need a writable buffer.
  static void add(GstBuffer* buffer, const T& value) {
    if (GstMeta* meta = gst_buffer_add_meta(buffer, info(), nullptr)) value_in(meta) = value;
  }
  // The value becomes its only one.
  static void set(GstBuffer* buffer, const T& value) {
    keep_last(buffer, 1);
    T* own = first(buffer);
    own != nullptr ? void(*own = value) : add(buffer, value);
  }
  static void remove(GstBuffer* buffer) { keep_last(buffer, 0); }

 private:
  struct Meta {
    GstMeta meta;
    T value;
  };

  static T& value_in(GstMeta* meta) { return reinterpret_cast<Meta*>(meta)->value; }

  static void keep_last(GstBuffer* buffer, guint count) {
    for (guint left = gst_buffer_get_n_meta(buffer, info()->api); left > count; --left)
      gst_buffer_remove_meta(buffer, gst_buffer_get_meta(buffer, info()->api));
  }

  static gboolean initialize(GstMeta* meta, gpointer /*params*/, GstBuffer* /*buffer*/) {
    std::construct_at(&value_in(meta));
    return TRUE;
  }

  static void destroy(GstMeta* meta, GstBuffer* /*buffer*/) { std::destroy_at(&value_in(meta)); }

  static gboolean copy(GstBuffer* to, GstMeta* meta, GstBuffer* /*from*/, GQuark /*type*/,
                       gpointer /*data*/) {
    if (!is_single || first(to) == nullptr) add(to, value_in(meta));
    return TRUE;
  }

  static const GstMetaInfo* info() {
    static std::array<const gchar*, 1> no_tags{};
    // A program that has the library linked in may load the plugin's copy too.
    static const GstMetaInfo* const registered =
        gst_meta_get_info(name) != nullptr
            ? gst_meta_get_info(name)
            : gst_meta_register(
                  gst_meta_api_type_register((std::string(name) + "API").c_str(), no_tags.data()),
                  name, sizeof(Meta), initialize, destroy, copy);
    return registered;
  }
};

}  // namespace sdianc
