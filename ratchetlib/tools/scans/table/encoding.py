"""Any text file as UTF-8 with plain line ends."""

import codecs
import re

from ratchetlib.support.errors import ProfileFileError
from ratchetlib.tools.scans.notes import Notes

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CODE_PAGES = ["cp1252", "mac_roman", "cp850", "cp1251", "cp932", "gbk", "cp949", "cp950"]
_UNIT_SIGNS = re.compile(r"[°º] ?[CFС]|℃|[µμ]m|[(\[]Å|мкм")
_FEWEST_FOR_STATISTICS = 8  # bytes beyond ASCII


def as_utf8(raw: bytes, encoding: str | None, notes: Notes) -> bytes:
    encoding = encoding or _wide_encoding(raw)
    if encoding or not raw.isascii():
        try:
            raw = _recoded(raw, encoding or "utf-8", "strict")
        except UnicodeError:
            if not encoding:
                encoding = _code_page(raw)
                notes.add(f"assumed the encoding {encoding}")
            raw = _recoded(raw, encoding, "replace")
        raw = raw.replace(codecs.BOM_UTF8, b"")
    data = raw.rstrip(b"\x00\x1a")
    if not data or data.isspace():
        raise ProfileFileError("the file is empty")
    if len(re.findall(rb"[\x00-\x08\x0e-\x1a]", data[:4096])) > len(data[:4096]) / 100:
        raise ProfileFileError("this is a binary file: save it as text, a workbook or .npy")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.replace(b"\0", b"?")  # pandas would end a number there


def _recoded(raw: bytes, encoding: str, errors: str) -> bytes:
    """In pieces, since a str can take four bytes for each character."""
    pieces = (raw[start : start + 2**20] for start in range(0, len(raw), 2**20))
    return b"".join(text.encode() for text in codecs.iterdecode(pieces, encoding, errors))


def _wide_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:4096]
    # Without a mark, UTF-16 shows in the zero byte that goes with every digit.
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > 0.4 * len(head) > 4 * head[1 - offset :: 2].count(0):
            return encoding
    return None


def _code_page(raw: bytes) -> str:
    """Of those that make units come out right, the one whose text is most like a language."""
    from charset_normalizer import from_bytes

    text = b"\n".join(line for line in raw[: 2**16].splitlines() if not line.isascii())
    signs = {page: len(_UNIT_SIGNS.findall(text.decode(page, "replace"))) for page in _CODE_PAGES}
    pages = [page for page in _CODE_PAGES if signs[page] == max(signs.values())]
    if sum(byte > 127 for byte in text) < _FEWEST_FOR_STATISTICS:
        return pages[0]
    likeliest = from_bytes(text, cp_isolation=pages).best()
    return likeliest.encoding if likeliest else pages[0]
