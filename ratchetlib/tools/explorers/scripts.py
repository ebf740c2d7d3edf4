"""The JavaScript in `js/` as one script, and what it must know of an explorer."""

import re
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ratchetlib.tools.explorers.explorer import Explorer
from ratchetlib.tools.explorers.frames import Frame, as_json

_FOLDER = Path(__file__).parent / "js"
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./(.+)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export (?!default)", re.MULTILINE)

STYLESHEET = (_FOLDER / "explorer.css").read_text(encoding="utf-8")


def bundle(entry: str) -> str:
    """The module after all that it imports. anywidget takes one text, and users have no bundler.

    The modules end up in one scope, so their top-level names must differ.
    """
    sources: dict[str, str] = {}

    def add(name: str) -> None:
        if name not in sources:
            text = (_FOLDER / name).read_text(encoding="utf-8")
            for imported in _IMPORT.findall(text):
                add(imported)
            sources[name] = _EXPORT.sub("", _IMPORT.sub("", text))

    add(entry)
    return "\n".join(sources.values())


def page_layout(explorer: Explorer, faint: Frame) -> dict[str, Any]:
    """The `Layout` of `js/frames.js`."""
    return {
        "panels": [asdict(panel) for panel in explorer.panels],
        "homeLabel": explorer.home_label,
        "faint": as_json(faint),
    }
