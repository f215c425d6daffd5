"""The libraries as other programs meet them: the examples, Python, the symbols and the warnings.

The examples' programs are built in the folder that SDIANC_BUILD names.
"""

import os
import re
import shutil
import subprocess
import sys
import unittest
from pathlib import Path

import gi

gi.require_version("Gst", "1.0")
from gi.repository import GLib, Gst

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ["SDIANC_BUILD"])
EDITED_FRAME = (
    'line 9, 61/02: field 1, line offset 12, C8E9, "Hi"\n'
    "line 11, 41/05: code 10, 16:9, full frame, all protected\n"
    "AFD 10\n"
)


def output_of(*command):
    return subprocess.check_output(command, text=True, timeout=120)


@unittest.skipUnless((BUILD / "lib/Sdianc-1.0.typelib").exists(), "introspection is off")
class FromPython(unittest.TestCase):
    def setUp(self):
        gi.require_version("Sdianc", "1.0")
        from gi.repository import Sdianc

        Gst.init([])
        self.sdianc = Sdianc

    def test_the_example(self):
        example = ROOT / "docs/examples/edit_packets.py"
        self.assertEqual(output_of(sys.executable, example), EDITED_FRAME * 2)

    def test_packets_on_a_buffer_of_its_own(self):
        buffer = Gst.Buffer.new()
        self.sdianc.buffer_add_packets(buffer, "afd@11,code=10; 50/01@572:chroma:field2=00FF")
        afd, other = self.sdianc.buffer_get_packets(buffer)
        self.assertEqual(self.sdianc.buffer_remove_packets(buffer, "*"), 2)
        self.assertEqual(self.sdianc.buffer_get_packets(buffer), [])
        self.assertEqual((afd.get_id(), afd.get_line()), ("41/05", 11))
        self.assertEqual(afd.get_fields().get_value("code"), 10)
        self.assertIsNone(afd.get_problem())
        self.assertEqual(other.get_bytes(), b"\x00\xff")
        self.assertEqual((other.get_field(), other.is_chroma()), (2, True))

    def test_the_operations_of_a_cue(self):
        buffer = Gst.Buffer.new()
        self.sdianc.buffer_add_packets(buffer, "cue,type=start,id=42")
        found, operations = (
            self.sdianc.buffer_get_packets(buffer)[0].get_fields().get_array("operations")
        )
        self.assertTrue(found)
        self.assertEqual(operations.get_nth(0).get_value("event_id"), 42)

    def test_a_slip_raises_an_error_that_names_it(self):
        with self.assertRaisesRegex(GLib.Error, "code"):
            self.sdianc.buffer_add_packets(Gst.Buffer.new(), "afd,code=99")
        sample = Gst.Sample.new(Gst.Buffer.new(), None, None, None)
        with self.assertRaisesRegex(GLib.Error, "shared.*probe_add_packets"):
            self.sdianc.buffer_add_packets(sample.get_buffer(), "afd,code=8")

    def test_a_probe_changes_only_its_own_branch(self):
        def add(_pad, info):
            held = info.get_buffer()
            self.sdianc.probe_add_packets(info, f"50/01=0{held.offset}")
            return Gst.PadProbeReturn.OK

        pipeline = Gst.parse_launch(
            "videotestsrc num-buffers=3 ! tee name=t ! queue ! appsink name=a sync=false "
            "t. ! queue ! appsink name=b sync=false"
        )
        sinks = [pipeline.get_by_name(name) for name in "ab"]
        sinks[0].get_static_pad("sink").add_probe(Gst.PadProbeType.BUFFER, add)
        pipeline.set_state(Gst.State.PLAYING)
        self.addCleanup(pipeline.set_state, Gst.State.NULL)
        for frame in range(3):
            buffers = [sink.emit("pull-sample").get_buffer() for sink in sinks]
            seen = [[p.get_bytes() for p in self.sdianc.buffer_get_packets(b)] for b in buffers]
            self.assertEqual(seen, [[bytes([frame])], []])


class Compiled(unittest.TestCase):
    def test_the_example_in_c(self):
        self.assertEqual(output_of(BUILD / "tests/edit_packets"), EDITED_FRAME * 2)

    def test_the_core_loads_no_gstreamer(self):
        program = BUILD / "tests/without_gstreamer"
        self.assertEqual(output_of(program), "CC1, 80 to 160 ms: Hi\n")
        self.assertIn("libsdianc-core", loaded := output_of("ldd", program))
        self.assertNotRegex(loaded, "libgst|libglib|libgobject")

    def test_only_what_the_headers_declare_is_in_the_public_node(self):
        declared = "".join(path.read_text() for path in (ROOT / "lib/include/sdianc").iterdir())
        words = {*re.findall(r"\w+", declared), "sdianc_packet_get_type"}
        public = []
        for library in ("libsdianc-core.so", "libsdianc.so"):
            listing = output_of("nm", "-DC", "--defined-only", BUILD / "lib" / library)
            for name in re.findall(r"^\w+ [^A] (.*)", listing, re.MULTILINE):
                self.assertRegex(name, r"sdianc.*@@SDIANC_(0|PRIVATE_[\d.]+)$")
                if name.endswith("@@SDIANC_0"):
                    public.append(name)
        self.assertIn("sdianc::Packet::intact() const@@SDIANC_0", public)
        self.assertEqual(sum(name.startswith("sdianc::to_string") for name in public), 1)
        for name in public:
            own_types = re.findall(r"\w+", " ".join(re.findall(r"sdianc[\w:]*", name)))
            self.assertEqual(set(own_types) - words, set(), name)


@unittest.skipUnless(shutil.which("clang++"), "there is no clang++")
class DanglingViews(unittest.TestCase):
    def warnings_of(self, body):
        source = f"""#include <sdianc/afd.hpp>
            using namespace sdianc;
            Packet make();
            ByteView use(const Packet& packet, ByteView other) {{ {body}; return other; }}"""
        command = ["clang++", "-std=c++20", "-fsyntax-only", f"-I{ROOT}/lib/include", "-xc++", "-"]
        return subprocess.run(
            command, input=source, capture_output=True, text=True, check=True
        ).stderr

    def test_clang_warns_of_each_with_no_flag(self):
        for body in (
            "ByteView view = packet.payload()",
            "if (other.empty()) return packet.payload()",
            "const auto* bytes = packet.payload().data()",
            "const auto words = make().user_words()",
        ):
            with self.subTest(body):
                self.assertRegex(self.warnings_of(body), "-Wdangling|-Wreturn-stack-address")

    def test_correct_programs_get_no_warning(self):
        body = """
            const auto kept = packet.payload();
            const ByteView view = kept;
            const auto afd = Afd::read(packet.payload());
            for (const auto byte : make().payload()) other = other.subspan(byte);
            const auto words = packet.words()"""
        self.assertEqual(self.warnings_of(body), "")


if __name__ == "__main__":
    unittest.main()
