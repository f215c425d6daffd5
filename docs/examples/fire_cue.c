// Fires an SCTE-104 cue on the frame at one second. It needs the plugin, but not libsdianc.
//   cc fire_cue.c $(pkg-config --cflags --libs gstreamer-1.0)
#include <gst/gst.h>

static const char cue[] =
    "41/07@12="
    "08"                             // ST 2010: a whole message
    "FFFF 001E 00 00 01 0000 00 00"  // 30 bytes, message 1, no timestamp
    "01 0101 000E"                   // One operation: a splice request of 14 bytes
    "01 0000002A 0001"               // Start of event 42, programme 1
    "0FA0 012C 00 00 01";            // Pre-roll 4000 ms, break 30.0 s, auto return

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  GError* error = NULL;
  GstElement* pipeline = gst_parse_launch(
      "videotestsrc num-buffers=50 ! video/x-raw,framerate=25/1 "
      "! ancinsert name=anc ! ancparse dump=true ! fakesink",
      &error);
  if (error != NULL) {
    g_printerr("%s\n", error->message);
    return 1;
  }

  // The time is a guint64 running time. GST_CLOCK_TIME_NONE means the next frame.
  GstElement* anc = gst_bin_get_by_name(GST_BIN(pipeline), "anc");
  gboolean accepted = FALSE;
  g_signal_emit_by_name(anc, "insert", cue, (guint64)GST_SECOND, &accepted);

  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  GstMessage* last = gst_bus_timed_pop_filtered(GST_ELEMENT_BUS(pipeline), GST_CLOCK_TIME_NONE,
                                                GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
  const gboolean worked = accepted && GST_MESSAGE_TYPE(last) == GST_MESSAGE_EOS;

  gst_element_set_state(pipeline, GST_STATE_NULL);
  gst_message_unref(last);
  gst_object_unref(anc);
  gst_object_unref(pipeline);
  return worked ? 0 : 1;
}
