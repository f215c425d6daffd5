// Replaces each frame's AFD in a pad probe, and prints the packets that reach an appsink.
//   cc edit_packets.c $(pkg-config --cflags --libs sdianc gstreamer-app-1.0)
#include <gst/app/gstappsink.h>
#include <sdianc/sdianc.h>

static GstPadProbeReturn replace_afd(GstPad* pad, GstPadProbeInfo* info, gpointer data) {
  (void)data;
  GError* error = NULL;
  if (sdianc_probe_remove_packets(info, "afd", &error) < 0 ||
      !sdianc_probe_add_packets(info, "afd@11,code=10", &error)) {
    g_printerr("%s: %s\n", GST_PAD_NAME(pad), error->message);
    g_error_free(error);
  }
  return GST_PAD_PROBE_OK;
}

static void print_packet(SdiancPacket* packet) {
  g_print("line %u, %s: %s\n", sdianc_packet_get_line(packet), sdianc_packet_get_id(packet),
          sdianc_packet_get_text(packet));
  GstStructure* fields = sdianc_packet_get_fields(packet);
  gint64 code = 0;
  if (gst_structure_get_int64(fields, "code", &code)) g_print("AFD %" G_GINT64_FORMAT "\n", code);
  gst_structure_free(fields);
}

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  // With a card: decklinkvideosrc output-vanc=true ! ancparse ! appsink name=out
  GError* error = NULL;
  GstElement* pipeline = gst_parse_launch(
      "videotestsrc num-buffers=2 ! ancinsert packets=\"61/02@9=8CC8E9; afd@11,code=8\" "
      "! ancparse ! appsink name=out",
      &error);
  if (error != NULL) {
    g_printerr("%s\n", error->message);
    return 1;
  }
  GstElement* sink = gst_bin_get_by_name(GST_BIN(pipeline), "out");
  GstPad* pad = gst_element_get_static_pad(sink, "sink");
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, replace_afd, NULL, NULL);
  gst_element_set_state(pipeline, GST_STATE_PLAYING);

  for (GstSample* sample; (sample = gst_app_sink_pull_sample(GST_APP_SINK(sink))) != NULL;) {
    GList* packets = sdianc_buffer_get_packets(gst_sample_get_buffer(sample));
    for (GList* each = packets; each != NULL; each = each->next) print_packet(each->data);
    g_list_free_full(packets, g_object_unref);
    gst_sample_unref(sample);
  }

  gst_element_set_state(pipeline, GST_STATE_NULL);
  gst_object_unref(pad);
  gst_object_unref(sink);
  gst_object_unref(pipeline);
  return 0;
}
