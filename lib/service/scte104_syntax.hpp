// The fields of each SCTE-104 operation, once, for reading, writing and describing.
// An `io` reads, writes or describes each field that it is shown: see scte104.cpp.
#pragma once

#include "sdianc/scte104.hpp"

namespace sdianc::scte104 {

template <class Io>
void fields(Io& io, SpliceRequest& op) {
  io.name("splice request");
  io.number("splice_type", op.type, 1);
  io.number("event_id", op.event_id, 4, "event {}");
  io.number("program_id", op.program_id, 2);
  io.number("pre_roll_ms", op.pre_roll_ms, 2, "pre-roll {} ms");
  io.number("break_tenths", op.break_tenths, 2, op.break_tenths > 0 ? "break {}00 ms" : "");
  io.number("avail_number", op.avail_number, 1);
  io.number("avails_expected", op.avails_expected, 1);
  io.number("auto_return", op.auto_return, 1, op.auto_return != 0 ? "auto return" : "");
}

template <class Io>
void fields(Io& io, SpliceNull& /*op*/) {
  io.name("splice null");
}

template <class Io>
void fields(Io& io, TimeSignal& op) {
  io.name("time signal");
  io.number("pre_roll_ms", op.pre_roll_ms, 2, "pre-roll {} ms");
}

template <class Io>
void fields(Io& io, ProprietaryCommand& op) {
  io.name("proprietary command");
  io.number("id", op.id, 4, "{:08X}");
  io.number("command", op.command, 1, "command {}");
  io.rest("data", op.data);
}

template <class Io>
void fields(Io& io, RawDescriptors& op) {
  io.name("descriptors");
  io.number("count", op.count, 1, "{}");
  io.rest("descriptors", op.descriptors);
}

template <class Io>
void fields(Io& io, Dtmf& op) {
  io.name("DTMF");
  io.number("pre_roll_tenths", op.pre_roll_tenths, 1);
  io.counted("characters", op.characters);
}

template <class Io>
void fields(Io& io, Avails& op) {
  io.name("avails");
  io.counted("ids", op.ids);
}

template <class Io>
void fields(Io& io, Segmentation& op) {
  io.name("segmentation");
  io.number("event_id", op.event_id, 4, "event {}");
  io.number("cancel", op.cancel, 1, op.cancel != 0 ? "cancel" : "");
  io.number("duration_seconds", op.duration_seconds, 2, op.duration_seconds > 0 ? "{} s" : "");
  io.number("upid_type", op.upid_type, 1);
  io.counted("upid", op.upid);
  io.number("type_id", op.type_id, 1, "type 0x{:02X}");
  io.number("segment_number", op.segment_number, 1);
  io.number("segments_expected", op.segments_expected, 1);
  io.number("duration_extra_frames", op.duration_extra_frames, 1);
  io.number("delivery_not_restricted", op.delivery_not_restricted, 1);
  io.number("web_delivery_allowed", op.web_delivery_allowed, 1);
  io.number("no_regional_blackout", op.no_regional_blackout, 1);
  io.number("archive_allowed", op.archive_allowed, 1);
  io.number("device_restrictions", op.device_restrictions, 1);
  if (!io.has_more(op.sub_segment, 3)) return;
  io.number("sub_segment_present", op.sub_segment->present, 1);
  io.number("sub_segment_number", op.sub_segment->number, 1);
  io.number("sub_segments_expected", op.sub_segment->expected, 1);
}

template <class Io>
void fields(Io& io, Tier& op) {
  io.name("tier");
  io.number("tier", op.tier, 2, "0x{:03X}");
}

template <class Io>
void fields(Io& io, TaiTime& op) {
  io.name("time");
  io.number("tai_seconds", op.seconds, 6, "TAI {}");
  io.number("tai_nanoseconds", op.nanoseconds, 4);
  io.number("utc_offset", op.utc_offset, 2);
}

template <class Io>
void fields(Io& io, Unknown& /*op*/) {
  io.name("unknown");
}

template <class Io>
void fields(Io& /*io*/, std::monostate& /*no_timestamp*/) {}

template <class Io>
void fields(Io& io, UtcTime& time) {
  io.number("utc_seconds", time.seconds, 4, "at UTC second {}");
  io.number("utc_fraction", time.fraction, 2);
}

template <class Io>
void fields(Io& io, VitcTime& time) {
  io.number("vitc_hours", time.hours, 1, "at {} h");
  io.number("vitc_minutes", time.minutes, 1, "{} min");
  io.number("vitc_seconds", time.seconds, 1, "{} s");
  io.number("vitc_frames", time.frames, 1, "frame {}");
}

template <class Io>
void fields(Io& io, Gpi& gpi) {
  io.number("gpi_number", gpi.number, 1, "on GPI {}");
  io.number("gpi_edge", gpi.edge, 1, "edge {}");
}

// The header fields that both kinds of message have.
template <class Io>
void fields(Io& io, Message& message) {
  io.number("protocol_version", message.protocol_version, 1);
  io.number("as_index", message.as_index, 1);
  io.number("message_number", message.number, 1, "message {}");
  io.number("dpi_pid_index", message.dpi_pid_index, 2);
}

}  // namespace sdianc::scte104
