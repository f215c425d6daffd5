#include "gstreamer/scte35_event.hpp"

#define GST_USE_UNSTABLE_API
#include <gst/mpegts/mpegts.h>

#include <mutex>

namespace sdianc {
namespace {

using Type = scte104::SpliceRequest::Type;

// mpegtsmux adds its first PTS, one hour, to the pts_adjustment of a finished section.
constexpr guint64 kMinusOneHour = (guint64{1} << 33U) - (guint64{3600} * 90'000);

GstMpegtsSCTESpliceEvent* splice_event(const scte104::SpliceRequest& request, guint64 break_ms,
                                       std::optional<guint64> time) {
  GstMpegtsSCTESpliceEvent* event = gst_mpegts_scte_splice_event_new();
  event->insert_event = TRUE;
  event->splice_event_id = request.event_id;
  event->splice_event_cancel_indicator = request.type == Type::Cancel ? TRUE : FALSE;
  if (request.type == Type::Cancel) return event;
  const bool out = request.type <= Type::StartImmediate;
  event->out_of_network_indicator = out ? TRUE : FALSE;
  event->splice_immediate_flag = time ? FALSE : TRUE;
  event->program_splice_time_specified = time ? TRUE : FALSE;
  event->program_splice_time = time.value_or(0);
  event->duration_flag = out && break_ms > 0 ? TRUE : FALSE;
  event->break_duration = break_ms * GST_MSECOND;
  event->break_duration_auto_return = request.auto_return != 0 ? TRUE : FALSE;
  event->unique_program_id = request.program_id;
  event->avail_num = request.avail_number;
  event->avails_expected = request.avails_expected;
  return event;
}

// The muxer puts in its own PID.
Mini<GstMpegtsSection> section_of(GstMpegtsSCTESIT* sit) {
  return Mini<GstMpegtsSection>(gst_mpegts_section_from_scte_sit(sit, 0));
}

Event event_of(const Mini<GstMpegtsSection>& section) {
  return Event(gst_event_new_custom(
      GST_EVENT_CUSTOM_DOWNSTREAM,
      gst_structure_new("scte-sit", "section", GST_TYPE_MPEGTS_SECTION, section.get(), nullptr)));
}

// mpegtsmux drops every splice_null, but copies the bytes of what it takes for a private command.
Event event_of_bytes(const Bytes& bytes) {
  GstMpegtsSCTESIT* sit = gst_mpegts_scte_sit_new();
  sit->is_running_time = FALSE;
  sit->fully_parsed = FALSE;
  sit->splice_command_type = GST_MTS_SCTE_SPLICE_COMMAND_PRIVATE;
  const Mini<GstMpegtsSection> section = section_of(sit);
  section->data = static_cast<guint8*>(g_memdup2(bytes.data(), bytes.size()));
  section->section_length = static_cast<guint>(bytes.size());
  Event event = event_of(section);
  gst_structure_set(gst_event_writable_structure(event.get()), "mpeg-pts-offset", G_TYPE_UINT64,
                    kMinusOneHour, nullptr);
  return event;
}

guint64 moved(guint64 time, gint64 offset) {
  const guint64 sum = time + static_cast<guint64>(offset);
  return offset < 0 && sum > time ? 0 : sum;
}

}  // namespace

Event scte35_event(const Cue& cue, std::optional<Time> splice_time) {
  static std::once_flag initialized;
  std::call_once(initialized, gst_mpegts_initialize);

  if (cue.command) return event_of_bytes(section_of_command(cue));
  std::optional<guint64> time;
  if (splice_time) time = static_cast<guint64>(std::max<Time>(*splice_time, 0));
  GstMpegtsSCTESIT* sit = gst_mpegts_scte_sit_new();
  sit->is_running_time = TRUE;
  sit->tier = cue.tier;
  if (cue.splice) {
    sit->splice_command_type = GST_MTS_SCTE_SPLICE_COMMAND_INSERT;
    g_ptr_array_add(sit->splices, splice_event(*cue.splice, cue.break_ms, time));
  } else {
    sit->splice_command_type = GST_MTS_SCTE_SPLICE_COMMAND_TIME;
    sit->splice_time_specified = time ? TRUE : FALSE;
    sit->splice_time = time.value_or(0);
  }
  for (const Bytes& descriptor : cue.descriptors) {
    g_ptr_array_add(sit->descriptors, gst_mpegts_descriptor_from_custom(
                                          descriptor[0], descriptor.data() + 2, descriptor[1]));
  }
  return event_of(section_of(sit));
}

Event with_pad_offsets(GstEvent* event) {
  const gint64 offset = gst_event_get_running_time_offset(event);
  if (offset == 0 || gst_event_has_name(event, "scte-sit") == FALSE) return nullptr;
  GstMpegtsSection* given = nullptr;
  gst_structure_get(gst_event_get_structure(event), "section", GST_TYPE_MPEGTS_SECTION, &given,
                    nullptr);
  const Mini<GstMpegtsSection> section(given);
  if (!section || section->section_type != GST_MPEGTS_SECTION_SCTE_SIT) return nullptr;
  const GstMpegtsSCTESIT* sit = gst_mpegts_section_get_scte_sit(section.get());
  if (sit == nullptr || sit->is_running_time == FALSE) return nullptr;

  // The copy shares its list of splices, which other branches may be reading.
  auto* copy = static_cast<GstMpegtsSCTESIT*>(g_boxed_copy(GST_TYPE_MPEGTS_SCTE_SIT, sit));
  g_ptr_array_unref(copy->splices);
  copy->splices = g_ptr_array_copy(
      sit->splices,
      [](gconstpointer splice, gpointer) {
        return g_boxed_copy(GST_TYPE_MPEGTS_SCTE_SPLICE_EVENT, splice);
      },
      nullptr);
  copy->splice_time = moved(copy->splice_time, offset);
  for (guint i = 0; i < copy->splices->len; ++i) {
    auto* splice = static_cast<GstMpegtsSCTESpliceEvent*>(copy->splices->pdata[i]);
    splice->program_splice_time = moved(splice->program_splice_time, offset);
  }
  Event result = event_of(section_of(copy));
  gst_event_set_seqnum(result.get(), gst_event_get_seqnum(event));
  return result;
}

}  // namespace sdianc
