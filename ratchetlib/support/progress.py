"""Progress bars that appear only for long work, and leave no trace in a notebook."""

import io
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from ratchetlib.support.frontend import LIVE, is_live, kernel

_DELAY = 2  # seconds of work before any progress is shown
_CLEAR_PIXEL = (
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAQAAAC1HAwCAAAAC0lEQVR42mNgYAAAAAMAASsJTYQAAAAASUVORK5CYII="
)


def progress_bar(total: int | None, label: str, unit: str, **options: float) -> Any:
    """A tqdm bar that appears after two seconds, except in a notebook that nobody watches."""
    from tqdm import tqdm

    return tqdm(
        total=total,
        desc=label,
        unit=unit,
        unit_scale=total is not None or unit == "B",
        mininterval=1,
        leave=False,
        file=_PassingLine() if kernel() else None,
        disable=bool(kernel()) and not is_live(),
        **{"delay": _DELAY, **options},
    )


@dataclass
class _Search:
    label: str
    started: float
    bar: Any = None
    solves: int = 0


_search: ContextVar[_Search | None] = ContextVar("search", default=None)


@contextmanager
def showing_progress(label: str) -> Iterator[None]:
    """Shows how often `count_solve` is called inside. If these nest, the outermost counts."""
    if _search.get():
        yield
        return
    token = _search.set(search := _Search(label, time.monotonic()))
    try:
        yield
    finally:
        _search.reset(token)
        if search.bar is not None:
            search.bar.close()


def count_solve() -> None:
    if not (search := _search.get()):
        return
    search.solves += 1
    if search.bar is None:  # made late, so that a quick solver does not pay for it
        if time.monotonic() - search.started < _DELAY:
            return
        search.bar = progress_bar(None, search.label, " solves", initial=search.solves, delay=0)
    search.bar.update(search.solves - search.bar.n)


class _PassingLine(io.TextIOBase):
    """One output that ends empty. On stderr the bar would be saved, and nbval would miss it."""

    _output: Any = None

    def write(self, text: str) -> int:
        from IPython.display import DisplayHandle

        if line := text.strip("\r\n"):
            # nbconvert warns of an output of no type. Pictures it knows, and nbval passes over.
            bundle = {"text/plain": line} if line.strip() else {"image/png": _CLEAR_PIXEL}
            if self._output is None:
                self._output = DisplayHandle()
                self._output.display(bundle, raw=True, metadata={LIVE: {}})
            else:
                self._output.update(bundle, raw=True, metadata={LIVE: {}})
        return len(text)
