"""sdianc-inspect left running: metrics, status records and the terminal."""

import json
import os
import pty
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import unittest
from datetime import UTC, datetime
from pathlib import Path

from test_live import free_address, rtp_packet, transport_packet

ALERTS = Path(__file__).resolve().parents[2] / "docs/examples/alerts.yml"
WEEK = 7 * 86_400


def series_in(path):
    lines = (line.rpartition(" ") for line in path.read_text().splitlines() if line[0] != "#")
    return {name: float(value) for name, _, value in lines}


def inspect(*arguments, **options):
    command = ["sdianc-inspect", *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


class Monitoring(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.metrics = self.folder / "feed.prom"
        self.feed = self.folder / 'a "b"\\\n.ts'
        self.feed.write_bytes(b"".join(map(transport_packet, [*range(50), *range(100, 150)])))

    def watch(self, *arguments, **options):
        self.address = free_address()
        self.name = "{}:{}".format(*self.address)
        tool = subprocess.Popen(
            ["sdianc-inspect", self.name, *arguments], stderr=subprocess.PIPE, text=True, **options
        )
        self.enterContext(tool)
        self.addCleanup(tool.kill)
        self.assertIn("Watching", tool.stderr.readline())
        return tool

    def send(self, frames):
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            for frame in frames:
                sender.sendto(rtp_packet(frame), self.address)

    def test_a_file_gives_its_counts_with_its_name_escaped(self):
        self.assertEqual(inspect(self.feed, "--metrics", self.metrics).returncode, 1)
        series = series_in(self.metrics)
        stream = 'stream="PID 66 (0x42)"'
        self.assertEqual(series[f'sdianc_packets_total{{{stream},id="41/05"}}'], 100)
        self.assertEqual(series[f'sdianc_service_present{{{stream},id="41/05"}}'], 1)
        self.assertEqual(series[f"sdianc_frames_total{{{stream}}}"], 150)
        self.assertEqual(series[f'sdianc_findings_total{{{stream},rule="service-stopped"}}'], 1)
        self.assertEqual(series[f'sdianc_findings_total{{{stream},rule="parity"}}'], 0)
        self.assertEqual(series[f"sdianc_captions_silent_seconds{{{stream}}}"], 5.96)
        for name in series:
            self.assertRegex(name, r'^\w+\{(\w+="([^"\\\n]|\\["\\])*",?)+\}$')
        self.assertEqual(set(self.folder.iterdir()), {self.feed, self.metrics})

    def test_captions_that_speak_and_cues_are_counted(self):
        pipeline = (
            "videotestsrc num-buffers=90 ! video/x-raw,framerate=30/1 ! "
            "ancinsert packets=caption,text=Hi,at=2s;cue,type=start,id=1,pre-roll=4s ! "
            "st2038mux name=anc ! fakesink async=false anc.st2038 ! mpegtsmux ! "
            "filesink location=cc.ts"
        )
        command = ["gst-launch-1.0", "-q", *pipeline.split()]
        written = subprocess.run(command, cwd=self.folder, check=False)
        if written.returncode and subprocess.call(["pkg-config", "gstreamer-1.0 >= 1.26"]):
            self.skipTest("ST 2038 in mpegtsmux needs GStreamer 1.26")
        inspect(self.folder / "cc.ts", "--metrics", self.metrics)
        values = {re.sub(r'stream="[^"]*",?', "", k): v for k, v in series_in(self.metrics).items()}
        self.assertEqual(values['sdianc_cues_total{kind="scte104"}'], 1)
        self.assertEqual(values['sdianc_service_present{id="41/07"}'], 0)
        self.assertLess(values["sdianc_captions_silent_seconds{}"], 1)

    @unittest.skipUnless(shutil.which("promtool"), "there is no promtool")
    def test_promtool_takes_the_metrics_and_the_alerts(self):
        inspect(self.feed, "--metrics", self.metrics)
        with self.metrics.open() as text:
            subprocess.run(["promtool", "check", "metrics"], stdin=text, check=True)
        subprocess.run(["promtool", "check", "rules", ALERTS], check=True, capture_output=True)

    def test_the_alerts_name_metrics_that_exist(self):
        inspect(self.feed, "--metrics", self.metrics)
        named = set(re.findall(r"sdianc_\w+", ALERTS.read_text()))
        self.assertEqual(len(named), 3)
        self.assertLessEqual(named, {name.split("{")[0] for name in series_in(self.metrics)})

    def test_an_output_that_cannot_be_written_is_named_and_an_input_is_kept(self):
        content = self.feed.read_bytes()
        (self.folder / "link").symlink_to(self.feed)
        for path in (self.folder / "no/feed.prom", self.folder, self.folder / "link", "/dev/full"):
            result = inspect(self.feed, "--metrics", path)
            self.assertEqual(result.returncode, 2, path)
            self.assertIn(f"cannot write {path}", result.stderr)
        self.assertEqual(self.feed.read_bytes(), content)

    def test_status_and_metrics_go_on_through_silence_until_sigterm(self):
        began = datetime.now(UTC).replace(microsecond=0)
        tool = self.watch("--json", "--packets", "--metrics", self.metrics, stdout=subprocess.PIPE)
        first_file = self.metrics.open()
        self.addCleanup(first_file.close)
        records = [json.loads(tool.stdout.readline())]
        self.assertEqual((records[0]["receiving"], records[0]["streams"]), (False, []))
        self.send(range(50))
        while not (records[-1]["type"] == "status" and '"absent": ["' in json.dumps(records[-1])):
            records.append(json.loads(tool.stdout.readline()))
        self.assertEqual(records[-1]["streams"][0]["packets"], 50)
        series = series_in(self.metrics)
        self.assertEqual(series[f'sdianc_packets_total{{stream="{self.name}",id="41/05"}}'], 50)
        self.assertEqual(series[f'sdianc_service_present{{stream="{self.name}",id="41/05"}}'], 0)
        # One who has it open reads a whole old file.
        self.assertNotIn("41/05", first_file.read())

        tool.send_signal(signal.SIGTERM)
        records += map(json.loads, tool.stdout)
        self.assertEqual((records[-1]["type"], tool.wait()), ("input", 1))
        self.assertEqual(sum(each["type"] == "packet" for each in records), 50)
        for each in records:
            self.assertGreaterEqual(datetime.fromisoformat(each["wall_time"]), began)
        self.assertNotIn("wall_time", inspect("--json", self.feed).stdout)

    def test_a_terminal_has_the_summary_redrawn_in_place(self):
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        tool = self.watch(stdout=terminal, env={**os.environ, "TERM": "xterm"})
        self.send(range(50))
        shown = b""
        while shown.count(b"50 packets in 50 frames") < 2:
            shown += os.read(screen, 4096)
        self.assertGreaterEqual(shown.count(b"\033[H"), 2)
        self.assertLess(max(each.count(b"\n") for each in shown.split(b"\033[H")), 24)
        tool.send_signal(signal.SIGINT)
        while b"input-silent" not in shown.partition(b"\033[?1049l")[2]:
            shown += os.read(screen, 4096)

    def test_memory_is_flat_over_a_week(self):
        # Sixteen frames in each 20 s keep it quick, and make each burst a finding.
        peaks = []
        command = ["sdianc-inspect", "--rate", "25", "--metrics", self.metrics, "-"]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as tool:
            for seconds in (range(0, WEEK // 7, 20), range(WEEK // 7, WEEK, 20)):
                for second in seconds:
                    tool.stdin.write(b"".join(burst_at(second)))
                status = Path(f"/proc/{tool.pid}/status").read_text()
                peaks.append(int(re.search(r"VmHWM:\s*(\d+)", status)[1]))
        frames = [v for k, v in series_in(self.metrics).items() if k.startswith("sdianc_frames")]
        self.assertEqual(frames, [(WEEK - 20) * 25 + 16])
        self.assertLess(peaks[1] - peaks[0], 500)


def burst_at(second):
    for count in range(16):
        packet = bytearray(transport_packet(second * 25 + count))
        packet[3] = 0x10 | count
        yield packet


if __name__ == "__main__":
    unittest.main()
