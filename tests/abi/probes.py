"""Prints a C++ file with one function for each type in the headers given.

abidiff does not look inside a std::variant, so it would miss most of what the real functions take.
"""

import re
import sys
from pathlib import Path

OPENING = re.compile(
    r"(?P<template>template <[^>]*>\s*)?(?P<kind>namespace|enum class|enum|struct|class) "
    r"(?:SDIANC_\w+ |\[\[\w+\]\] )?(?P<name>[\w:]+)(?: : [\w: ]+)? \{|[{}]"
)


def types_in(header: Path) -> list[str]:
    types: list[str] = []
    scopes: list[str | None] = []  # None for a template, a function or an initialiser.
    for each in OPENING.finditer(re.sub(r"//.*", "", header.read_text())):
        if each[0] == "}":
            scopes.pop()
            continue
        scopes.append(None if each["template"] else each["name"])
        if each["kind"] != "namespace" and all(scopes):
            types.append("::".join(map(str, scopes)))
    return types


if __name__ == "__main__":
    for header in map(Path, sys.argv[1:]):
        print(f"#include <sdianc/{header.name}>")
        for name in types_in(header):
            print(f"auto probe({name}& value) {{ return sizeof value; }}")
