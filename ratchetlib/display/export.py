"""Figures and numbers to files. The same input gives the same bytes."""

import base64
import csv
import json
import math
import os
from collections.abc import Iterable, Mapping
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ratchetlib.display.description import describe
from ratchetlib.interactive import BOOK_FIGURE, for_book


def write_figure(figure: Figure, folder: Path, name: str) -> None:
    # Lay out once, not once for each format: that is the slowest part of drawing.
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    with rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False}):
        figure.set_layout_engine(None)
        figure.savefig(folder / f"{name}.png", metadata={"Software": None})
        undated = {"CreationDate": None, "Creator": None, "Producer": None}
        figure.savefig(folder / f"{name}.pdf", metadata=undated)


def write_columns(path: Path, columns: Mapping[str, ArrayLike], comments: Iterable[str]) -> None:
    """A CSV below `#` lines. Short columns are filled up with nan."""
    cells = ([f"{value + 0.0:.12g}" for value in np.ravel(column)] for column in columns.values())
    with path.open("w", encoding="utf-8", newline="") as file:
        for comment in comments:
            file.write(f"# {_inert(comment)}\n")
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(zip_longest(*cells, fillvalue="nan"))


def _inert(text: str) -> str:
    """Text that stays one cell in a spreadsheet, so that no part of it can start a formula."""
    return "".join(c if c.isprintable() and c not in ',;"' else " " for c in text)


def plain(value: Any) -> Any:
    """A value that strict JSON can hold: inf and nan become null."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value


class Report:
    """Writes a notebook's figures and headline numbers to `output_dir`, with its parameters."""

    def __init__(self, notebook: str, output_dir: str | Path, /, **parameters: Any) -> None:
        self._notebook, self._folder = notebook, Path(str(output_dir))
        self._parameters = {name: plain(value) for name, value in parameters.items()}
        self._captions: dict[str, str] = {}

    def figure(
        self, name: str, figure: Figure, caption: str, columns: Mapping[str, ArrayLike]
    ) -> None:
        """Save NAME.png, NAME.pdf, and the plotted numbers as NAME.csv."""
        self._folder.mkdir(parents=True, exist_ok=True)
        write_figure(figure, self._folder, name)
        settings = [f"{key} = {value}" for key, value in self._parameters.items()]
        write_columns(
            self._folder / f"{name}.csv", columns, [f"notebook: {self._notebook}", *settings]
        )
        self._captions[name] = caption
        if for_book():
            from IPython.display import display

            files = {
                kind: base64.b64encode((self._folder / f"{name}.{kind}").read_bytes()).decode()
                for kind in ("png", "pdf", "csv")
            }
            record = {"name": name, "caption": caption, "alt": describe(figure), "files": files}
            display({BOOK_FIGURE: record}, raw=True)
            figure._ipython_display_ = lambda: None  # type: ignore[attr-defined]  # not twice

    def numbers(self, **results: float | None) -> None:
        """Save NOTEBOOK.json: the parameters, these results, and the captions of the figures."""
        record = {
            "notebook": self._notebook,
            "parameters": self._parameters,
            "results": {name: plain(value) for name, value in results.items()},
            "figures": self._captions,
        }
        self._folder.mkdir(parents=True, exist_ok=True)
        text = json.dumps(record, indent=2, ensure_ascii=False) + "\n"
        (self._folder / f"{self._notebook}.json").write_text(text, encoding="utf-8", newline="\n")
