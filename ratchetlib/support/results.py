"""How results print: one line in a terminal, a table in Jupyter."""

from collections.abc import Iterable
from html import escape
from typing import ClassVar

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
    "x": "position x",
    "T": "temperature T",
}


class Result:
    _title: ClassVar[str]
    _shown: ClassVar[tuple[str, ...]]
    _meanings: ClassVar[dict[str, str]] = {}  # where a name means something else

    def _rows(self) -> Iterable[tuple[str, str]]:
        values = ((name, getattr(self, name)) for name in self._shown)
        return [(name, f"{v:.6g}" if isinstance(v, float) else str(v)) for name, v in values]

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
