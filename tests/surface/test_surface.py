"""The names that users' programs depend on, against the snapshot in surface.txt."""

import json
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import gi

gi.require_version("Gst", "1.0")
from gi.repository import GObject, Gst

ROOT = Path(__file__).resolve().parents[2]
SNAPSHOT = Path(__file__).with_name("surface.txt")


def message(timestamp, *operations):
    body = "000000000000" + timestamp + f"{len(operations):02X}"
    body += "".join(f"{op_id}{len(data) // 2:04X}{data}" for op_id, data in operations)
    return f"41/07=08FFFF{len(body) // 2 + 4:04X}{body}"


# Every service, with every optional part, and one packet that is a finding.
PACKETS = [
    "41/01=89C98001",
    "41/05=240000C0C08AC3AE",
    "41/05=4C00003000EF0690",
    message(
        "01000000000000",
        ("0101", "010000002A00010FA0012C00000100"),
        ("0108", "00"),
        ("0109", "000131"),
        ("010A", "00"),
        ("010B", "00" * 21),
        ("010F", "0FFF"),
        ("0110", "00" * 12),
        ("010C", "00" * 5),
    ),
    message("0201020304"),
    message("030101"),
    "41/07=080003000DFFFFFFFF0000F0FFFF",
    "41/07=0CFFFF",
    "41/0C=001A8918" + "01" * 24 + "010690040FA007D0",
    "43/02=51153A029500000000555527" + "15" * 42 + "74000000",
    "44/04=010001060E2B34020501010E01010311000000099F000647484627E120",
    "60/60=" + "00" * 16,
    "61/01=96691E4FE3000171C182030472E1FC80807381 81656E67C17FFF740001",
    "61/02=8C942C",
]


def with_cdp_checksum(packet):
    if not packet.startswith("61/01"):
        return packet
    data = bytearray.fromhex(packet[6:])
    data[2] = len(data) + 1
    return f"61/01={data.hex()}{-sum(data) % 256:02X}"


def property_lines(element):
    for spec in element.list_properties():
        if spec.owner_type != element.__gtype__:
            continue
        name = f"property {element.get_factory().get_name()} {spec.name}"
        if not spec.flags & GObject.ParamFlags.WRITABLE:
            yield f"{name} {spec.value_type.name} read-only"
            continue
        default = element.get_property(spec.name)
        state = "playing" if spec.flags & Gst.PARAM_MUTABLE_PLAYING else "ready"
        shown = repr(default) if isinstance(default, str) else int(default)
        yield f"{name} {spec.value_type.name} default={shown} mutable={state}"
        if hasattr(spec, "maximum"):
            yield f"{name} range={spec.minimum}-{spec.maximum}"


def element_lines():
    for factory in Gst.Registry.get().get_feature_list_by_plugin("sdianc"):
        name = factory.get_name()
        element = Gst.ElementFactory.make(name)
        yield f"element {name}"
        for pad in factory.get_static_pad_templates():
            kind = f"{int(pad.direction)} {int(pad.presence)}"
            yield f"pad {name} {pad.name_template} {kind} {pad.get_caps().to_string()}"
        yield from property_lines(element)
        for signal in map(GObject.signal_query, GObject.signal_list_ids(element.__gtype__)):
            types = " ".join(each.name for each in (signal.return_type, *signal.param_types))
            yield f"signal {name} {signal.signal_name} {types}"
        text = subprocess.check_output(["gst-inspect-1.0", name], text=True)
        for kind, values in re.findall(r'(?:Enum|Flags) "(\w+)".*\n((?: +\(\w+\):.*\n)+)', text):
            for number, nick in re.findall(r"\((\w+)\): (\S+)", values):
                yield f"choice {kind} {nick} {int(number, 0)}"


def structure_lines(prefix, structure):
    for field in map(structure.nth_field_name, range(structure.n_fields())):
        yield f"{prefix} {field} {structure.get_field_type(field).name}"


def key_lines(prefix, value):
    for key, each in value.items():
        yield f"{prefix} {key}"
        for group in each if isinstance(each, list) else []:
            if isinstance(group, dict):
                yield from key_lines(f"{prefix} {key}", group)


def output_lines(rows):
    painted_caption = ["61/02=0C1529", "61/02=0CC849"]
    packets = ";".join([*map(with_cdp_checksum, PACKETS), *painted_caption])
    pipeline = Gst.parse_launch(
        "videotestsrc num-buffers=1 ! video/x-raw,format=v210,width=1280,height=720 "
        f'! ancinsert vanc-lines=auto packets="{packets}" '
        "! ancparse name=parse crop=false post-packets=* post-captions=true "
        f"! filesink location={rows}"
    )
    pipeline.set_state(Gst.State.PLAYING)
    wanted = Gst.MessageType.ELEMENT | Gst.MessageType.EOS | Gst.MessageType.ERROR
    bus = pipeline.get_bus()
    while (each := bus.timed_pop_filtered(60 * Gst.SECOND, wanted)).type == Gst.MessageType.ELEMENT:
        yield from structure_lines(
            f"message {each.get_structure().get_name()}", each.get_structure()
        )
    yield from structure_lines("stats", pipeline.get_by_name("parse").get_property("stats"))
    pipeline.set_state(Gst.State.NULL)

    command = ["sdianc-inspect", "--json", "--packets", "--width=1280", "--height=740", rows]
    for line in subprocess.run(command, capture_output=True, check=False).stdout.splitlines():
        each = json.loads(line)
        yield from key_lines(f"json {each['type']}", each)
        if each["type"] == "packet":
            yield from key_lines(f"field {each['id']}", each["fields"])

    with tempfile.NamedTemporaryFile() as no_anc:
        no_anc.write((b"\x47\x1f\xff\x10" + bytes(184)) * 20)
        no_anc.flush()
        command = [*(each for each in command if each != "--packets"), "--compare", no_anc.name]
        for line in subprocess.run(command, capture_output=True, check=False).stdout.splitlines():
            each = json.loads(line)
            yield from key_lines(f"json {each['type']}", each)


def surface():
    Gst.init([])
    rules = re.findall(
        r'^SDIANC_RULE\(\w+, "(.+?)"', (ROOT / "lib/base/rules.def").read_text(), re.MULTILINE
    )
    flags = re.findall(
        r"--[a-z][a-z-]+", subprocess.check_output(["sdianc-inspect", "-h"], text=True)
    )
    with tempfile.NamedTemporaryFile() as rows:
        return {
            *element_lines(),
            *output_lines(rows.name),
            *(f"rule {name}" for name in rules),
            *(f"flag {name}" for name in flags),
            *(f"header {path.name}" for path in (ROOT / "lib/include/sdianc").iterdir()),
        }


def promises(now):
    """Without a pad's line where the pad has gained formats after those in it."""
    lines = SNAPSHOT.read_text().splitlines()
    return {line for line in lines if not any(each.startswith(f"{line}; ") for each in now)}


class Surface(unittest.TestCase):
    def test_matches_the_snapshot(self):
        now = surface()
        promised = promises(now)
        self.assertEqual(sorted(promised - now), [], "These are promised to users")
        self.assertEqual(sorted(now - promised), [], "Run this file with --add to promise these")


if __name__ == "__main__":
    if sys.argv[1:] == ["--add"]:
        lines = surface()
        lines |= promises(lines)
        SNAPSHOT.write_text("".join(f"{line}\n" for line in sorted(lines)))
    else:
        unittest.main()
