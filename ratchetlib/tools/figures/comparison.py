"""What a notebook has just written, against what a folder holds."""

import csv
import io
import json
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
from PIL import Image

from ratchetlib.tools.figures.records import Record, as_record, records_among

# Between processors, direct formulas differed by 1e-11 and converged searches by 4e-7.
TOLERANCE = 1e-6
_ROUNDED_ZERO = 1e-10  # of the next larger value in its column
_MOST_LEVELS = 4  # of 255, between two PNGs; rounding shifted the smoothing of edges by up to 2
_PICTURES = (".pdf", ".svg", ".eps", ".jpg", ".jpeg", ".gif", ".tif", ".tiff", ".mp4", ".html")
_NUMBER = re.compile(rb"-?\d+\.?\d*(?:[eE][-+]?\d+)?")


@dataclass
class Comparison:
    """Of the files that share a name: one figure, or a notebook's headline numbers."""

    name: str
    files: dict[str, bytes]
    tolerance: float
    largest: float = 0
    faults: list[str] = field(default_factory=list)  # these fail a check
    notes: list[str] = field(default_factory=list)  # these only have the files replaced

    def compare_values(self, what: str, stored: Any, fresh: Any) -> None:
        try:
            old, new = (np.array(values, dtype=float).ravel() for values in (stored, fresh))
        except (ValueError, TypeError):  # text
            self.faults += [f"{what} differs"] * (stored != fresh)
            return
        if old.size != new.size:
            self.faults.append(f"{what} has {new.size} values, but {old.size} are stored")
            return
        found = deviation(old, new)
        self.largest = max(self.largest, found)
        if found == np.inf:
            self.faults.append(f"{what} differs in which values are finite")
        elif found > self.tolerance:
            self.faults.append(f"{what} differs by {found:.1e}")

    def compare_each(self, kind: str, stored: Mapping[str, Any], fresh: Mapping[str, Any]) -> None:
        for name in {**stored, **fresh}:
            if name in stored and name in fresh:
                self.compare_values(f"{kind} {name}", stored[name], fresh[name])
            else:
                state = "no longer made" if name in stored else "not stored"
                self.faults.append(f"{kind} {name} is {state}")


def deviation(stored: np.ndarray, fresh: np.ndarray) -> float:
    """Relative to each value, or to the largest if the values reach zero."""
    finite = np.isfinite(fresh)
    if (finite != np.isfinite(stored)).any() or not np.array_equal(
        stored[~finite], fresh[~finite], equal_nan=True
    ):
        return np.inf
    stored, fresh = stored[finite], fresh[finite]
    if np.array_equal(stored, fresh):
        return 0
    sizes = np.maximum(np.abs(stored), np.abs(fresh))
    ordered = np.sort(sizes)
    reaches_zero = fresh.min() <= 0 <= fresh.max() or any(
        ordered[:-1] < _ROUNDED_ZERO * ordered[1:]
    )
    return float(np.max(np.abs(stored - fresh) / (sizes.max() if reaches_zero else sizes)))


def compare(files: Mapping[str, bytes], folder: Path) -> list[Comparison]:
    tolerance = max(
        (r.get("tolerance", TOLERANCE) for r in records_among(files)), default=TOLERANCE
    )
    groups: dict[str, dict[str, bytes]] = defaultdict(dict)
    for name in sorted(files):
        groups[str(PurePosixPath(name).with_suffix(""))][name] = files[name]
    comparisons = [Comparison(name, group, tolerance) for name, group in groups.items()]
    for comparison in comparisons:
        for name, fresh in comparison.files.items():
            if not (folder / name).is_file():
                comparison.faults.append(f"{name} is not stored")
            elif (stored := (folder / name).read_bytes()) != fresh:
                _compare_file(comparison, name, stored, fresh)
    return comparisons


def _compare_file(comparison: Comparison, name: str, stored: bytes, fresh: bytes) -> None:
    if record := as_record(name, fresh):
        if earlier := as_record(name, stored):
            _compare_records(comparison, earlier, record)
        else:
            comparison.faults.append(f"{name} is damaged")
    elif name.endswith(".csv"):
        _compare_tables(comparison, name, stored, fresh)
    elif name.endswith(".png"):
        comparison.notes += [f"{name} is drawn differently"] * (not _same_png(stored, fresh))
    elif name.endswith(".pdf") and f"{comparison.name}.png" in comparison.files:
        # Rounding changes its bytes, so the PNG and the CSV speak for it.
        comparison.notes += [f"{name} is cut short"] * (not stored.rstrip().endswith(b"%%EOF"))
    elif name.endswith(_PICTURES):
        comparison.notes.append(f"{name} has other bytes")
    elif b"\0" not in fresh and _NUMBER.split(stored) == _NUMBER.split(fresh):
        pairs = zip(_NUMBER.findall(stored), _NUMBER.findall(fresh), strict=True)
        worst = max(pairs, key=lambda pair: deviation(*np.array(pair, dtype=float)[:, None]))
        comparison.compare_values(f"a number in {name}", *map(float, worst))
    else:
        comparison.faults.append(f"{name} differs")


def _same_png(stored: bytes, fresh: bytes) -> bool:
    try:
        old, new = (
            np.asarray(Image.open(io.BytesIO(content)).convert("RGBA"), dtype=np.int16)
            for content in (stored, fresh)
        )
    except (OSError, SyntaxError, ValueError):  # all three are Pillow's words for a damaged file
        return False
    return old.shape == new.shape and int(np.abs(old - new).max()) <= _MOST_LEVELS


def _compare_records(comparison: Comparison, stored: Record, fresh: Record) -> None:
    for name in {**stored["parameters"], **fresh["parameters"]}:
        old, new = (record["parameters"].get(name) for record in (stored, fresh))
        if old != new:
            comparison.faults.append(f"stored with {name} = {old!r}, but run with {new!r}")
    comparison.compare_each("result", stored["results"], fresh["results"])
    comparison.compare_each("figure", *(dict.fromkeys(r["figures"], 0) for r in (stored, fresh)))
    old, new = ({c["claim"]: c["ours"] for c in r.get("claims", [])} for r in (stored, fresh))
    for claim in sorted(old.keys() & new.keys()):
        if old[claim] != new[claim]:
            comparison.faults.append(f"for {claim!r} ours is {new[claim]}, not {old[claim]}")
    if json.dumps(stored | {"results": None}) != json.dumps(fresh | {"results": None}):
        comparison.notes.append("its text differs")


def _compare_tables(comparison: Comparison, name: str, stored: bytes, fresh: bytes) -> None:
    try:
        (old_text, old), (new_text, new) = _table(stored), _table(fresh)
    except (ValueError, csv.Error):
        comparison.faults.append(f"{name} differs, and is no table with rows of one length")
        return
    comparison.compare_each("column", old, new)
    comparison.notes += [f"the head of {name} differs"] * (old_text != new_text)


def _table(content: bytes) -> tuple[list[str], dict[str, list[str]]]:
    """The comments with the heading, and the columns by name."""
    lines = content.decode("utf-8-sig").splitlines()
    comments = [line for line in lines if line.startswith("#")]
    heading, *rows = csv.reader(line for line in lines if line and not line.startswith("#"))
    columns: dict[str, list[str]] = defaultdict(list)
    for name, *cells in zip(heading, *rows, strict=True):
        columns[name] += cells
    return [*comments, *heading], columns
