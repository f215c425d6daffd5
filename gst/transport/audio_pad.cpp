#include "transport/audio_pad.hpp"

#include "glue/element.hpp"
#include "ts/ts_packet.hpp"

namespace sdianc {
namespace {

GQuark properties_key() { return g_quark_from_static_string("sdianc-pad-properties"); }

const std::vector<GParamSpec*>& pad_specs() {
  static const auto* const specs = new std::vector{
      uint_property("pid", "The PID. 0 gives 67 plus the pad's number", kNullPid - 1, 0,
                    Mutable::Ready),
      text_property("language",
                    "An ISO 639 code, such as deu. If it is empty, the stream's own tag is used",
                    "", Mutable::Ready)};
  return *specs;
}

void init_pad_class(gpointer klass, gpointer /*data*/) {
  auto* object_class = static_cast<GObjectClass*>(klass);
  object_class->set_property = [](GObject* pad, guint id, const GValue* value, GParamSpec* spec) {
    Properties& properties = properties_of_audio_pad(GST_PAD(pad));
    const Object<GstObject> muxer(gst_pad_get_parent(pad));
    if (!muxer || properties.holds(*spec, *value) ||
        !Element::of(muxer.get())
             .refuses(std::string(GST_PAD_NAME(pad)) + "::" + spec->name, *value))
      properties.set(id - 1, value);
  };
  object_class->get_property = [](GObject* pad, guint id, GValue* value, GParamSpec*) {
    properties_of_audio_pad(GST_PAD(pad)).get(id - 1, value);
  };
  guint id = 0;
  for (GParamSpec* spec : pad_specs()) g_object_class_install_property(object_class, ++id, spec);
}

void init_pad(GTypeInstance* pad, gpointer /*klass*/) {
  g_object_set_qdata_full(G_OBJECT(pad), properties_key(), new Properties(pad_specs()),
                          [](gpointer data) { delete static_cast<Properties*>(data); });
}

void init_pad_proxy(gpointer interface, gpointer /*data*/) {
  auto* proxy = static_cast<GstChildProxyInterface*>(interface);
  proxy->get_child_by_index = [](GstChildProxy* element, guint index) {
    GST_OBJECT_LOCK(element);
    gpointer pad = g_list_nth_data(GST_ELEMENT(element)->sinkpads, index);
    if (pad != nullptr) gst_object_ref(pad);
    GST_OBJECT_UNLOCK(element);
    return static_cast<GObject*>(pad);
  };
  proxy->get_children_count = [](GstChildProxy* element) -> guint {
    GST_OBJECT_LOCK(element);
    const guint count = GST_ELEMENT(element)->numsinkpads;
    GST_OBJECT_UNLOCK(element);
    return count;
  };
}

}  // namespace

GType audio_pad_type() {
  static const GType type = [] {
    const GType own =
        g_type_register_static_simple(GST_TYPE_PAD, "GstSdiancAudioPad", sizeof(GstPadClass),
                                      init_pad_class, sizeof(GstPad), init_pad, GTypeFlags{});
    gst_type_mark_as_plugin_api(own, GstPluginAPIFlags{});
    return own;
  }();
  return type;
}

Properties& properties_of_audio_pad(GstPad* pad) {
  return *static_cast<Properties*>(g_object_get_qdata(G_OBJECT(pad), properties_key()));
}

void add_pad_proxy(GType element) {
  static constexpr GInterfaceInfo kInfo{init_pad_proxy, nullptr, nullptr};
  g_type_add_interface_static(element, GST_TYPE_CHILD_PROXY, &kInfo);
}

}  // namespace sdianc
