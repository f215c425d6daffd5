"""The count of skips, on the real output of both test runners."""

import json
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

SKIPS = Path(__file__).parents[1] / "skips.py"
PYTHON_SUITE = """
import unittest
class Some(unittest.TestCase):
    def test_passes(self): pass
    def test_skips_in_part(self):
        with self.subTest(1): self.skipTest("there is no promtool")
    @unittest.skip("there's no chromium")
    def test_skips(self): pass
unittest.main(verbosity=2)
"""


def run(*command, **variables):
    env = os.environ | variables
    return subprocess.run(command, env=env, capture_output=True, text=True, check=False)


def count(suite, only_listed):
    with tempfile.NamedTemporaryFile("w") as log:
        print(json.dumps({"stdout": suite.stdout, "stderr": suite.stderr}), file=log, flush=True)
        return run(sys.executable, SKIPS, log.name, SDIANC_ONLY_LISTED_SKIPS=only_listed)


class Skips(unittest.TestCase):
    def test_tests_that_lack_the_captures_are_counted(self):
        program = Path(os.environ["SDIANC_BUILD"]) / "tests/elements-tests"
        suite = run(program, "--gtest_filter=RtpCaptures.*", SDIANC_SAMPLES="/no/such/folder")
        result = count(suite, "1")
        self.assertEqual(result.returncode, 0)
        self.assertRegex(result.stdout, "Skipped 2: there are no captures.*\n0 passed, 0 failed, 2")

    def test_a_skip_that_is_not_listed_fails_ci_only(self):
        suite = run(sys.executable, "-c", PYTHON_SUITE)
        self.assertIn("1 passed, 0 failed, 2 skipped", count(suite, "").stdout)
        strict = count(suite, "1")
        self.assertEqual(strict.returncode, 1)
        self.assertRegex(strict.stderr, "no chromium.*no promtool")


if __name__ == "__main__":
    unittest.main()
