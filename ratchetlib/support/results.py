"""How results print: one line in a terminal, a table in Jupyter."""

from collections.abc import Iterable
from html import escape
from typing import ClassVar

import numpy as np

# What an attribute is called in a table, where the reader has no docstring at hand.
_MEANINGS = {
    "f": "load f",
    "current": "current j",
    "current_error": "standard error of j",
    "power": "power P",
    "multiplier": "multiplier λ",
    "diffusion": "effective diffusion D",
    "peclet": "Péclet number Pe",
    "mass": "mass m",
    "modes": "Fourier modes",
    "N": "cells N",
    "dt": "time step dt",
    "T0": "mean temperature T₀ (K)",
    "noise": "noise (T₀)",
    "smoothing": "smoothing (periods)",
    "times": "times t",
    "displacement": "mean displacement",
    "x": "position x",
    "T": "temperature T",
}


def _brief(value: object) -> str:
    if isinstance(value, np.ndarray):
        return np.array2string(value, precision=4, threshold=6, edgeitems=2)
    return f"{value:.6g}" if isinstance(value, float) else str(value)


class Result:
    _title: ClassVar[str]
    _shown: ClassVar[tuple[str, ...]]
    _meanings: ClassVar[dict[str, str]] = {}  # where a name means something else

    def _rows(self) -> Iterable[tuple[str, str]]:
        return [(name, _brief(getattr(self, name))) for name in self._shown]

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={text}" for name, text in self._rows())
        return f"{type(self).__name__}({fields})"

    def _repr_html_(self) -> str:
        meanings = _MEANINGS | self._meanings
        rows = "".join(
            f"<tr><th>{meanings.get(name, name)}</th><td>{escape(text)}</td></tr>"
            for name, text in self._rows()
        )
        return f"<table><caption>{self._title}</caption>{rows}</table>"
