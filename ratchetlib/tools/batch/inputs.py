"""The files that a notebook's code names. They travel with a run, and a change outdates it.

They are found by patterns and not by `ast`, which sees neither magics nor names in comments.
"""

import glob
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from ratchetlib.support.files import relative_if_possible
from ratchetlib.tools.batch.workspace import OUTPUT

_STRINGS = [r"'([^'\n\0]*)'", r'"([^"\n\0]*)"', r"%run +(?:-\w+ +)*(\S+)"]
_IMPORTS = [
    r"(?m)(?:^|[;:]|%\w+)[ \t]*from +(\w+)",
    r"(?m)(?:^|[;:]|%\w+)[ \t]*import +([\w., ]+)",
    r"""(?:import_module|__import__)\(\s*(?:name\s*=\s*)?["'](\w+)""",
]
# What an f-string, % or + fills in later, and a wildcard.
_UNKNOWN_PART = re.compile(r"\{[^{}]*\}|%[\d.]*[sdfgi]|\*+|(?<=[_-])$")
_BRACES = re.compile(r"\{[^{}]*\}")
_KEYWORDS = re.compile(r"\bdict\(([^()]*)")  # which stand for strings
_BETWEEN_WORDS = r"[\W\d_]"
_MOST_JOINS = 3  # as in Path("data") / "2024" / "May"


class Inputs(NamedTuple):
    """Absolute paths, or relative to the notebook's folder."""

    files: list[str]
    folders: list[str]


def find_inputs(home: Path, code: str) -> Inputs:
    """A guess from the strings and imports in the code, and in the modules that it finds."""
    modules: set[str] = set()
    while True:
        strings = _strings(code)
        folders = _folders(home, strings)
        if not (fresh := set(_modules(home, folders, code)) - modules):
            break
        modules |= fresh
        code += "".join("\n" + (home / name).read_text("utf-8", "replace") for name in fresh)
    gap = _made_of_words_in([*strings, *_KEYWORDS.findall(code)])
    files = {
        os.path.normpath(path)
        for folder in folders
        for text in strings
        for path in _matches(home, folder, text, gap)
    }
    parents = {os.path.dirname(_UNKNOWN_PART.split(text)[0]) for text in strings}
    folders |= {os.path.normpath(path) for path in parents if os.path.isdir(home / path)}
    files = {
        path if os.path.isabs(path) else relative_if_possible(home / path, home)
        for path in files | modules
    }
    return Inputs(sorted(files), sorted(folders - {os.curdir}))


def _strings(code: str) -> set[str]:
    """Those that could be part of a path. Every notebook names its output folder."""
    found = {text for form in _STRINGS for text in re.findall(form, code)} - {OUTPUT}
    return {
        text
        for text in found
        if "{output_dir" not in text and re.search(r"\w|\.\.", _UNKNOWN_PART.sub("", text))
    }


def _folders(home: Path, strings: set[str]) -> set[str]:
    folders = {os.curdir}
    for _ in range(_MOST_JOINS):
        joined = (os.path.join(folder, text) for folder in list(folders) for text in strings)
        folders |= {os.path.normpath(path) for path in joined if os.path.isdir(home / path)}
    return folders


def _made_of_words_in(texts: list[str]) -> str:
    """A pattern for what the code could put together from these and from numbers, like 1e-3."""
    words = re.findall(r"[^\W\d_][\w-]*", _BRACES.sub(" ", " ".join(texts)))
    word = f"(?:{'|'.join({'e', *(word.rstrip('_-') for word in words)})})"
    return f"{_BETWEEN_WORDS}*(?:{word}(?:{_BETWEEN_WORDS}+{word})*{_BETWEEN_WORDS}*)?"


def _matches(home: Path, folder: str, text: str, gap: str) -> Iterator[str]:
    parts = _UNKNOWN_PART.split(text)
    pattern = os.path.join(glob.escape(folder), "*".join(map(glob.escape, parts)))
    found = glob.glob(pattern, root_dir=home)
    if found and not _is_telling(text):
        filled = re.compile(f"(?:.*/)?{gap.join(map(re.escape, parts))}", re.IGNORECASE)
        found = [path for path in found if filled.fullmatch(Path(path).as_posix())]
    for path in (os.path.join(folder, text), *found):
        if os.path.isfile(home / path):  # Path.is_file raises for a text too long to be a name
            yield path


def _is_telling(text: str) -> bool:
    """Whether its fixed part marks out files, as in "scan_{n}.csv" but not in "{name}.csv"."""
    stem, suffix = os.path.splitext(_UNKNOWN_PART.sub("*", text))
    like_a_path = suffix or re.search(r"[/\\]|[_-]\*$", stem)
    return "*" in _BRACES.sub("", text) or bool(like_a_path and re.search(r"[^\W_]", stem))


def imports(code: str) -> set[str]:
    imported = (listed for form in _IMPORTS for listed in re.findall(form, code))
    names = {name for listed in imported for name in re.findall(r"(?:^|,) *(\w+)", listed)}
    return names - {"ratchetlib"}


def _modules(home: Path, folders: Iterable[str], code: str) -> Iterator[str]:
    """Any folder that the code names may be on its search path."""
    for stem in (os.path.join(folder, name) for folder in folders for name in imports(code)):
        package = glob.glob(f"{glob.escape(stem)}/**/*.py", root_dir=home, recursive=True)
        yield from (
            os.path.normpath(p) for p in (f"{stem}.py", *package) if os.path.isfile(home / p)
        )
