"""Runs the commands in the manual, follows its links, and holds its tables against the code.

A block marked "sh" that starts with gst-launch-1.0 or sdianc-inspect is run, in a folder that the
blocks of its page share. After the block, <!-- shows: TEXT --> and <!-- lacks: TEXT --> are checked
against what it prints and what is in the transport stream that it writes. A block marked "text"
straight after it is output that it must print. The DeckLink elements run on the software card,
which <!-- card: SETTINGS --> sets up. The feeds are healthy, so none of our elements may warn.
"""

import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").rglob("*.md"))]
# Its pipelines need each other, and test_st2110.py runs them.
LIVE_PAGE = ROOT / "docs/st2110.md"
SAMPLES = Path(os.environ.get("SDIANC_SAMPLES", ROOT.parent / "shared/samples"))
CAPTURE = SAMPLES / "st2038/smpte2038-sample-pid-01e9.ts"

BLOCK = re.compile(
    r"```sh\n(?:\./run (?:exec|card) )?((?:gst-launch-1\.0|sdianc-inspect) .*?)```\n"
    r"((?:<!--[^\n]*-->\n)*)(?:\n```text\n(.*?)```)?",
    re.DOTALL,
)
SCC = "Scenarist_SCC V1.0\n\n01:00:01;00\t9420 9470 c8e9 942f\n"
STAND_INS = {
    r"\n\./run exec ": " && ",
    r"autovideosink": "fakesink",
    r"udpsink host=\S+ port=6000": "filesink location=partner.ts",
    r"udpsink( [\w-]+=\S+)*": "filesink location=network.ts",
    r"udpsrc( [\w-]+=\S+)*": "filesrc location=network.ts",
    r"udp://\S+": "network.ts",
}


def run(command, folder, card=""):
    return subprocess.run(
        command,
        shell=True,
        cwd=folder,
        env={**os.environ, "SDIANC_CARD": f"stepped=true,pictures=30,{card}".rstrip(",")},
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
    )


def prose_of(page):
    return re.sub(r"^ *```.*?^ *```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)


def anchors_of(page):
    """As GitHub makes them of the headings."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def links_of(page):
    """The file and the anchor of each link that stays in the project."""
    links = re.findall(r"\]\((?!\w+://)([^)#]*)#?([^)]*)\)", prose_of(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in links]


def broken_links(page):
    return [
        f"{target.name}#{anchor}"
        for target, anchor in links_of(page)
        if not target.exists() or (anchor and anchor not in anchors_of(target))
    ]


def what_is_missing(command):
    if CAPTURE.name in command and not CAPTURE.exists():
        return f"there are no captures in {CAPTURE.parents[1]}"
    in_transport_stream = re.search(r"tsmux|tsdemux|udp://|\.ts\b", command)
    if (
        in_transport_stream
        and run("pkg-config --atleast-version=1.26 gstreamer-1.0", ROOT).returncode
    ):
        return "ST 2038 in mpegtsmux and tsdemux needs GStreamer 1.26"
    for element in re.findall(r"deinterlace|x264enc|av(?:de|en)c_\w+", command):
        if run(f"gst-inspect-1.0 --exists {element}", ROOT).returncode:
            return f"there is no {element}"
    has_vanc = "gst-inspect-1.0 --exists --atleast-version=1.28 decklinkvideosink"
    if "decklink" in command and run(has_vanc, ROOT).returncode:
        return "output-vanc needs the DeckLink elements of GStreamer 1.28"
    sound_mxf = "gst-inspect-1.0 --exists --atleast-version=1.28.3 mxfmux"
    if re.search("mxf(de)?mux", command) and run(sound_mxf, ROOT).returncode:
        return "ANC in MXF needs GStreamer 1.28.3"
    return None


class Manual(unittest.TestCase):
    def setUp(self):
        self.skipped_in = {}

    def check_block(self, command, notes, printed, folder):
        if reason := what_is_missing(command):
            self.skipped_in[folder] = reason
            self.skipTest(reason)
        for real, stand_in in STAND_INS.items():
            command = re.sub(real, stand_in, command)
        command = command.replace("gst-launch-1.0 -q ", "gst-launch-1.0 ")
        result = run(command, folder, "".join(re.findall(r"<!-- card: (.*) -->", notes)))
        if folder in self.skipped_in and "No such file" in result.stderr:
            self.skipTest(self.skipped_in[folder])
        self.assertLessEqual(result.returncode, command.startswith("sdianc-inspect"), result.stderr)
        self.assertIn(printed, result.stdout)
        self.assertNotRegex(result.stdout + result.stderr, r"WARNING: from element \S*Sdianc")
        seen = result.stdout
        for written in re.findall(r"filesink location=(\S+\.ts)", command):
            seen += run(f"sdianc-inspect --packets {written}", folder).stdout
            probe = "ffprobe -v error -select_streams d -show_streams -show_packets -show_data"
            seen += run(f"{probe} {written}", folder).stdout
            seen += run(f"ffprobe -v error -show_streams {written}", folder).stdout
        for written in re.findall(r"location=(viewers\.\w+|\S+\.m3u8)", command):
            seen += run(f"ffprobe -v error -select_streams v -show_frames {written}", folder).stdout
        for written in re.findall(r"filesink location=(\S+\.mxf)", command):
            seen += run(f"sdianc-inspect {written}", folder).stdout
        checks = re.findall(r"<!-- (shows|lacks): (.*) -->", notes)
        self.assertTrue(checks or printed, "The block says nothing of its result")
        for kind, text in checks:
            self.assertEqual(text in seen, kind == "shows", f"{kind} {text} in:\n{seen[:3000]}")

    def test_every_command_runs(self):
        count = 0
        pages = [page for page in PAGES if page != LIVE_PAGE]
        for page in pages:
            with tempfile.TemporaryDirectory() as folder:
                (Path(folder) / CAPTURE.name).symlink_to(CAPTURE)
                (Path(folder) / "show.scc").write_text(SCC)
                for command, notes, printed in BLOCK.findall(page.read_text()):
                    count += command.count("gst-launch-1.0 ")
                    with self.subTest(page=page.name, command=command[:150]):
                        self.check_block(command, notes, printed, folder)
        self.assertEqual(count, sum(page.read_text().count("gst-launch-1.0 ") for page in pages))

    def test_the_reference_has_every_name(self):
        docs = ROOT / "docs"
        shared = (docs / "elements.md").read_text()
        families = "".join(page.read_text() for page in (docs / "elements").glob("*.md"))
        sections = dict(re.findall(r"\n## (\w+)\n(.*?)(?=\n##? |\Z)", families, re.DOTALL))
        texts = {
            "element": shared,
            "choice": families,
            "message": shared,
            "stats": shared,
            "rule": (docs / "findings.md").read_text(),
            "flag": (docs / "tool.md").read_text(),
            "json": (docs / "tool.md").read_text(),
            "header": (docs / "library.md").read_text(),
        }
        for line in (ROOT / "tests/surface/surface.txt").read_text().splitlines():
            kind, *names = line.split()
            if kind in ("pad", "property", "signal"):
                text = shared if names[1] == "stats" else sections[names[0]]
                self.assertTrue(f"`{names[1]}`" in text, line)
            elif kind in texts:
                name = names[1 if kind in ("choice", "message", "json") else 0]
                self.assertTrue(re.search(f"`{re.escape(name)}[` ]", texts[kind]), line)
            if kind == "flag":
                manual_page = (ROOT / "gst/inspect/sdianc-inspect.1").read_text()
                self.assertTrue(names[0].replace("-", r"\-") in manual_page, line)

    def test_each_rule_has_its_severity(self):
        rules = (ROOT / "lib/base/rules.def").read_text()
        in_code = re.findall(r'^SDIANC_RULE\(\w+, "(.+?)", ".*?", (\w+)', rules, re.MULTILINE)
        manual = (ROOT / "docs/findings.md").read_text()
        in_manual = re.findall(r"^\| `([\w-]+)` \| (note|warning|error) \|", manual, re.MULTILINE)
        self.assertEqual(len(in_code), rules.count("\nSDIANC_RULE("))
        self.assertEqual(dict(in_manual), {rule: level.lower() for rule, level in in_code})

    def test_every_file_and_test_that_it_names_exists(self):
        sources = "".join(path.read_text() for path in (ROOT / "tests").rglob("*.cpp"))
        tests = {".".join(pair) for pair in re.findall(r"TEST(?:_[FP])?\((\w+), (\w+)\)", sources)}
        for page in PAGES:
            text = page.read_text()
            for path in re.findall(r"`((?:lib|gst|tests|docs)/[\w/.-]*)`", text):
                self.assertTrue((ROOT / path).exists(), path)
            self.assertEqual(set(re.findall(r"`([A-Z]\w+\.[A-Z]\w+)`", text)) - tests, set())

    def test_every_link_leads_to_a_file_and_a_heading(self):
        for page in PAGES:
            with self.subTest(page=page.name):
                self.assertEqual(broken_links(page), [])

    def test_a_broken_link_is_found(self):
        page = Path(self.enterContext(tempfile.TemporaryDirectory())) / "page.md"
        page.write_text(
            "## It's `here`: ST 2022-7\n```sh\n# comment\n```\n[a](#its-here-st-2022-7) "
            "[b](page.md#comment) [c](#gone) [d](gone.md) [e](https://example.org/#gone)"
        )
        self.assertEqual(broken_links(page), ["page.md#comment", "page.md#gone", "gone.md#"])

    def test_the_readme_or_the_element_index_leads_to_every_page(self):
        links = links_of(README) + links_of(ROOT / "docs/elements.md")
        self.assertEqual(set(PAGES) - {target for target, _ in links}, {README})

    def test_the_install_page_has_the_packages_that_the_script_asks_for(self):
        packages = re.search(r"apt_packages='(.*?)'", (ROOT / "run").read_text(), re.DOTALL)[1]
        page = (ROOT / "docs/install.md").read_text()
        lines = re.findall(r"apt install (.*?)```", page, re.DOTALL)
        self.assertIn(packages.split(), [line.replace("\\", "").split() for line in lines])


if __name__ == "__main__":
    unittest.main()
