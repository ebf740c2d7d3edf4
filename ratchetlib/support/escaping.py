"""Text from users and their files, made safe for a spreadsheet, for Markdown and for a terminal."""

import re
import unicodedata
from typing import TextIO

# A spreadsheet may split a line at either sign, whatever we meant, and some trim the cells.
_FORMULA_WITHIN = re.compile(r'(?<=[,;])(?=["-])|(?<=[,;]) *(?=[=+@])')
_MARKUP = re.compile(r"[\\`*\[\]<>&|$~\"]|(?<![^\W_])_|_(?![^\W_])|:(?=//)")
_TAGS_AND_LINKS = re.compile(r"[`<>&]|(?<=\])\(")
_LOOKALIKES = str.maketrans({"μ": "µ", "−": "-", "≤": "<=", "≥": ">=", "′": "'"})


def one_line(text: str) -> str:
    """With tabs, line ends and control characters spelt out, as in `\\t`."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def for_spreadsheet(text: str) -> str:
    """An apostrophe goes wherever a formula could start. Nothing is taken out."""
    text = _FORMULA_WITHIN.sub(r"\g<0>'", one_line(text))
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@")) else text


def for_markdown(text: str, styled: bool = False) -> str:
    """By character references, which also hold in HTML. If `styled`, maths and emphasis stay."""
    return (_TAGS_AND_LINKS if styled else _MARKUP).sub(
        lambda sign: f"&#{ord(sign[0])};", one_line(text)
    )


def printable(text: str, stream: TextIO) -> str:
    """What the stream's encoding lacks becomes a lookalike, or else an escape like `\\u0394`."""
    encoding = stream.encoding or "utf-8"

    def spelt(character: str) -> str:
        similar = character.translate(_LOOKALIKES), unicodedata.normalize("NFKC", character)
        for choice in (character, *similar):
            if choice.encode(encoding, "replace").decode(encoding) == choice:
                return choice
        return ascii(character)[1:-1]

    return "".join(map(spelt, text))
