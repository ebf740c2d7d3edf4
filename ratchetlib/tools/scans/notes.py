"""What the reader tells the user on its way."""

import html
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from ratchetlib.support.errors import ProfileFileError


@dataclass
class Remarks:
    source: Path | None = None
    notes: list[str] = field(default_factory=list)  # what was assumed or dropped
    warnings: list[str] = field(default_factory=list)  # what is doubtful

    def extend(self, earlier: "Remarks") -> None:
        self.source = earlier.source
        self.notes += earlier.notes
        self.warnings += earlier.warnings

    def about_source(self, text: str) -> str:
        return f"{self.source}: {text}" if self.source else text


def as_html_list(notes: Sequence[str], doubts: Sequence[str]) -> str:
    remarks = [*notes, *(f"Warning: {text}" for text in doubts)]
    return f"<ul>{''.join(f'<li>{html.escape(remark)}</li>' for remark in remarks)}</ul>"


@contextmanager
def reporting() -> Iterator[Remarks]:
    """For the body of a public function. Its errors and warnings name the file."""
    remarks = Remarks()
    try:
        yield remarks
    except (ProfileFileError, MemoryError) as error:
        lacking = "there is not enough memory for it: crop it, or average neighbouring rows"
        text = lacking if isinstance(error, MemoryError) else str(error)
        raise ProfileFileError(remarks.about_source(text)) from None
    for text in remarks.warnings:
        warnings.warn(remarks.about_source(text), stacklevel=4)
