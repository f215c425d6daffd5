"""Prints each decoded service when it changes, and each alarm, from the bus.

python3 monitor.py "decklinkvideosrc output-vanc=true drop-no-signal-frames=true"

Without an argument it watches generated video whose captions stop after a second.
"""

import sys

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst

GENERATED = """
    concat name=joined
    videotestsrc num-buffers=30 ! ancinsert packets=61/02=8CC849 ! joined.
    videotestsrc num-buffers=30 ! joined.
    joined. ! ancinsert packets=41/05=4400000000000000
"""


def main(source: str) -> int:
    Gst.init([])
    pipeline = Gst.parse_launch(f"{source} ! ancparse post-packets=* ! fakesink")
    pipeline.set_state(Gst.State.PLAYING)
    wanted = Gst.MessageType.ELEMENT | Gst.MessageType.EOS | Gst.MessageType.ERROR
    shown: dict[str, str] = {}
    while True:
        message = pipeline.get_bus().timed_pop_filtered(Gst.SECOND, wanted)
        if message is None:
            continue  # Python sees Ctrl-C only between waits.
        if message.type != Gst.MessageType.ELEMENT:
            break
        get = message.get_structure().get_value
        if message.has_name("sdianc-finding"):
            print(f"frame {get('frame')}: ALARM {get('rule')} {get('id')}: saw {get('seen')}")
        elif message.has_name("sdianc-packet") and shown.get(get("id")) != get("text"):
            shown[get("id")] = get("text")
            print(f"frame {get('frame')}: {get('service')}: {get('text')}")
    pipeline.set_state(Gst.State.NULL)
    if message.type == Gst.MessageType.ERROR:
        print(message.parse_error()[0].message, file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1] if len(sys.argv) > 1 else GENERATED))
