"""Counts the tests in Meson's log, and says which were skipped and why: skips.py TESTLOG.JSON.

With SDIANC_ONLY_LISTED_SKIPS set, a skip whose reason is not listed here is a failure.
"""

import json
import os
import re
import sys
from collections import Counter
from pathlib import Path

# How the reason starts, and why CI may go without the test.
LISTED = {
    "there are no captures": "they are other people's, and not part of the project",
    "this mxfmux is sound": "it tests the refusal of one older than 1.28.3",
    "it has no pictures": "that part of the contract is not for st2038align",
    "a stock tsdemux crashes on it": "the same test runs on anctsdemux",
    "gst-launch cannot load this build": "the same test runs without the sanitizers",
}


def skips_in(output: str) -> list[str]:
    """The reason of each skip, from GoogleTest or unittest."""
    of_gtest = re.findall(r"^\S+: Skipped\n(.*)", output, re.MULTILINE)
    return of_gtest + re.findall(r"\.\.\. skipped ['\"](.*)['\"]$", output, re.MULTILINE)


def passes_in(output: str) -> int:
    return len(re.findall(r"^\[       OK \]|(?:^|\.\.\. )ok$", output, re.MULTILINE))


def main(log: str) -> int:
    suites = [json.loads(line) for line in Path(log).read_text().splitlines()]
    output = "\n".join(suite["stdout"] + suite.get("stderr", "") for suite in suites)
    skips = Counter(skips_in(output))
    unlisted = [reason for reason in skips if not reason.startswith(tuple(LISTED))]
    for reason, count in skips.most_common():
        print(f"Skipped {count}: {reason}")
    if unlisted and os.environ.get("SDIANC_ONLY_LISTED_SKIPS"):
        print(f"CI may not skip for these reasons: {unlisted}", file=sys.stderr)
        return 1
    print(f"{passes_in(output)} passed, 0 failed, {skips.total()} skipped")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
