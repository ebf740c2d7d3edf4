"""Whether two pictures are the same drawing, apart from what rounding does to them."""

import io
import re
import zlib

import numpy as np
from PIL import Image

_MOST_LEVELS = 4  # of 255; rounding shifted the smoothing of edges by up to 2
_PAGE_POINTS = 500  # a figure of two columns is this wide

_STREAM = re.compile(rb"(?<= obj\n)((?:(?!endobj).)*?)stream\n(.*?)\nendstream", re.DOTALL)
_LENGTH = re.compile(rb"obj\n\d+\nendobj|/Length1? \d+")
_NUMBER = re.compile(rb"-?\d+\.?\d*")


def same_png(stored: bytes, fresh: bytes) -> bool:
    try:
        old, new = (
            np.asarray(Image.open(io.BytesIO(content)).convert("RGBA"), dtype=np.int16)
            for content in (stored, fresh)
        )
    except (OSError, SyntaxError, ValueError):  # all three are Pillow's words for a damaged file
        return False
    return old.shape == new.shape and int(np.abs(old - new).max()) <= _MOST_LEVELS


def same_pdf(stored: bytes, fresh: bytes, tolerance: float) -> bool:
    """The same commands, with no point further off than this share of the page."""
    try:
        old, new = _commands(stored), _commands(fresh)
    except zlib.error:
        return False
    if not stored.rstrip().endswith(b"%%EOF") or _NUMBER.sub(b"0", old) != _NUMBER.sub(b"0", new):
        return False
    before, after = (np.array(_NUMBER.findall(text), dtype=float) for text in (old, new))
    return np.allclose(before, after, rtol=tolerance, atol=_PAGE_POINTS * tolerance)


def _commands(pdf: bytes) -> bytes:
    """Without sizes and offsets. Embedded fonts and images go too: the PNG vouches for them."""

    def unpacked(stream: re.Match[bytes]) -> bytes:
        entries, content = stream.groups()
        if b"/Length1" in entries or b"/Subtype /Image" in entries:
            return entries
        return entries + (zlib.decompress(content) if b"/FlateDecode" in entries else content)

    return _LENGTH.sub(b"", _STREAM.sub(unpacked, pdf).rpartition(b"\nxref\n")[0])
