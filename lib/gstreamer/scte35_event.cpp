#include "gstreamer/scte35_event.hpp"

#define GST_USE_UNSTABLE_API
#include <gst/mpegts/mpegts.h>

#include <mutex>

namespace sdianc {
namespace {

using Type = scte104::SpliceRequest::Type;

GstMpegtsSCTESpliceEvent* splice_event(const scte104::SpliceRequest& request,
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
  event->duration_flag = out && request.break_tenths > 0 ? TRUE : FALSE;
  event->break_duration = guint64{request.break_tenths} * 100 * GST_MSECOND;
  event->break_duration_auto_return = request.auto_return != 0 ? TRUE : FALSE;
  event->unique_program_id = request.program_id;
  event->avail_num = request.avail_number;
  event->avails_expected = request.avails_expected;
  return event;
}

}  // namespace

Event scte35_event(const Cue& cue, std::optional<Time> frame_time) {
  static std::once_flag initialized;
  std::call_once(initialized, gst_mpegts_initialize);

  std::optional<guint64> time;
  if (frame_time && !cue.is_immediate())
    time = static_cast<guint64>(std::max<Time>(*frame_time + (cue.pre_roll_ms * kMillisecond), 0));
  GstMpegtsSCTESIT* sit = gst_mpegts_scte_sit_new();
  sit->is_running_time = TRUE;
  sit->tier = cue.tier;
  if (cue.splice) {
    sit->splice_command_type = GST_MTS_SCTE_SPLICE_COMMAND_INSERT;
    g_ptr_array_add(sit->splices, splice_event(*cue.splice, time));
  } else {
    sit->splice_command_type = GST_MTS_SCTE_SPLICE_COMMAND_TIME;
    sit->splice_time_specified = time ? TRUE : FALSE;
    sit->splice_time = time.value_or(0);
  }
  for (const Bytes& descriptor : cue.descriptors) {
    g_ptr_array_add(sit->descriptors, gst_mpegts_descriptor_from_custom(
                                          descriptor[0], descriptor.data() + 2, descriptor[1]));
  }
  // The muxer puts in its own PID.
  const Mini<GstMpegtsSection> section(gst_mpegts_section_from_scte_sit(sit, 0));
  return Event(gst_event_new_custom(
      GST_EVENT_CUSTOM_DOWNSTREAM,
      gst_structure_new("scte-sit", "section", GST_TYPE_MPEGTS_SECTION, section.get(), nullptr)));
}

}  // namespace sdianc
