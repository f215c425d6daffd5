"""sdianc-inspect --html, and its page in a real browser."""

import json
import os
import re
import signal
import socket
import subprocess
import tempfile
import unittest
from pathlib import Path

import feeds
from browser import CHROMIUM, Browser

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = Path(os.environ.get("SDIANC_SAMPLES", ROOT.parent / "shared/samples"))
DAY = 24 * 107892


class Tool(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.page = self.folder / "report.html"

    def write(self, frames, name="news.pcap"):
        (self.folder / name).write_bytes(feeds.capture(frames))
        return name

    def inspect(self, *arguments, **more):
        command = ["sdianc-inspect", *arguments]
        return subprocess.run(command, cwd=self.folder, capture_output=True, check=False, **more)


class File(Tool):
    def test_the_usual_report_and_status_stay(self):
        name = self.write(feeds.programme())
        for more in ([], ["--json", "--packets"], ["--compare", name]):
            plain, both = self.inspect(name, *more), self.inspect(name, *more, "--html", self.page)
            self.assertEqual((both.returncode, both.stdout), (plain.returncode, plain.stdout))
            self.assertTrue(self.page.read_text().endswith("</html>\n"))
            self.page.unlink()

    def test_an_output_that_cannot_be_written_is_named(self):
        name = self.write(feeds.programme())
        for path in ("absent/report.html", ".", "/dev/full"):
            result = self.inspect(name, "--html", path)
            self.assertEqual(result.returncode, 2)
            self.assertIn(f"cannot write {path}: ", result.stderr.decode())
            self.assertEqual(
                result.stdout == b"", path != "/dev/full", "it says so before it reads"
            )

    def test_no_input_or_export_is_overwritten(self):
        name, other = self.write(feeds.programme()), self.write(feeds.programme(), "other.pcap")
        before = (self.folder / name).read_bytes()
        self.page.symlink_to(name)
        for arguments in (
            [name, "--html", name],
            [name, "--html", self.page],
            ["-", "--html", name],
            [other, "--compare", name, "--html", name],
            [name, "--export", "a.txt", "--html", "./a.txt"],
        ):
            with open(self.folder / name) as stdin:
                result = self.inspect(*arguments, stdin=stdin)
            self.assertEqual(result.returncode, 2)
            self.assertRegex(result.stderr.decode(), "cannot write .*: it is ")
            self.assertEqual((self.folder / name).read_bytes(), before)

    def test_an_unreadable_input_leaves_the_output_as_it_was(self):
        (self.folder / "junk").write_text("not a capture\n")
        self.assertEqual(self.inspect("junk", "--html", self.page).returncode, 2)
        self.assertFalse(self.page.exists())
        self.page.write_text("an older report")
        self.inspect("junk", "--html", self.page)
        self.assertEqual(self.page.read_text(), "an older report")

    def test_a_watch_writes_its_page_when_it_is_interrupted(self):
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", 0))
            address = probe.getsockname()
        command = ["sdianc-inspect", "udp://{}:{}".format(*address), "--json", "--html", self.page]
        with (
            subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as tool,
            socket.socket(type=socket.SOCK_DGRAM) as sender,
        ):
            self.addCleanup(tool.kill)
            self.assertIn(b"Watching", tool.stderr.readline())
            for frame in range(50):
                sender.sendto(feeds.record(frame, [feeds.afd()])[44:], address)
            while b"input-silent" not in next(tool.stdout):
                pass
            tool.send_signal(signal.SIGINT)
            tool.communicate()
        self.assertIn("50 packets in 50 frames", self.page.read_text())
        self.assertRegex(
            self.page.read_text(), "id='rule-input-silent'.*<b class='error'>error</b>"
        )

    def test_every_rule_has_a_meaning(self):
        folder = ROOT / "gst/inspect/page"
        output = self.folder / "embedded.cpp"
        inputs = [ROOT / "docs/findings.md", folder / "report.html", folder / "report.css"]
        subprocess.run(["python3", folder / "embed.py", output, *inputs], check=True)
        rules = re.findall(r'RULE\(\w+, "(.*?)"', (ROOT / "lib/base/rules.def").read_text())
        self.assertGreater(len(rules), 50)
        self.assertEqual(set(rules) - set(re.findall('rule == "(.*?)"', output.read_text())), set())


@unittest.skipUnless(CHROMIUM, "there is no chromium")
class Page(Tool):
    @classmethod
    def setUpClass(cls):
        cls.browser = Browser()
        cls.addClassCleanup(cls.browser.close)

    def tearDown(self):
        self.assertEqual(self.browser.complaints(), [])

    def show(self, *arguments, **looks):
        self.assertLess(self.inspect(*arguments, "--html", self.page).returncode, 2)
        self.browser.open(self.page, **looks)
        return self.browser

    def frames(self):
        return self.browser.texts("#details h3")

    def go_to(self, place):
        self.browser.type("#place", place)
        self.browser.press("Enter")

    def lanes(self):
        return self.browser.value(
            "[...document.querySelectorAll('[data-lane]')].map((each) => each.dataset.lane)"
        )

    def test_the_verdict_and_tables_need_no_script(self):
        page = self.show(self.write(feeds.programme()), scripts=False)
        self.assertEqual(
            page.text("h1"), "news.pcap has 3 findings, with a break in CEA-608 captions."
        )
        self.assertIn("900 frames at 29.97 fps", page.text(".verdict"))
        checksum = page.text("#rule-checksum")
        for text in (
            "The checksum is wrong.",
            "291M 3.12",
            "200\t0:00:06.673\t10:00:56;20\t11\t41/05",
        ):
            self.assertIn(text, checksum)
        self.assertIn("0-629, 720-899", page.text("#services"))
        self.assertIn("10:01:06;02\tSCTE-104: start of event 480", page.text("#cues"))
        self.assertEqual(page.texts("#captions td.words"), feeds.NEWS[:7] + feeds.NEWS[8:])
        self.assertEqual(page.texts("#timeline, #search, #left-out"), [])

    def test_a_clean_feed_and_an_empty_one(self):
        page = self.show(self.write(feeds.programme(faults=False)))
        self.assertEqual(page.text("h1"), "news.pcap is clean: there are no findings.")
        self.show(self.write([[]] * 50))
        self.assertEqual(page.text("h1"), "news.pcap has no ancillary data.")

    def test_a_click_on_a_mark_or_a_frame_shows_its_packets(self):
        page = self.show(self.write(feeds.programme()))
        page.click("[data-lane=Cues] rect", across=483 / 900)
        self.assertEqual(self.frames(), ["Frame 480 timecode 10:01:06;02 · at\xa00:00:16.016"])
        self.assertIn("Cue: SCTE-104: start of event 480, pre-roll 4000 ms", page.text("#details"))
        self.assertIn("code 8, 16:9", page.text(".packet"))
        self.assertIn("241 205 108 244 200 200 200 200 200 200 200 192", page.texts(".hex"))
        page.click("#zoom-frames")
        self.assertEqual(page.text("#shown"), "Frames 465 to 495")
        page.click("[data-lane^='41/05'] rect", across=0.5 + 3 / 30)
        self.assertRegex(self.frames()[0], "^Frame 483 ")

    def test_it_works_by_keyboard(self):
        page = self.show(self.write(feeds.programme()))
        for _ in range(30):
            if page.value("document.activeElement.id") != "chart":
                page.press("Tab")
        for keys, frame in (
            (["Home", "n"], 200),
            (["n"], 480),
            (["n"], 635),
            (["p", "ArrowLeft"], 479),
            (["End"], 899),
        ):
            page.press(*keys)
            self.assertRegex(page.text("#spoken"), f"^Frame {frame} ")
        page.press(*"++++++")
        self.assertEqual(page.text("#shown"), "Frames 892 to 899")
        page.press("0")
        self.assertEqual(page.text("#shown"), "Frames 0 to 899")

    def test_the_axis_counts_drop_frame_and_follows_a_jump(self):
        frames = feeds.programme()
        for number in range(600, 900):
            frames[number][0] = feeds.timecode((DAY - 700 + number) % DAY)
        page = self.show(self.write(frames))
        ticks = ["10:00:50;00", "10:00:55;00", "10:01:00;02", "10:01:05;00", "10:01:10;00"]
        self.assertEqual(page.texts(".tick")[:6], [*ticks, "00:00:00;00"])
        for place, frame in (("10:01:00;02", 300), ("00:00:00:01", 701), ("0:20", 599), ("7", 7)):
            self.go_to(place)
            self.assertRegex(self.frames()[0], f"^Frame {frame} ")

    def test_the_transcript_is_searched_and_leads_to_the_timeline(self):
        page = self.show(self.write(feeds.programme()))
        page.type("#search", "FERRIES run")
        self.assertEqual(page.texts("#captions td.words"), ["Ferries run from six tomorrow."])
        page.click("#captions a")
        self.assertRegex(self.frames()[0], "^Frame 290 ")
        self.assertIn("CC1: Ferries run", page.text("#details"))
        page.type("#search", "again after")
        self.assertEqual(page.texts("#captions td.words"), ["The harbour has opened again"])
        page.type("#search", "(.*")
        self.assertEqual(page.text("#found"), "0 captions found")

    def test_text_and_names_stay_text(self):
        lines = ["</script><img src=x>", "<!--<script>", "'\"><u>&amp; @title@"]
        name = "<img src=x onerror='a'>é&lt;@links@"
        self.write(feeds.programme(lines), name + "\udcff\n")
        for scripts in (True, False):
            for more in ([], ["--compare", name + "\udcff\n"]):
                page = self.show(name + "\udcff\n", *more, scripts=scripts)
                self.assertIn(name + "\ufffd\ufffd ", page.text("h1"))
                self.assertIn(name, page.value("document.title"))
                shown = [text.replace("’", "'") for text in page.texts("#captions td.words")]
                self.assertEqual(shown[:3], lines)
                self.assertEqual(page.value("document.querySelectorAll('img, u').length"), 0)
                self.assertEqual(page.complaints(), [])

    def test_a_phone_the_dark_and_print(self):
        name = self.write(feeds.programme(), "a_long_name_" * 8)
        background = "getComputedStyle(document.querySelector('.card')).backgroundColor"
        page = self.show(name, width=360, scheme="dark")
        self.assertEqual(page.value("document.documentElement.scrollWidth"), 360)
        self.assertEqual(page.value(background), "rgb(27, 32, 40)")
        self.show(name, scheme="dark", media="print")
        self.assertEqual(page.value(background), "rgb(255, 255, 255)")
        self.assertEqual(page.value("getComputedStyle(document.body).colorScheme"), "light")
        self.assertEqual(page.texts("button, input"), [])
        self.assertIn("AFD and bar data", page.text("#chart text"))

    def test_two_feeds_share_an_axis(self):
        after = feeds.programme(faults=False)
        for frame in range(300, 360):
            after[frame].remove(feeds.afd())
        del after[500:510], after[:100]
        before = self.write(feeds.programme(faults=False), "before.pcap")
        page = self.show(before, "--compare", self.write(after, "after.pcap"))
        self.assertRegex(
            page.text("h1"), "^after.pcap differs from before.pcap, with losses in AFD"
        )
        self.assertIn("41/05 AFD and bar data lost", self.lanes())
        self.assertEqual(self.lanes().count("41/05 AFD and bar data"), 2)
        self.assertIn("300\t0:00:10.010\t10:01:00;02\tA\t359\t60", page.text("#differences"))
        for place, sides in (
            ("300", "A: Frame 300 timecode 10:01:00;02.*B: Frame 200 timecode 10:01:00;02"),
            ("505", "A: Frame 505 .*B: No frame"),
            ("600", "A: Frame 600 timecode 10:01:10;02.*B: Frame 490 timecode 10:01:10;02"),
        ):
            self.go_to(place)
            self.assertRegex(" ".join(self.frames()), sides)

    def test_long_files_keep_the_frames_that_differ(self):
        frames = feeds.programme(feeds.NEWS * 12, faults=False)
        before = self.write(frames, "before.pcap")
        frames[7777][2] = feeds.packet(0x41, 0x05, 11, bytes([0x4C]) + bytes(7))
        page = self.show(before, "--compare", self.write(frames[100:], "after.pcap"))
        self.assertIn("The packets of", page.text("#left-out"))
        self.assertRegex(
            page.text("#details"), "(?s)^A: Frame 7777 .*code 8.*B: Frame 7677 .*code 9"
        )

    def test_each_stream_has_its_timeline(self):
        records = [
            feeds.record(frame, [feeds.afd()]) + feeds.record(frame, packets, port=5002)
            for frame, packets in enumerate(feeds.programme())
        ]
        (self.folder / "two.pcap").write_bytes(feeds.PCAP_HEAD + b"".join(records))
        page = self.show("two.pcap")
        self.assertEqual(self.lanes(), ["41/05 AFD and bar data"])
        page.click("#rule-checksum a")
        self.assertIn("checksum", self.lanes())
        self.assertIn("Problem: checksum", page.text("#details"))

    def test_a_day_fits_and_keeps_what_is_around_its_findings_and_cues(self):
        # Text that swells in a page, a service that flickers, and a cue each five minutes.
        captions = feeds.pop_on("<" * 32, 45) + feeds.pop_on("<" * 31, 45)
        usual = [[caption, feeds.afd()][: 1 + frame % 2] for frame, caption in enumerate(captions)]
        command = ["sdianc-inspect", "-", "--html", self.page]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as tool:
            tool.stdin.write(feeds.PCAP_HEAD)
            for frame in range(DAY):
                packets = usual[frame % 90]
                if frame % 9000 == 1000:
                    packets = [*packets, feeds.cue(frame)]
                if frame == 2_500_001:
                    packets = [packets[0], feeds.afd(1)]
                tool.stdin.write(feeds.record(frame, packets))
        self.assertLessEqual(self.page.stat().st_size, 10_000_000)
        page = self.browser
        page.open(self.page)
        self.assertLess(page.value("document.querySelectorAll('*').length"), 5000)
        self.assertEqual(len(page.texts("#cues tbody tr")), 288)
        self.assertRegex(page.text("#left-out"), r"The packets of [\d,]+ of the 2,589,408 frames")
        self.assertRegex(page.text("#left-out"), r"The last [\d,]+ of 57,5\d\d captions")
        for frame, text in (
            (2_500_001, "Problem: checksum"),
            (2_499_993, "241 205 108"),
            (2_584_000, "241 107 11F"),
            (2_584_001, "241 205 108"),
            (1_234_567, "left out"),
        ):
            self.go_to(str(frame))
            self.assertIn(text, page.text("#details"))

    @unittest.skipUnless(SAMPLES.exists(), "there are no captures")
    def test_real_captures_say_what_the_json_says(self):
        for name in (
            "st2038/smpte2038-sample-pid-01e9.ts",
            "st2110-40/ST2110-40-OP47_Teletext.pcap",
            "st2110-40/misc_anc_2110-40.pcap",
            "sdi-raster/one_frame_smpte_2022_6.pcap",
            "mcc/captions-test_708.mcc",
        ):
            lines = self.inspect(SAMPLES / name, "--json", "--packets").stdout.splitlines()
            objects = [json.loads(line) for line in lines]
            page = self.show(SAMPLES / name, width=360)
            self.assertEqual(page.value("document.documentElement.scrollWidth"), 360, name)
            self.assertEqual(
                sorted(page.texts(".rule h3 code")),
                sorted({each["rule"] for each in objects if each["type"] == "rule"}),
            )
            packets = [each for each in objects if each["type"] == "packet"]
            self.go_to(str(packets[-1]["frame"]))
            first = next(each for each in packets if each["frame"] == packets[-1]["frame"])
            words = page.texts(".hex")[0].split()[3:-1]
            self.assertEqual("".join(word[1:] for word in words), first["data"].replace(" ", ""))
            self.assertEqual(page.complaints(), [])


if __name__ == "__main__":
    unittest.main()
