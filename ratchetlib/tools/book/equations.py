"""A Sphinx extension that links each "Eq. 22" to where that equation is displayed."""

import re
from collections.abc import Iterator
from typing import Any

from docutils import nodes

_TAG = re.compile(r"\\tag\{(\d+)\}")
_MENTION = re.compile(r"\bEqs?\.\s\d+(?:(?:,\s|–|\sand\s)\d+)*")
_NUMBER = re.compile(r"(?:Eqs?\.\s)?(\d+)")
_PAPER = "https://arxiv.org/pdf/0807.4644"  # for those that no chapter of this book displays
_NO_PLACE_FOR_A_LINK = nodes.reference, nodes.title, nodes.literal, nodes.FixedTextElement


def _mark(app: Any, tree: Any) -> None:
    pages = vars(app.env).setdefault("pages_of_equations", {})
    for equation in tree.findall(nodes.math_block):
        numbers = _TAG.findall(equation.astext())
        for number in numbers:
            if app.env.docname not in pages.setdefault(number, []):
                pages[number].append(app.env.docname)
                equation["ids"].append(f"eq-{number}")
        if len(numbers) == 1:  # the theme keeps its own numbers in sight while a formula scrolls
            equation["number"] = numbers[0]
            equation["ids"] = equation["ids"] or [f"again-{numbers[0]}"]
            equation[:] = [nodes.Text(_TAG.sub("", equation.astext()))]


def _link(app: Any, tree: Any, here: str) -> None:
    def address(number: str) -> str:
        if not (pages := app.env.pages_of_equations.get(number)):
            return _PAPER
        return (
            app.builder.get_relative_uri(here, here if here in pages else min(pages))
            + f"#eq-{number}"
        )

    def pieces(text: str) -> Iterator[Any]:
        done = 0
        for mention in _MENTION.finditer(text):
            for match in _NUMBER.finditer(text, *mention.span()):
                yield nodes.Text(text[done : match.start()])
                uri, done = address(match[1]), match.end()
                yield nodes.reference("", match[0], refuri=uri, internal=uri != _PAPER)
        yield nodes.Text(text[done:])

    for text in list(tree.findall(nodes.Text)):
        if _MENTION.search(text) and not isinstance(text.parent, _NO_PLACE_FOR_A_LINK):
            text.parent.replace(text, list(pieces(str(text))))


def setup(app: Any) -> None:
    app.connect("doctree-read", _mark)
    app.connect("doctree-resolved", _link)
