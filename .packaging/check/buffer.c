/* Adds a packet to a buffer and reads it back, from C. */
#include <sdianc/sdianc.h>

int main(void) {
  gst_init(NULL, NULL);
  g_autoptr(GstBuffer) buffer = gst_buffer_new();
  if (!sdianc_buffer_add_packets(buffer, "afd@11,code=10", NULL)) return 1;
  GList* packets = sdianc_buffer_get_packets(buffer);
  g_print("%s\n", sdianc_packet_get_text(packets->data));
  g_list_free_full(packets, g_object_unref);
  return 0;
}
