"""A Sphinx extension that lets a search for "Peclet" find "Péclet"."""

import re
import unicodedata
from typing import Any

from docutils import nodes


def _add_plain_spellings(_: Any, tree: Any) -> None:
    text = unicodedata.normalize("NFD", tree.astext())
    accented = re.findall(r"\b[a-zA-Z]+(?:[\u0300-\u036f][a-zA-Z]*)+", text)
    if words := sorted({word.encode("ascii", "ignore").decode() for word in accented}):
        tree.insert(0, nodes.meta(name="keywords", content=", ".join(words)))


def setup(app: Any) -> None:
    app.connect("doctree-read", _add_plain_spellings)
