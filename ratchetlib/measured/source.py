"""A file as lines of text, whatever its encoding, and whether or not it is a workbook."""

import codecs
import io
import re
import warnings
import zipfile
from pathlib import Path

from ratchetlib.errors import ProfileFileError

MOST_BYTES = 200_000_000
MOST_LINES = 5_000_000

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CODE_PAGES = ["cp1252", "mac_roman", "cp850", "cp1251", "cp932", "gbk", "cp949", "cp950"]
_UNIT_SIGNS = re.compile(r"[°º] ?[CFС]|℃|[µμ]m|[(\[]Å|мкм")


def read_lines(path: Path, notes: list[str]) -> list[str]:
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > MOST_BYTES
            raw = b"" if too_large else file.read(MOST_BYTES + 1)  # a pipe has no size
    except OSError as error:
        raise ProfileFileError(f"cannot be read: {error.strerror}") from None
    if too_large or len(raw) > MOST_BYTES:
        raise _too_large()
    if raw.startswith(b"PK\x03\x04"):
        return _workbook_lines(raw, notes)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise ProfileFileError("this is an old or encrypted Excel file: save it as .xlsx or .csv")
    text = _decode(raw, notes).replace("\ufeff", "").rstrip("\x00\x1a")
    if not text.strip():
        raise ProfileFileError("the file is empty")
    if len(re.findall(r"[\x00-\x08\x0e-\x1a]", text[:4096])) > len(text[:4096]) / 100:
        raise ProfileFileError("this is a binary file: save the scan as text, CSV or .xlsx")
    text = re.sub(r"\r+\n", "\n", text).replace("\r", "\n")
    if text.count("\n") > MOST_LINES:
        raise _too_large()
    return text.splitlines()


def _too_large() -> ProfileFileError:
    return ProfileFileError(
        f"the file is too large: the limit is {MOST_BYTES // 10**6} MB and {MOST_LINES:,} lines. "
        "Average neighbouring rows first"
    )


def _decode(raw: bytes, notes: list[str]) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding, errors="replace")
    head = raw[:4096]
    # Without a mark, UTF-16 shows in the zero byte that goes with every digit.
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > 0.4 * len(head) > 4 * head[1 - offset :: 2].count(0):
            return raw.decode(encoding, errors="replace")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        # Too little text for statistics. What matters is that the units come out right.
        page = max(_CODE_PAGES, key=lambda p: len(_UNIT_SIGNS.findall(head.decode(p, "replace"))))
        notes.append(f"assumed the encoding {page}")
        return raw.decode(page, errors="replace")


def _workbook_lines(raw: bytes, notes: list[str]) -> list[str]:
    """The one visible sheet that holds a table of numbers, with tabs between its cells."""
    import openpyxl

    tables = {}
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
                raise _too_large()
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs write wrong ones
                if sheet.sheet_state == "visible":
                    rows = sheet.iter_rows(values_only=True)
                    tables[sheet.title] = ["\t".join(map(_cell_text, row)) for row in rows]
    except ProfileFileError:
        raise
    except Exception as error:  # a damaged archive can fail anywhere inside openpyxl
        raise ProfileFileError(f"this is not a readable .xlsx workbook ({error!r})") from None
    numbers = re.compile(r"(^|\t)[-+−\d.,eE ]*\d\s*\t[-+−\d.,eE ]*\d")
    filled = [
        name for name, rows in tables.items() if sum(map(bool, map(numbers.search, rows))) > 7
    ]
    if len(filled) > 1:
        raise ProfileFileError(f"several sheets hold data, {filled}: save the scan's sheet alone")
    name = filled[0] if filled else max(tables, key=lambda name: len(tables[name]), default="")
    if len(tables) > 1:
        notes.append(f"read the sheet {name!r}")
    return tables.get(name, [])


def _cell_text(value: object) -> str:
    return "" if value is None else " ".join(str(value).split()).replace('"', "'")
