"""Makes captures of ST 2110-40 at 29.97 frames a second, with none of the project's code.

Run alone, it makes the README's picture again.
"""

import functools
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

from browser import Browser

PCAP_HEAD = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 101)
TEN_O_CLOCK = 10 * 107892


def with_parity(byte):
    return byte | (0x100 if byte.bit_count() % 2 else 0x200)


@functools.lru_cache(4096)
def packet(did, sdid, line, data, damage=0):
    words = [with_parity(byte) for byte in (did, sdid, len(data), *data)]
    checksum = (sum(words) + damage) % 512
    words.append(checksum | (~checksum << 1 & 0x200))
    bits = "".join(f"{word:010b}" for word in words)
    bits += "0" * (-len(bits) % 32)
    return struct.pack(">I", line << 20) + int(bits, 2).to_bytes(len(bits) // 8)


def afd(damage=0):
    return packet(0x41, 0x05, 11, bytes([0x44]) + bytes(7), damage)


def cue(event):
    message = f"08FFFF001E0000{event % 256:02X}00000000010101000E01{event:08X}00010FA0012C000001"
    return packet(0x41, 0x07, 12, bytes.fromhex(message))


def timecode(number):
    """Drop-frame VITC, for the frame with that number in the day."""
    tens, rest = divmod(number, 17982)
    seconds, frames = divmod(number + 18 * tens + 2 * max(0, (rest - 2) // 1798), 30)
    digits = [frames % 10, frames // 10 | 4]
    for part in (seconds % 60, seconds // 60 % 60, seconds // 3600 % 24):
        digits += [part % 10, part // 10]
    data = bytearray(byte for digit in digits for byte in (digit << 4, 0))
    data[0] |= 8
    return packet(0x60, 0x60, 9, bytes(data))


def pop_on(text, frames):
    """A CEA-608 caption on CC1 as one packet a frame. It shows 20 frames after the first."""
    letters = b"\x14\x20\x14\x2e\x14\x70" + text.encode().ljust(34, b"\0") + b"\x14\x2f"
    letters = letters.ljust(2 * frames - 2, b"\0") + b"\x14\x2c"
    odd = bytes(byte | (0 if byte.bit_count() % 2 else 0x80) for byte in letters)
    return [packet(0x61, 0x02, 10, b"\x8c" + odd[at : at + 2]) for at in range(0, len(odd), 2)]


def record(frame, packets, port=5000):
    data = b"".join(packets)
    size = 48 + len(data)
    time = divmod(frame * 1001_000 // 30, 1_000_000)
    return (
        struct.pack("<IIII", *time, size, size)
        + struct.pack(">HHIHHII", 0x4500, size, 0, 0x4011, 0, 0x0A000001, 0xEF000001)
        + struct.pack(">HHHH", port, port, size - 20, 0)
        + struct.pack(">HHII", 0x80E4, frame % 65536, frame * 3003 % 2**32, port)
        + struct.pack(">HHI", frame >> 16, len(data), len(packets) << 24)
        + data
    )


def capture(frames):
    return PCAP_HEAD + b"".join(record(number, packets) for number, packets in enumerate(frames))


NEWS = [
    "Good evening.",
    "The harbour has opened again",
    "after three days of storms.",
    "Ferries run from six tomorrow.",
    "The coast road stays shut.",
    "More after the break.",
    "Welcome back.",
    "Now the weather:",
    "dry, with a light west wind.",
    "That is all for tonight.",
]


def programme(lines=NEWS, faults=True):
    """From 10:00:50;00, with a caption each 90 frames and cues in frames 480 and 840.

    Its faults are a bad checksum in frame 200, and no captions in frames 630-719.
    """
    captions = [each for line in lines for each in pop_on(line, 90)]
    return [
        [
            timecode(TEN_O_CLOCK + 1500 + frame),
            *([] if faults and 630 <= frame < 720 else [caption]),
            afd(faults and frame == 200),
            *([cue(frame)] if frame in (480, 840) else []),
        ]
        for frame, caption in enumerate(captions)
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "news.pcap").write_bytes(capture(programme()))
        command = ["sdianc-inspect", "news.pcap", "--html", "report.html"]
        subprocess.run(command, cwd=folder, check=False)
        browser = Browser()
        browser.open(Path(folder, "report.html"), width=1000, height=1100)
        picture = browser.screenshot()
        browser.close()
    few_colours = "split[a][b];[a]palettegen=128:0[p];[b][p]paletteuse=dither=none"
    command = ["ffmpeg", "-v", "error", "-y", "-i", "-", "-vf", few_colours, sys.argv[1]]
    subprocess.run(command, input=picture, check=True)
