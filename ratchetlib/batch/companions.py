"""The files that a notebook's code names. They travel with a run, and a change outdates it."""

import glob
import os
import re
from collections.abc import Iterator
from pathlib import Path

_STRINGS = [r"'([^'\n\0]*)'", r'"([^"\n\0]*)"', r"%run +(?:-\w+ +)*(\S+)"]
_IMPORT = re.compile(r"(?:^|[;:]) *(?:from +(\w+)|import +([\w., ]+))", re.MULTILINE)
# What an f-string, % or + fills in later, and a wildcard.
_UNKNOWN_PART = re.compile(r"\{[^{}]*\}|%[\d.]*[sdfgi]|\*+|(?<=[_-])$")


def companions(folder: Path, code: str) -> list[str]:
    """Absolute paths, or relative to `folder`. A guess from its strings and imports."""
    modules: set[str] = set()
    while fresh := set(_modules(folder, code)) - modules:
        modules |= fresh
        code += "".join("\n" + (folder / name).read_text("utf-8", "replace") for name in fresh)
    strings = {
        text for form in _STRINGS for text in re.findall(form, code) if "{output_dir" not in text
    }
    named = [text for text in strings if re.search(r"\w|\.\.", _UNKNOWN_PART.sub("", text))]
    # As in Path("data") / "scan.csv".
    bases = ["", *(text for text in named if os.path.isdir(folder / text))]
    found = {
        os.path.normpath(path)
        for base in bases
        for text in named
        for path in _matches(folder, os.path.join(base, text))
    }
    # What a notebook wrote to output/ in JupyterLab is no input.
    return sorted(modules | {path for path in found if Path(path).parts[0] != "output"})


def _matches(folder: Path, text: str) -> Iterator[str]:
    pattern = "*".join(map(glob.escape, _UNKNOWN_PART.split(text)))
    for path in (text, *glob.glob(pattern, root_dir=folder)):
        if os.path.isfile(folder / path):  # Path.is_file raises for a text too long to be a name
            yield path


def _modules(folder: Path, code: str) -> Iterator[str]:
    for source, names in _IMPORT.findall(code):
        for name in set(re.findall(r"(?:^|,) *(\w+)", source or names)) - {"ratchetlib"}:
            for path in (folder / f"{name}.py", *(folder / name).rglob("*.py")):
                if path.is_file():
                    yield str(path.relative_to(folder))
