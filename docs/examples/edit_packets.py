"""Replaces each frame's AFD in a pad probe, and prints the packets that reach an appsink."""

import gi

gi.require_version("Gst", "1.0")
gi.require_version("Sdianc", "1.0")
from gi.repository import Gst, Sdianc

# With a card: decklinkvideosrc output-vanc=true ! ancparse ! appsink name=out
PIPELINE = """
    videotestsrc num-buffers=2 ! ancinsert packets="61/02@9=8CC8E9; afd@11,code=8"
    ! ancparse ! appsink name=out
"""


def replace_afd(_pad: Gst.Pad, info: Gst.PadProbeInfo) -> Gst.PadProbeReturn:
    Sdianc.probe_remove_packets(info, "afd")
    Sdianc.probe_add_packets(info, "afd@11,code=10")
    return Gst.PadProbeReturn.OK


def main() -> None:
    Gst.init([])
    pipeline = Gst.parse_launch(PIPELINE)
    sink = pipeline.get_by_name("out")
    sink.get_static_pad("sink").add_probe(Gst.PadProbeType.BUFFER, replace_afd)
    pipeline.set_state(Gst.State.PLAYING)
    while sample := sink.emit("pull-sample"):
        for packet in Sdianc.buffer_get_packets(sample.get_buffer()):
            print(f"line {packet.get_line()}, {packet.get_id()}: {packet.get_text()}")
            if packet.get_id() == "41/05":
                print("AFD", packet.get_fields().get_value("code"))
    pipeline.set_state(Gst.State.NULL)


if __name__ == "__main__":
    main()
