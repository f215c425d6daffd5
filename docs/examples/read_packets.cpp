// Prints the packets of each frame that reaches an appsink, and reads one service as a struct.
//   c++ -std=c++20 read_packets.cpp $(pkg-config --cflags --libs sdianc gstreamer-app-1.0)
#include <gst/app/gstappsink.h>

#include <iostream>
#include <sdianc/afd.hpp>
#include <sdianc/describe.hpp>
#include <sdianc/meta.hpp>

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  // With a card: decklinkvideosrc output-vanc=true ! ancparse ! appsink name=out
  GError* error = nullptr;
  GstElement* pipeline = gst_parse_launch(
      "videotestsrc num-buffers=2 ! ancinsert packets=41/05@11=4400000000000000 "
      "! ancparse ! appsink name=out",
      &error);
  if (error != nullptr) {
    std::cerr << error->message << '\n';
    return 1;
  }
  GstElement* sink = gst_bin_get_by_name(GST_BIN(pipeline), "out");
  gst_element_set_state(pipeline, GST_STATE_PLAYING);

  sdianc::Describer describer;
  while (GstSample* sample = gst_app_sink_pull_sample(GST_APP_SINK(sink))) {
    for (const sdianc::Packet& packet : sdianc::packets_of(gst_sample_get_buffer(sample))) {
      std::cout << "line " << packet.location.line << ", " << to_string(packet.id()) << ": "
                << describer.describe(packet).text << '\n';
      if (packet.id() != sdianc::Afd::kId || !packet.intact()) continue;
      if (const auto afd = sdianc::Afd::read(packet.payload()))
        std::cout << "AFD " << afd->code << '\n';
    }
    gst_sample_unref(sample);
  }

  gst_element_set_state(pipeline, GST_STATE_NULL);
  gst_object_unref(sink);
  gst_object_unref(pipeline);
}
