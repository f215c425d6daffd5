"""Runs the pipelines of docs/st2110.md together, over loopback.

Each runs until what it prints, its SDP file and what sdianc-inspect sees at its last UDP sink have
all that its <!-- shows: TEXT --> notes ask for. One that sends then goes on, for those after it.
Small pictures stand in for the card, so that they keep up in real time. tests/card has the card.
"""

import contextlib
import re
import selectors
import shlex
import socket
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

from test_docs import BLOCK, LIVE_PAGE, what_is_missing

DEADLINE = 120
FIRST_PORT = 5000
PORTS = 12
STAND_INS = {
    r"decklinkvideosrc[^!]*": (
        f"videotestsrc is-live=true num-buffers={DEADLINE * 25} pattern=black "
        "! video/x-raw,format=v210,width=48,height=8,framerate=25/1 "
        "! ancinsert packets=afd@11,code=8 "
    ),
    r"239\.[\d.]+": "127.0.0.1",
    r"multicast-iface=\S+": "",
    r"\\\n": "",
}
VIDEO_SDP = """v=0
o=- 1 1 IN IP4 127.0.0.1
s=Video
t=0 0
m=video {port} RTP/AVP 96
c=IN IP4 127.0.0.1
a=rtpmap:96 raw/90000
a=fmtp:96 sampling=YCbCr-4:2:2; width=48; height=8; exactframerate=25; depth=10; colorimetry=BT709
"""


def free_ports():
    """The first of a run of free ports. It is even, as RTP wants."""
    while True:
        with contextlib.ExitStack() as sockets, contextlib.suppress(OSError, OverflowError):
            first = 0
            for step in range(PORTS + 1):
                each = sockets.enter_context(socket.socket(type=socket.SOCK_DGRAM))
                each.bind(("127.0.0.1", first and first + step))
                first = first or each.getsockname()[1]
            return first + first % 2


class Recipes(unittest.TestCase):
    def start(self, command):
        process = subprocess.Popen(
            ["timeout", str(DEADLINE), *shlex.split(command)],
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            bufsize=0,
        )
        self.addCleanup(self.stop, process)
        return process

    def stop(self, process):
        process.terminate()
        process.wait()
        process.stdout.close()

    def watch(self, processes, files, wanted):
        printed = b""
        deadline = time.monotonic() + DEADLINE
        with selectors.DefaultSelector() as selector:
            for process in processes:
                selector.register(process.stdout, selectors.EVENT_READ)
            while True:
                written = "".join(path.read_text() for path in files if path.exists())
                seen = printed.decode(errors="replace") + written
                if all(text in seen for text in wanted):
                    return seen
                ready = selector.select(deadline - time.monotonic())
                more = [key.fileobj.read(65536) for key, _ in ready]
                self.assertTrue(more and all(more), f"Not all of {wanted} is in:\n{seen[:3000]}")
                printed += b"".join(more)

    def test_every_recipe_runs(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        shift = free_ports() - FIRST_PORT
        (self.folder / "video.sdp").write_text(VIDEO_SDP.format(port=FIRST_PORT + shift))
        blocks = BLOCK.findall(LIVE_PAGE.read_text())
        self.assertEqual(len(blocks), LIVE_PAGE.read_text().count("gst-launch-1.0 "))
        for command, notes, _ in blocks:
            for real, stand_in in STAND_INS.items():
                command = re.sub(real, stand_in, command)
            if reason := what_is_missing(command):
                self.skipTest(reason)
            command = re.sub(r"port=(\d+)", lambda port: f"port={int(port[1]) + shift}", command)
            wanted = re.findall(r"<!-- shows: (.*) -->", notes)
            self.assertTrue(wanted, "The block says nothing of its result")
            ports = re.findall(r"udpsink host=\S+ port=(\d+)", command)
            files = [self.folder / name for name in re.findall(r"sdp-file=(\S+)", command)]
            processes = [self.start(command)]
            if ports:
                watcher = f"sdianc-inspect --packets udp://127.0.0.1:{ports[-1]}"
                processes.append(self.start(watcher))
            seen = self.watch(processes, files, wanted)
            self.assertNotRegex(seen, "WARNING|CRITICAL|ERROR", command)
            if files:
                self.assertIn(f"m=video {ports[-1]} RTP/AVP 96\nc=IN IP4 127.0.0.1\n", seen)
            self.stop(processes[-1])


if __name__ == "__main__":
    unittest.main()
