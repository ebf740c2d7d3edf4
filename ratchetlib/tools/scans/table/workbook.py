"""The sheet of a workbook that holds the data, as text."""

import io
import os
import re
import subprocess
import sys
import tempfile
import zipfile
from contextlib import suppress
from itertools import islice
from pathlib import Path

from ratchetlib.support.errors import ProfileFileError
from ratchetlib.support.progress import progress_bar
from ratchetlib.tools.scans.context import FEWEST_POINTS
from ratchetlib.tools.scans.notes import Notes

MOST_UNZIPPED = 400_000_000  # a million rows of a few columns, with all their markup
SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # .xlsx and .ods; .xls

_TWO_NUMBERS = re.compile(rb"(?:^|\t)[-+\d.,eE ]{0,30}\d\t[-+\d.,eE ]{0,30}\d", re.MULTILINE)
_UNREADABLE = "this is not a readable .xlsx, .xls or .ods workbook"


def workbook_text(raw: bytes, notes: Notes) -> bytes:
    _require_workbook(raw)
    sheets = dict(part.split(b"\n", 1) for part in _sheets(raw).split(b"\f")[1:])
    filled = [
        name
        for name, text in sheets.items()
        if sum(map(bool, map(_TWO_NUMBERS.search, islice(io.BytesIO(text), 5000)))) >= FEWEST_POINTS
    ]
    if len(filled) > 1:
        names = [name.decode() for name in filled]
        raise ProfileFileError(f"several sheets hold data, {names}: save the scan's sheet alone")
    name = filled[0] if filled else max(sheets, key=lambda name: len(sheets[name]), default=b"")
    if len(sheets) > 1:
        notes.add(f"read the sheet {name.decode()!r}")
    if not sheets.get(name):
        raise ProfileFileError("the workbook is empty")
    return sheets[name]


def _require_workbook(raw: bytes) -> None:
    if raw.startswith(SIGNATURES[0]):
        try:
            members = zipfile.ZipFile(io.BytesIO(raw)).infolist()
        except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
            raise ProfileFileError(f"{_UNREADABLE} ({error})") from None
        if arrays := [each.filename[:-4] for each in members if each.filename.endswith(".npy")]:
            raise ProfileFileError(
                f"this is a NumPy .npz archive of {', '.join(arrays[:9])}: pass its arrays, as in "
                "read_profile(np.load(path)), or save them as the columns of a .npy file"
            )
        if (size := sum(member.file_size for member in members)) > MOST_UNZIPPED:
            raise ProfileFileError(
                f"unzipped, this workbook takes {size / 1e6:.3g} MB, and the limit for that is "
                f"{MOST_UNZIPPED / 1e6:.3g} MB: save its sheet as CSV"
            )


def _sheets(raw: bytes) -> bytes:
    """In a process of its own, since calamine aborts the one in which it runs out of memory."""
    command = [sys.executable, "-P", str(Path(__file__).with_name("sheets.py"))]
    with (
        tempfile.TemporaryFile() as source,
        tempfile.TemporaryFile() as text,
        progress_bar(None, "reading the workbook", "B") as progress,
    ):
        source.write(raw)
        source.seek(0)
        reader = subprocess.Popen(command, stdin=source, stdout=text, stderr=subprocess.PIPE)
        try:
            complaint = None
            while complaint is None:
                with suppress(subprocess.TimeoutExpired):
                    complaint = reader.communicate(timeout=0.5)[1].decode(errors="replace")
                if (size := os.fstat(text.fileno()).st_size) > MOST_UNZIPPED:
                    raise MemoryError
                progress.update(size - progress.n)
        finally:
            reader.kill()
        if reader.returncode < 0 or re.search("memory|limit", complaint, re.I):
            raise ProfileFileError(
                "there is not enough memory for this workbook: delete any stray cell far from "
                "the data, or save its sheet as CSV"
            )
        if reader.returncode:
            reason = complaint.strip().rpartition("\n")[2].partition(": ")[2]
            raise ProfileFileError(f"{_UNREADABLE} ({reason[:100]})")
        text.seek(0)
        return text.read()
