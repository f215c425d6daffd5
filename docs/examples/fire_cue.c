// Fires an SCTE-104 cue on the frame at one second. It needs the plugin, but not libsdianc.
//   cc fire_cue.c $(pkg-config --cflags --libs gstreamer-1.0)
#include <gst/gst.h>

static const char cue[] = "cue@12,type=start,id=42,pre-roll=4s,duration=30s";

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
