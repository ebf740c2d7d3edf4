"""How results print: one line in a terminal, a table in Jupyter."""

from collections.abc import Iterable
from html import escape
from typing import ClassVar


class Result:
    _shown: ClassVar[tuple[str, ...]]

    def _rows(self) -> Iterable[tuple[str, str]]:
        values = ((name, getattr(self, name)) for name in self._shown)
        return [(name, f"{v:.6g}" if isinstance(v, float) else str(v)) for name, v in values]

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={text}" for name, text in self._rows())
        return f"{type(self).__name__}({fields})"

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{name}</th><td>{escape(text)}</td></tr>" for name, text in self._rows()
        )
        return f"<table><caption>{type(self).__name__}</caption>{rows}</table>"
