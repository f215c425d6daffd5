#include "support/pipeline.hpp"

#include <gst/app/gstappsrc.h>
#include <gst/video/video.h>

#include <stdexcept>

#include "support/parse_failure.hpp"

namespace sdianc::test {
namespace {

// Only a deadlock takes this long.
constexpr GstClockTime kDeadlock = 180 * GST_SECOND;

// Stands for a warning that tells of findings.
constexpr GstMessageType kAlarm = GST_MESSAGE_INFO;

std::string text_of(GstMessage* message) {
  const GValue* value = gst_structure_get_value(gst_message_get_structure(message), "gerror");
  return static_cast<const GError*>(g_value_get_boxed(value))->message;
}

}  // namespace

void attach(GstBuffer* buffer, const Packet& packet) {
  GstAncillaryMeta* meta = gst_buffer_add_ancillary_meta(buffer);
  const Location& where = packet.location;
  meta->field = static_cast<GstAncillaryMetaField>(
      std::array{0x00, 0x10, 0x11}[static_cast<std::size_t>(where.field)]);
  meta->c_not_y_channel = where.channel == Channel::Chroma ? 1 : 0;
  meta->line = where.line;
  meta->offset = where.offset;
  meta->DID = packet.words()[0];
  meta->SDID_block_number = packet.words()[1];
  meta->data_count = packet.words()[2];
  meta->data = static_cast<guint16*>(
      g_memdup2(packet.user_words().data(), packet.user_words().size_bytes()));
  meta->checksum = packet.words().back();
}

Packets attached(GstBuffer* buffer) {
  Packets packets;
  gpointer state = nullptr;
  while (const GstAncillaryMeta* meta = gst_buffer_iterate_ancillary_meta(buffer, &state)) {
    const Words all = Words{meta->DID, meta->SDID_block_number, meta->data_count} +
                      Words(meta->data, meta->data + (meta->data_count & 0xFF)) +
                      Words{meta->checksum};
    const auto field = static_cast<Field>(meta->field == 0 ? 0 : meta->field - 0x0F);
    packets.push_back(at(all, meta->line, meta->offset,
                         meta->c_not_y_channel != 0 ? Channel::Chroma : Channel::Luma, field));
  }
  return packets;
}

Buffer buffer_of(const Bytes& content, GstClockTime pts, const Packets& packets) {
  Buffer buffer(content.empty() ? gst_buffer_new()
                                : gst_buffer_new_memdup(content.data(), content.size()));
  GST_BUFFER_PTS(buffer.get()) = pts;
  for (const Packet& packet : packets) attach(buffer.get(), packet);
  return buffer;
}

Bytes content_of(GstBuffer* buffer) {
  Bytes content(gst_buffer_get_size(buffer));
  if (!content.empty()) gst_buffer_extract(buffer, 0, content.data(), content.size());
  return content;
}

Structure stats_of(GstElement* element) {
  GstStructure* stats = nullptr;
  g_object_get(element, "stats", &stats, nullptr);
  return Structure(stats);
}

guint64 stat(GstElement* element, const char* name) {
  guint64 value = 0;
  if (gst_structure_get_uint64(stats_of(element).get(), name, &value) == FALSE)
    throw std::invalid_argument(name);
  return value;
}

guint64 found(GstElement* element, const char* rule) {
  guint64 value = 0;
  gst_structure_get_uint64(
      gst_value_get_structure(gst_structure_get_value(stats_of(element).get(), "rules")), rule,
      &value);
  return value;
}

std::string text_of(const GstStructure* structure, const char* field) {
  const GValue* value = gst_structure_get_value(structure, field);
  if (value == nullptr) return "(absent)";
  gchar* text =
      G_VALUE_HOLDS_STRING(value) ? g_value_dup_string(value) : gst_value_serialize(value);
  std::string result = text;
  g_free(text);
  return result;
}

void Messages::watch(GstBus* bus) {
  gst_bus_set_sync_handler(
      bus,
      [](GstBus*, GstMessage* message, gpointer data) {
        auto& self = *static_cast<Messages*>(data);
        const GstMessageType type = GST_MESSAGE_TYPE(message);
        if (type == GST_MESSAGE_LATENCY) self.latency_changed_ = true;
        const std::scoped_lock lock(self.mutex_);
        if (type == GST_MESSAGE_ELEMENT) {
          self.messages_.emplace_back(
              type, Structure(gst_structure_copy(gst_message_get_structure(message))));
        } else if (type == GST_MESSAGE_ERROR || type == GST_MESSAGE_WARNING) {
          const GstStructure* details = nullptr;
          if (type == GST_MESSAGE_WARNING) gst_message_parse_warning_details(message, &details);
          self.messages_.emplace_back(
              details != nullptr && g_str_has_prefix(gst_structure_get_name(details), "sdianc")
                  ? kAlarm
                  : type,
              Structure(gst_structure_new("text", "text", G_TYPE_STRING, text_of(message).c_str(),
                                          nullptr)));
        }
        if (type == GST_MESSAGE_ERROR || type == GST_MESSAGE_EOS ||
            type == GST_MESSAGE_SEGMENT_DONE)
          return GST_BUS_PASS;
        gst_message_unref(message);
        return GST_BUS_DROP;
      },
      this, nullptr);
}

std::vector<Structure> Messages::named(const char* name) const {
  const std::scoped_lock lock(mutex_);
  std::vector<Structure> matching;
  for (const auto& [type, structure] : messages_) {
    if (gst_structure_has_name(structure.get(), name) != FALSE)
      matching.emplace_back(gst_structure_copy(structure.get()));
  }
  return matching;
}

std::string Messages::findings() const {
  std::string text;
  for (const Structure& finding : named("sdianc-finding"))
    text += (text.empty() ? "" : " ") + text_of(finding.get(), "rule");
  return text;
}

std::string Messages::alarms() const { return texts(kAlarm); }

std::string Messages::texts(GstMessageType type) const {
  const std::scoped_lock lock(mutex_);
  std::string text;
  for (const auto& [its_type, structure] : messages_) {
    if (its_type == type) text += text_of(structure.get(), "text") + "\n";
  }
  return text;
}

Pipeline::Pipeline(const std::string& description) {
  GError* error = nullptr;
  GstElement* pipeline =
      gst_parse_launch_full(description.c_str(), nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error);
  const std::unique_ptr<GError, decltype(&g_error_free)> owned_error(error, g_error_free);
  if (pipeline == nullptr && on_parse_failure != nullptr) on_parse_failure(description);
  if (pipeline == nullptr) throw std::runtime_error(error->message);
  pipeline_.reset(GST_ELEMENT(gst_object_ref_sink(pipeline)));
  messages.watch(GST_ELEMENT_BUS(pipeline));
}

Pipeline::~Pipeline() {
  stop();
  gst_bus_set_sync_handler(GST_ELEMENT_BUS(get()), nullptr, nullptr, nullptr);
}

GstElement* Pipeline::operator[](const char* name) const {
  GstElement* element = gst_bin_get_by_name(GST_BIN(get()), name);
  if (element == nullptr) throw std::invalid_argument(name);
  gst_object_unref(element);  // The pipeline keeps it.
  return element;
}

template <class T>
void Pipeline::probe(const std::string& pad, GstPadProbeType type,
                     std::function<void(Mini<T>&)> see) const {
  using See = decltype(see);
  const std::size_t dot = pad.find('.');
  const Object<GstPad> target(
      gst_element_get_static_pad((*this)[pad.substr(0, dot).c_str()], pad.substr(dot + 1).c_str()));
  gst_pad_add_probe(
      target.get(), type,
      [](GstPad*, GstPadProbeInfo* info, gpointer data) {
        Mini<T> item(static_cast<T*>(info->data));
        (*static_cast<See*>(data))(item);
        if (!item) return GST_PAD_PROBE_HANDLED;
        info->data = item.release();
        return GST_PAD_PROBE_OK;
      },
      new See(std::move(see)), [](gpointer data) { delete static_cast<See*>(data); });
}

void Pipeline::on_buffer(const std::string& pad, std::function<void(Buffer&)> see) const {
  probe(pad, GST_PAD_PROBE_TYPE_BUFFER, std::move(see));
}

void Pipeline::on_event(const std::string& pad, std::function<void(Event&)> see) const {
  probe(pad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, std::move(see));
}

void Pipeline::add_packets(const std::string& pad, std::function<Packets(int)> of_frame) {
  on_buffer(pad, [of_frame = std::move(of_frame), frame = 0](Buffer& buffer) mutable {
    for (const Packet& packet : of_frame(frame++)) attach(writable(buffer), packet);
  });
}

void Pipeline::collect(const std::string& pad, std::vector<Packets>& frames) {
  on_buffer(pad, [&frames](Buffer& buffer) { frames.push_back(attached(buffer.get())); });
}

void Pipeline::feed(const char* source, Buffer buffer) const {
  gst_app_src_push_buffer(GST_APP_SRC((*this)[source]), buffer.release());
}
void Pipeline::end(const char* source) const {
  gst_app_src_end_of_stream(GST_APP_SRC((*this)[source]));
}
void Pipeline::play() const { gst_element_set_state(get(), GST_STATE_PLAYING); }
void Pipeline::stop() const { gst_element_set_state(get(), GST_STATE_NULL); }

std::string Pipeline::finish() const {
  const Mini<GstMessage> last(gst_bus_timed_pop(GST_ELEMENT_BUS(get()), kDeadlock));
  if (!last) return "the pipeline is stuck";
  return GST_MESSAGE_TYPE(last.get()) == GST_MESSAGE_ERROR ? text_of(last.get()) : "";
}

std::string into_transport_stream(const std::string& encoder, const std::string& sink) {
  return " ! " + encoder +
         " ! ts.sink_65 anc.st2038 ! queue ! ts.sink_66 "
         "mpegtsmux name=ts prog-map=program_map,sink_65=1,sink_66=1,sink_67=1,PCR_1=sink_65 ! " +
         sink + " ";
}

std::string out_of_transport_stream(const std::string& source, const std::string& video) {
  return source + " ! tsdemux name=streams streams. ! queue ! " + video +
         " ! demux.sink streams. ! queue name=ancq ! demux.st2038 st2038demux name=demux ";
}

}  // namespace sdianc::test
