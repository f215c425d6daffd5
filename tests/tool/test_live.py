"""sdianc-inspect on what only a process boundary shows: sockets, terminals and memory."""

import json
import os
import pty
import signal
import socket
import subprocess
import tempfile
import unittest

# An AFD packet on line 9, as an RFC 8331 payload and as an ST 2038 one.
RFC_8331 = bytes.fromhex("0000001401000000 00900000 90605422448020080200802008019200")
ST_2038 = bytes.fromhex("0002400241815089120080200802008020064B")


def rtp_packet(frame):
    return b"\x80\xe4" + frame.to_bytes(2) + (frame * 3600).to_bytes(4) + bytes(4) + RFC_8331


def transport_packet(frame):
    pts = frame * 3600 % 2**33
    stamp = (0x21_0001_0001 | (pts >> 30) << 33 | (pts >> 15 & 0x7FFF) << 17) | (pts & 0x7FFF) << 1
    payload = b"\x84\x80\x05" + stamp.to_bytes(5) + ST_2038.ljust(170, b"\xff")
    return bytes([0x47, 0x40, 66, 0x10 | frame % 16]) + b"\0\0\1\xbd\0\xb2" + payload


def objects(text, kind):
    return [each for each in map(json.loads, text.splitlines()) if each["type"] == kind]


def free_address():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()


def two_free_addresses():
    first = free_address()
    return first, next(each for each in iter(free_address, None) if each != first)


def send_and_stop(tool, datagrams):
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        for datagram, address in datagrams:
            sender.sendto(datagram, address)
    tool.send_signal(signal.SIGINT)
    return tool.communicate()[0]


class Live(unittest.TestCase):
    def watch(self, name="udp://{}:{}"):
        self.address = free_address()
        return self.start(name.format(*self.address))

    def start(self, *arguments):
        command = ["sdianc-inspect", "--json", *arguments]
        tool = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        self.addCleanup(tool.kill)
        self.assertIn("Watching", tool.stderr.readline())
        return tool

    def test_watches_udp_until_interrupted_and_notices_silence(self):
        for datagram in (rtp_packet, transport_packet):
            with self.watch() as tool, socket.socket(type=socket.SOCK_DGRAM) as sender:
                for frame in range(50):
                    sender.sendto(datagram(frame), self.address)
                records = map(json.loads, tool.stdout)
                first = next(each for each in records if each["type"] != "status")
                self.assertEqual(first["rule"], "input-silent")
                tool.send_signal(signal.SIGINT)
                (service,) = objects(tool.stdout.read(), "service")
            self.assertEqual((service["id"], service["packets"]), ("41/05", 50))
            self.assertEqual(tool.returncode, 1)

    def test_takes_an_address_as_other_programs_spell_it(self):
        for name in ("rtp://{}:{}", "UDP://{}:{}/", "udp://@{}:{}", "{}:{}"):
            with self.subTest(name), self.watch(name) as tool:
                text = send_and_stop(tool, [(rtp_packet(n), self.address) for n in range(20)])
                self.assertEqual([each["packets"] for each in objects(text, "stream")], [20])

    def watch_two_paths(self, encoding):
        self.paths = two_free_addresses()
        text = "v=0\r\nc=IN IP4 127.0.0.1\r\na=group:DUP a b\r\n" + "".join(
            f"m=video {port} RTP/AVP 100\r\na=rtpmap:100 smpte291/90000\r\na=mid:{name}\r\n"
            for name, (_, port) in zip("ab", self.paths, strict=True)
        )
        with tempfile.NamedTemporaryFile("w", encoding=encoding) as sdp:
            sdp.write(text)
            sdp.flush()
            return self.start(sdp.name)

    def test_watches_both_paths_of_an_sdp_apart_and_merged(self):
        with self.watch_two_paths("utf-8") as tool:
            sent = [(n, path) for n in range(20) for path in (0, 1) if n != 5 + 9 * path]
            text = send_and_stop(tool, [(rtp_packet(n), self.paths[path]) for n, path in sent])
        streams = objects(text, "stream")
        self.assertEqual([each["packets"] for each in streams], [19, 19, 20])
        lossy = [each["stream"] for each in objects(text, "rule") if each["rule"] == "rtp-sequence"]
        self.assertEqual(sorted(lossy), sorted("{}:{}".format(*path) for path in self.paths))

    def test_names_the_path_that_sends_nothing(self):
        with self.watch_two_paths("utf-16") as tool:
            text = send_and_stop(tool, [(rtp_packet(n), self.paths[0]) for n in range(20)])
        seen = [each["seen"] for each in objects(text, "finding")]
        self.assertIn("none at {}:{}".format(*self.paths[1]), seen)

    def test_compares_two_addresses_at_once(self):
        first, second = two_free_addresses()
        with self.start("{}:{}".format(*first), "--compare", "{}:{}".format(*second)) as tool:
            self.assertIn("Watching", tool.stderr.readline())
            sent = [(rtp_packet(n), first) for n in range(30)]
            sent += [(transport_packet(n), second) for n in range(30) if n != 12]
            differences = objects(send_and_stop(tool, sent), "difference")
        self.assertEqual([(each["kind"], each["frame"]) for each in differences], [("lost", 12)])

    def test_shows_progress_on_a_terminal(self):
        screen, terminal = pty.openpty()
        os.set_blocking(screen, False)
        null_packets = (b"\x47\x1f\xff\x10" + bytes(184)) * 1000
        shown = b""
        with subprocess.Popen(
            ["sdianc-inspect", "-"], stdin=subprocess.PIPE, stdout=terminal, stderr=terminal
        ) as tool:
            while b"Reading: " not in shown:
                tool.stdin.write(null_packets)
                try:
                    shown += os.read(screen, 1000)
                except BlockingIOError:
                    continue
        self.assertEqual(tool.returncode, 0)

    def test_memory_is_flat_and_under_50_mb(self):
        peaks = []
        with subprocess.Popen(
            ["sdianc-inspect", "--json", "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        ) as tool:
            for frames in (range(50_000), range(50_000, 500_000)):
                tool.stdin.write(b"".join(map(transport_packet, frames)))
                with open(f"/proc/{tool.pid}/status") as status:
                    peaks += [int(line.split()[1]) for line in status if line.startswith("VmHWM")]
            (stream,) = objects(tool.communicate()[0], "stream")
        self.assertEqual((stream["packets"], tool.returncode), (500_000, 0))
        self.assertLess(peaks[1], 50_000)
        self.assertLess(peaks[1] - peaks[0], 500)


if __name__ == "__main__":
    unittest.main()
