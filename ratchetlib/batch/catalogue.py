"""Which notebooks there are, and which parameters they take."""

import ast
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

Value: TypeAlias = float | int | str

PACKAGE = Path(__file__).parent.parent
_PATTERN = "[0-9][0-9]_*.ipynb"
FIRST = "00_model.ipynb"


@dataclass(frozen=True)
class Notebook:
    path: Path

    @property
    def name(self) -> str:
        return self.path.stem

    @cached_property
    def text(self) -> str:
        return self.path.read_text(encoding="utf-8")

    @cached_property
    def defaults(self) -> dict[str, Value]:
        """The assignments in the cell tagged `parameters`, without `output_dir`."""
        try:
            cells = json.loads(self.text)["cells"]
            tagged = [c for c in cells if "parameters" in c["metadata"].get("tags", [])]
            statements = [line for c in tagged for line in ast.parse("".join(c["source"])).body]
        except (ValueError, KeyError, SyntaxError) as error:
            raise ValueError(f"{self.path} is not a readable notebook: {error}") from None
        found = {
            ast.unparse(line.targets[0]): _literal(line.value)
            for line in statements
            if isinstance(line, ast.Assign)
        }
        found.pop("output_dir", None)
        return found

    def takes_file(self, name: str) -> bool:
        return isinstance(self.defaults[name], str)

    def parse(self, name: str, text: str) -> Value:
        """A value from the command line. papermill would pass a mistyped number on as text."""
        if self.takes_file(name):
            if not Path(text).is_file():
                raise ValueError(f"{name} = {text!r} is not a file")
            return text
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise ValueError(f"{name} = {text!r} is not a number: write it like 0.5, -0.05 or 1e-4")
        return self.typed(name, number)

    def typed(self, name: str, number: float) -> Value:
        whole = isinstance(self.defaults[name], int) and number.is_integer()
        return int(number) if whole else number


def _literal(node: ast.expr) -> Value:
    try:
        return ast.literal_eval(node)
    except ValueError:  # an expression such as 1 / 3
        return math.nan


def shipped_folder(name: str = "notebooks") -> Path:
    """The notebooks or the docs: inside an installed wheel, or beside the package in a checkout."""
    inside = PACKAGE / name
    return inside if inside.is_dir() else PACKAGE.parent / name


def notebooks_in(folder: Path) -> list[Notebook]:
    return [Notebook(path) for path in sorted(folder.resolve().glob(_PATTERN))]


def available() -> list[Notebook]:
    """The user's own copies in ./notebooks if there are any, otherwise the shipped ones."""
    own = Path("notebooks")
    return notebooks_in(own if (own / FIRST).is_file() else shipped_folder())


def select(names: Sequence[str]) -> list[Notebook]:
    """The notebooks named like `01`, `sinusoidal` or `01_sinusoidal`; all, if none is named."""
    known = available()
    chosen = []
    for name in names:
        stem = Path(name).name.removesuffix(".ipynb").zfill(2)
        matches = [book for book in known if stem in (book.name, *book.name.split("_", 1))]
        if not matches:
            choices = ", ".join(book.name for book in known)
            raise ValueError(f"there is no notebook {name!r}: choose from {choices}")
        chosen.append(matches[0])
    return list(dict.fromkeys(chosen)) or known


def require_parameter(name: str, notebooks: Sequence[Notebook]) -> None:
    choices = dict.fromkeys(key for book in notebooks for key in book.defaults)
    if name not in choices:
        where = notebooks[0].name if len(notebooks) == 1 else "these notebooks"
        raise ValueError(f"{name!r} is no parameter of {where}: choose from {', '.join(choices)}")
