"""A sweep's table, with a row for each point."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ratchetlib.support.escaping import for_spreadsheet

SUMMARY = "summary.csv"
STATE = ("status", "reason", "folder")  # the last columns


def require_no_other_summary(folder: Path) -> None:
    path = folder / SUMMARY
    heading = path.read_bytes().partition(b"\n")[0] if path.exists() else b""
    if heading and not all(name.encode() in heading for name in STATE):
        raise ValueError(f"{path} is in the way, and no sweep wrote it: move it, or change --out")
    if not path.exists() and not any(folder.glob("*/point.json")):
        for picture in filter(Path.exists, map(path.with_suffix, (".png", ".pdf"))):
            raise ValueError(f"{picture} is in the way, and no sweep drew it: change --out")


def summary_table(names: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, names))
    writer.writerows([_cell(row.get(name)) for name in names] for row in rows)
    return text.getvalue().encode()


def _cell(value: object) -> object:
    return value if value is None or isinstance(value, int | float) else for_spreadsheet(str(value))
