"""Writes the linker's version script: symbols.py VERSION OUTPUT HEADER….

What the installed headers mark with SDIANC_API is public. Our other exported names are for the
plugin and the tool. Their node is named for the version, so the loader refuses another release's.
"""

import re
import sys
from pathlib import Path

MARKED = re.compile(
    r"^(?:(?:struct|class) SDIANC_API (\w+)|SDIANC_API [^(;]*?(\w+)\()", re.MULTILINE
)
# For a function that has internal overloads too.
PARAMETERS = {"to_string": "ENS_2IdE"}


def patterns_of(header: Path) -> list[str]:
    """Mangled, as a demangled name starts with its return type if it is a template's."""
    text = header.read_text()
    names = [of_class or of_function for of_class, of_function in MARKED.findall(text)]
    namespace = re.search(r"^namespace ([\w:]+)", text, re.MULTILINE)
    if namespace is None:
        return ["sdianc_*"]
    scope = "".join(f"{len(part)}{part}" for part in namespace[1].split("::"))
    return [
        f"_ZN{qualifier}{scope}{len(name)}{name}*{PARAMETERS.get(name, '')}"
        for name in names
        for qualifier in ("", "K")
    ]


def main(version: str, output: str, *headers: str) -> None:
    public = {each for header in headers for each in patterns_of(Path(header))}
    listed = "".join(f"    {each};\n" for each in sorted(public))
    # Where patterns of both nodes match, the later node counts.
    Path(output).write_text(
        f"SDIANC_PRIVATE_{version} {{\n"
        "  global: _ZN6sdianc*; _ZNK6sdianc*; _ZT[ISV]N6sdianc*;\n"
        "  local: *;\n"
        "};\n"
        f"SDIANC_0 {{\n  global:\n{listed}}};\n"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
