// The writing half of sdianc.h.
#include <atomic>

#include "gstreamer/audit.hpp"
#include "gstreamer/packet_metas.hpp"
#include "sdianc/sdianc.h"
#include "service/words.hpp"
#include "syntax/id_list.hpp"

namespace sdianc {
namespace {

// A receiver takes a cue with the number of the one before for a repeat.
unsigned next_message_number() {
  static std::atomic<unsigned> last = 0;
  return ++last;
}

Result<Packets> packets_for_one_frame(const char* text) {
  const auto insertions = parse_words(text);
  if (!insertions) return insertions.error();
  if (insertions->empty()) return Error{"it names no packet"};
  Packets packets;
  for (const Insertion& each : *insertions) {
    if (each.at.index() != 0 || each.wording.payloads.size() > 1) {
      return Error{
          std::string(each.at.index() != 0 ? "at=" : "a caption") +
          " needs other frames than this one. Give it to the \"insert\" signal of ancinsert"};
    }
    packets.push_back(
        each.packet_of(0, each.wording.set_number != nullptr ? next_message_number() : 0));
  }
  return packets;
}

void refuse(const char* verb, const std::string& why, GError** error) {
  g_set_error(error, GST_LIBRARY_ERROR, GST_LIBRARY_ERROR_SETTINGS, "Cannot %s packets: %s", verb,
              why.c_str());
}

bool is_ours(GstBuffer* buffer, const char* verb, GError** error) {
  if (gst_buffer_is_writable(buffer)) return true;
  refuse(verb,
         std::string("the buffer is shared. In a pad probe, use probe_") + verb +
             "_packets(); elsewhere, copy the buffer first",
         error);
  return false;
}

// Null, with the error, for a probe of something else.
GstBuffer* writable_buffer_of(GstPadProbeInfo* info, const char* verb, GError** error) {
  if ((info->type & GST_PAD_PROBE_TYPE_BUFFER) == 0 || info->data == nullptr) {
    refuse(verb, "the probe was not called with a buffer", error);
    return nullptr;
  }
  info->data = gst_buffer_make_writable(GST_PAD_PROBE_INFO_BUFFER(info));
  return GST_PAD_PROBE_INFO_BUFFER(info);
}

}  // namespace
}  // namespace sdianc

gboolean sdianc_buffer_add_packets(GstBuffer* buffer, const gchar* packets, GError** error) {
  g_return_val_if_fail(GST_IS_BUFFER(buffer) && packets != nullptr, FALSE);
  if (!sdianc::is_ours(buffer, "add", error)) return FALSE;
  const auto parsed = sdianc::packets_for_one_frame(packets);
  if (!parsed) {
    sdianc::refuse("add", parsed.error().message, error);
    return FALSE;
  }
  sdianc::add_metas(buffer, *parsed);
  return TRUE;
}

gint sdianc_buffer_remove_packets(GstBuffer* buffer, const gchar* ids, GError** error) {
  g_return_val_if_fail(GST_IS_BUFFER(buffer) && ids != nullptr, -1);
  if (!sdianc::is_ours(buffer, "remove", error)) return -1;
  const auto list = sdianc::IdList::parse(ids);
  if (!list) {
    sdianc::refuse("remove", list.error().message, error);
    return -1;
  }
  const std::size_t removed = sdianc::remove_metas(buffer, *list);
  sdianc::excuse_removal(buffer, removed);
  return static_cast<gint>(removed);
}

gboolean sdianc_probe_add_packets(GstPadProbeInfo* info, const gchar* packets, GError** error) {
  g_return_val_if_fail(info != nullptr, FALSE);
  GstBuffer* buffer = sdianc::writable_buffer_of(info, "add", error);
  return buffer != nullptr ? sdianc_buffer_add_packets(buffer, packets, error) : FALSE;
}

gint sdianc_probe_remove_packets(GstPadProbeInfo* info, const gchar* ids, GError** error) {
  g_return_val_if_fail(info != nullptr, -1);
  GstBuffer* buffer = sdianc::writable_buffer_of(info, "remove", error);
  return buffer != nullptr ? sdianc_buffer_remove_packets(buffer, ids, error) : -1;
}
