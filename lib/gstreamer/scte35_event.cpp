#include "gstreamer/scte35_event.hpp"

#define GST_USE_UNSTABLE_API
#include <gst/mpegts/mpegts.h>

#include <mutex>

#include "gstreamer/received_section.hpp"
#include "wire/pes.hpp"

namespace sdianc {
namespace {

// mpegtsmux adds its first PTS, one hour, to the pts_adjustment of a finished section.
constexpr guint64 kMinusOneHour = (guint64{1} << 33U) - (guint64{3600} * 90'000);

GstMpegtsSCTESpliceEvent* splice_event(const SpliceInfo::Insert& insert,
                                       std::optional<guint64> time) {
  GstMpegtsSCTESpliceEvent* event = gst_mpegts_scte_splice_event_new();
  event->insert_event = TRUE;
  event->splice_event_id = insert.event_id;
  event->splice_event_cancel_indicator = insert.cancel ? TRUE : FALSE;
  if (insert.cancel) return event;
  event->out_of_network_indicator = insert.out_of_network ? TRUE : FALSE;
  event->splice_immediate_flag = time ? FALSE : TRUE;
  event->program_splice_time_specified = time ? TRUE : FALSE;
  event->program_splice_time = time.value_or(0);
  event->duration_flag = insert.duration ? TRUE : FALSE;
  event->break_duration =
      gst_util_uint64_scale(static_cast<guint64>(insert.duration.value_or(0)), GST_SECOND, 90'000);
  event->break_duration_auto_return = insert.auto_return ? TRUE : FALSE;
  event->unique_program_id = insert.program_id;
  event->avail_num = insert.avail_number;
  event->avails_expected = insert.avails_expected;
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

std::optional<SpliceInfo> splice_info_of(const GstMpegtsSCTESIT& sit, Time offset) {
  const auto ticks = [offset](guint64 time) {
    return to_ticks(static_cast<Time>(std::min<guint64>(time, G_MAXINT64 / 4)) + offset);
  };
  SpliceInfo info{.tier = sit.tier,
                  .command = static_cast<SpliceInfo::Command>(sit.splice_command_type)};
  for (guint i = 0; i < sit.descriptors->len; ++i) {
    const auto* each = static_cast<const GstMpegtsDescriptor*>(sit.descriptors->pdata[i]);
    info.descriptors.emplace_back(each->data, each->data + 2 + each->length);
  }
  if (sit.splice_time_specified != FALSE) info.pts = ticks(sit.splice_time);
  if (info.command == SpliceInfo::Command::TimeSignal || info.command == SpliceInfo::Command::Null)
    return info;
  if (info.command != SpliceInfo::Command::Insert || sit.splices->len != 1) return std::nullopt;
  const auto& event = *static_cast<const GstMpegtsSCTESpliceEvent*>(sit.splices->pdata[0]);
  info.insert = {.event_id = event.splice_event_id,
                 .cancel = event.splice_event_cancel_indicator != FALSE,
                 .out_of_network = event.out_of_network_indicator != FALSE,
                 .auto_return = event.break_duration_auto_return != FALSE,
                 .program_id = event.unique_program_id,
                 .avail_number = event.avail_num,
                 .avails_expected = event.avails_expected};
  if (event.program_splice_flag == FALSE && !info.insert.cancel) return std::nullopt;
  if (event.program_splice_time_specified != FALSE && event.splice_immediate_flag == FALSE)
    info.pts = ticks(event.program_splice_time);
  if (event.duration_flag != FALSE) info.insert.duration = ticks(event.break_duration) - ticks(0);
  return info;
}

}  // namespace

Event scte35_event(const Cue& cue, std::optional<Time> splice_time) {
  static std::once_flag initialized;
  std::call_once(initialized, gst_mpegts_initialize);

  if (cue.command) return event_of_bytes(write_splice_info(splice_info_of(cue)));
  std::optional<guint64> time;
  if (splice_time) time = static_cast<guint64>(std::max<Time>(*splice_time, 0));
  GstMpegtsSCTESIT* sit = gst_mpegts_scte_sit_new();
  sit->is_running_time = TRUE;
  sit->tier = cue.tier;
  if (cue.splice) {
    sit->splice_command_type = GST_MTS_SCTE_SPLICE_COMMAND_INSERT;
    g_ptr_array_add(sit->splices, splice_event(splice_info_of(cue).insert, time));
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

std::optional<Bytes> scte35_section_of(GstEvent* event, Time epoch) {
  GstMpegtsSection* given = nullptr;
  if (gst_event_has_name(event, "scte-sit") == FALSE) return std::nullopt;
  const GstStructure* fields = gst_event_get_structure(event);
  gst_structure_get(fields, "section", GST_TYPE_MPEGTS_SECTION, &given, nullptr);
  const Mini<GstMpegtsSection> section(given);
  const Time offset = gst_event_get_running_time_offset(event) + epoch;
  if (std::optional<Bytes> bytes = section_in(event)) {
    guint64 ticks = 0;
    gst_structure_get_uint64(fields, "mpeg-pts-offset", &ticks);
    if (Findings ignored; read_splice_info(*bytes, ignored))
      adjust_splice_times(*bytes,
                          static_cast<std::int64_t>(ticks % kPtsModulus) + to_ticks(offset));
    return bytes;
  }
  if (!section || section->section_type != GST_MPEGTS_SECTION_SCTE_SIT) return std::nullopt;
  const GstMpegtsSCTESIT* sit = gst_mpegts_section_get_scte_sit(section.get());
  const std::optional<SpliceInfo> info =
      sit != nullptr ? splice_info_of(*sit, offset) : std::nullopt;
  return info ? std::optional(write_splice_info(*info)) : std::nullopt;
}

}  // namespace sdianc
