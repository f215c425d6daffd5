"""Writes the C++ file that holds the report's page, and what each rule means.

Usage: embed.py OUTPUT FINDINGS_MD FILE...
The files are the page, its styles and its scripts.
Those are modules, each named after those that it imports.
"""

import base64
import hashlib
import html
import re
import sys
from pathlib import Path


def as_one_module(modules: str) -> str:
    return re.sub(r"^import [^;]*;\n|^export ", "", modules, flags=re.MULTILINE)


def page_of(page: str, style: str, script: str) -> str:
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    page = re.sub(r"<!-- (@\w+@) -->", r"\1", page)
    page = re.sub(r" *<!--.*?-->\n", "", page)
    return (
        page.replace("@policy@", policy)
        .replace("@style@", f"<style>\n{style}</style>")
        .replace("@script@", f'<script type="module">{script}</script>')
    )


def meanings_in(manual: str) -> dict[str, str]:
    """From the column after a rule's severity."""
    rows = re.findall(r"^\| `([\w-]+)` \| \w+ \| (.*?) \|", manual, re.MULTILINE)
    meanings = {}
    for rule, markdown in rows:
        text = html.escape(re.sub(r"\[(.*?)\]\(.*?\)", r"\1", " ".join(markdown.split())))
        meanings[rule] = re.sub("`(.*?)`", r"<code>\1</code>", text[0].upper() + text[1:]) + "."
    return meanings


def literal(text: str) -> str:
    return f'R"embedded({text})embedded"'


def main() -> None:
    manual, page, style, script = (
        "\n".join(Path(name).read_text("utf-8") for name in sys.argv[2:] if name.endswith(suffix))
        for suffix in (".md", ".html", ".css", ".js")
    )
    cases = "".join(
        f'  if (rule == "{rule}") return {literal(text)};\n'
        for rule, text in meanings_in(manual).items()
    )
    Path(sys.argv[1]).write_text(
        '#include "inspect/page/embedded.hpp"\n\n'
        "// NOLINTNEXTLINE(readability-function-size): it is one long text.\n"
        "std::string_view sdianc::page_template() {\n"
        f"  return {literal(page_of(page, style, as_one_module(script)))};\n}}\n\n"
        "std::string_view sdianc::meaning_of(std::string_view rule) {\n"
        f"{cases}  return {{}};\n}}\n",
        "utf-8",
    )


if __name__ == "__main__":
    main()
