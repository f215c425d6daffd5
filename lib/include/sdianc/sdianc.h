/* The packets on a GstBuffer, for C and, as the namespace Sdianc 1.0, for other languages. */
#pragma once

#include <gst/gst.h>

#include "sdianc/export.hpp"
#include "sdianc/version.hpp"

G_BEGIN_DECLS

/**
 * SdiancPacket:
 *
 * A copy of one ancillary packet and what it says. It never changes, and may outlive its buffer.
 */
SDIANC_API G_DECLARE_FINAL_TYPE(SdiancPacket, sdianc_packet, SDIANC, PACKET, GObject)
#define SDIANC_TYPE_PACKET (sdianc_packet_get_type())

/**
 * sdianc_packet_get_id:
 * @packet: a packet
 *
 * Returns: the DID and SDID in hex, such as "41/05", or only the DID for Type 1
 */
SDIANC_API const gchar* sdianc_packet_get_id(SdiancPacket* packet);

/**
 * sdianc_packet_get_line:
 * @packet: a packet
 *
 * Returns: the SDI line from 1, or 0x7FF for any
 */
SDIANC_API guint sdianc_packet_get_line(SdiancPacket* packet);

/**
 * sdianc_packet_get_offset:
 * @packet: a packet
 *
 * Returns: the words from SAV to the packet, or 0xFFF for any, or 0xFFE for any in HANC
 */
SDIANC_API guint sdianc_packet_get_offset(SdiancPacket* packet);

/**
 * sdianc_packet_is_chroma:
 * @packet: a packet
 *
 * Returns: whether it is in the colour difference channel of HD
 */
SDIANC_API gboolean sdianc_packet_is_chroma(SdiancPacket* packet);

/**
 * sdianc_packet_get_field:
 * @packet: a packet
 *
 * Returns: 1 or 2 for a field of interlaced video, or 0
 */
SDIANC_API guint sdianc_packet_get_field(SdiancPacket* packet);

/**
 * sdianc_packet_get_bytes:
 * @packet: a packet
 * @size: (out): how many there are, from 0 to 255
 *
 * Returns: (array length=size) (transfer none): the low eight bits of each user data word
 */
SDIANC_API const guint8* sdianc_packet_get_bytes(SdiancPacket* packet, gsize* size);

/**
 * sdianc_packet_get_service:
 * @packet: a packet
 *
 * Returns: what its ID is for, such as "CEA-708 captions"
 */
SDIANC_API const gchar* sdianc_packet_get_service(SdiancPacket* packet);

/**
 * sdianc_packet_get_text:
 * @packet: a packet
 *
 * Returns: what it says in one line, or its bytes in hex if they were not decoded
 */
SDIANC_API const gchar* sdianc_packet_get_text(SdiancPacket* packet);

/**
 * sdianc_packet_get_fields:
 * @packet: a packet
 *
 * Numbers are gint64 or gdouble, and a list is a GstValueArray of structures.
 *
 * Returns: (transfer full): the decoded fields, which are none if it was not decoded
 */
SDIANC_API GstStructure* sdianc_packet_get_fields(SdiancPacket* packet);

/**
 * sdianc_packet_get_problem:
 * @packet: a packet
 *
 * Returns: (nullable): why the packet or its payload is bad, or %NULL if it is not
 */
SDIANC_API const gchar* sdianc_packet_get_problem(SdiancPacket* packet);

/**
 * sdianc_buffer_get_packets:
 * @buffer: a frame, whose picture is not mapped
 *
 * Each buffer is read alone: timecode at the frame rate that its duration shows, and a SCTE-104
 * message only if all its parts are on it. A meta that holds no packet, as with words above ten
 * bits, is left out; ancparse reports those.
 *
 * Returns: (transfer full) (element-type SdiancPacket): its packets in order, damaged ones too.
 * Free it with `g_list_free_full(packets, g_object_unref)`.
 */
SDIANC_API GList* sdianc_buffer_get_packets(GstBuffer* buffer);

/**
 * sdianc_buffer_add_packets:
 * @buffer: a writable frame
 * @packets: in words or hex, as ancinsert takes them: "afd@11,code=8; 50/01=0102"
 * @error: where to say why none was added, in the domain GST_LIBRARY_ERROR
 *
 * Adds all the packets or none. What needs other frames than this one is refused: `at=`, and a
 * caption's text. The "insert" signal of ancinsert takes those. A Type 1 packet typed with no block
 * number gets 0, which is inactive.
 *
 * Returns: whether they were added
 */
SDIANC_API gboolean sdianc_buffer_add_packets(GstBuffer* buffer, const gchar* packets,
                                              GError** error);

/**
 * sdianc_buffer_remove_packets:
 * @buffer: a writable frame
 * @ids: an ID list, such as "captions,41/05"
 * @error: where to say why none was removed, in the domain GST_LIBRARY_ERROR
 *
 * Returns: how many were removed, or -1 with an error
 */
SDIANC_API gint sdianc_buffer_remove_packets(GstBuffer* buffer, const gchar* ids, GError** error);

/**
 * sdianc_probe_add_packets:
 * @info: what a probe of the type GST_PAD_PROBE_TYPE_BUFFER was called with
 * @packets: as for sdianc_buffer_add_packets()
 * @error: likewise
 *
 * Adds packets to the frame that passes a pad probe. If that is shared, as it is after a tee or
 * while a binding holds it, a copy with the same picture goes on in its place.
 *
 * Returns: whether they were added
 */
SDIANC_API gboolean sdianc_probe_add_packets(GstPadProbeInfo* info, const gchar* packets,
                                             GError** error);

/**
 * sdianc_probe_remove_packets:
 * @info: as for sdianc_probe_add_packets()
 * @ids: as for sdianc_buffer_remove_packets()
 * @error: likewise
 *
 * Returns: how many were removed, or -1 with an error
 */
SDIANC_API gint sdianc_probe_remove_packets(GstPadProbeInfo* info, const gchar* ids,
                                            GError** error);

G_END_DECLS
