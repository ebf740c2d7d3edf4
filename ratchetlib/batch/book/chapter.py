"""A notebook as a page: its present prose, with the outputs of its run for the book."""

import base64
import json
import struct
from html import escape
from typing import Any
from urllib.parse import quote

import nbformat
from nbformat import NotebookNode

from ratchetlib.batch.catalogue import Notebook
from ratchetlib.interactive import BOOK_EXPLORER, BOOK_FIGURE

FOLDED = "hide-input"  # myst-nb's tag
_FIGURE_SCALE = 0.52  # from 250 dots an inch to labels about as large as the text


class Chapter:
    """`page` is for Sphinx. `files` go into the book as they are, by their paths in it."""

    def __init__(self, notebook: Notebook, executed: bytes) -> None:
        self.name = notebook.name
        download = f"notebooks/{notebook.path.name}"
        self.files = {download: notebook.text.encode()}
        self.figures: list[str] = []  # as HTML
        self.explorers: list[str] = []
        self.warnings: list[str] = []

        self.page = nbformat.reads(notebook.text, 4)
        run = _code(nbformat.reads(executed.decode(), 4).cells)
        run = [c for c in run if "injected-parameters" not in c.metadata.tags]
        for cell, ran in zip(_code(self.page.cells), run, strict=True):
            cell.outputs = self._convert(ran.outputs)
            _fold(cell)
        self.page.metadata = nbformat.from_dict(
            {
                "language_info": {"name": "python"},
                "kernelspec": {"name": "python3", "display_name": ""},
            }
        )
        link = f'<a href="{quote(download)}" download>Download this notebook</a>'
        self.title = self._below_title(f'<p class="ratchet-download">{link}</p>')

    def _below_title(self, html: str) -> str:
        """Put this below the first heading. A notebook that has none gets its name."""
        for cell in self.page.cells:
            lines = cell.source.split("\n") if cell.cell_type == "markdown" else []
            for index, line in enumerate(lines):
                if line.startswith("# "):
                    cell.source = "\n".join(
                        [*lines[: index + 1], "", html, "", *lines[index + 1 :]]
                    )
                    return line[2:]
        self.page.cells.insert(0, nbformat.v4.new_markdown_cell(f"# {self.name}\n\n{html}"))
        return self.name

    def _convert(self, outputs: list[NotebookNode]) -> list[NotebookNode]:
        converted, saved = [], 0
        for output in outputs:
            data = output.get("data", {})
            if BOOK_EXPLORER in data:
                html = self._explorer(**data[BOOK_EXPLORER])
            elif BOOK_FIGURE in data:
                html, saved = self._figure(**data[BOOK_FIGURE]), saved + 1
            elif "image/png" not in data:
                converted.append(output)
                continue
            elif saved and data.get("text/plain", "").startswith("<Figure"):
                saved -= 1  # the saved copy has taken its place, and is sharper
                continue
            else:
                alt = output.metadata.get("image/png", {}).get(
                    "alt", "The picture that this cell draws"
                )
                html = self._image(self._store(data["image/png"]), alt, 1)
            converted.append(nbformat.v4.new_output("display_data", {"text/html": html}))
        return converted

    def _store(self, encoded_png: str) -> str:
        path = f"pictures/{self.name}-{sum(p.startswith('pictures/') for p in self.files)}.png"
        self.files[path] = base64.b64decode(encoded_png)
        return path

    def _image(self, path: str, alt: str, scale: float) -> str:
        """With its size, so that the page does not jump while it loads."""
        width, height = (round(scale * n) for n in struct.unpack(">II", self.files[path][16:24]))
        return f'<img src="{quote(path)}" alt="{escape(alt)}" width="{width}" height="{height}">'

    def _figure(self, name: str, caption: str, alt: str, files: dict[str, str]) -> str:
        stem = f"figures/{self.name}/{name}"
        self.files |= {f"{stem}.{kind}": base64.b64decode(text) for kind, text in files.items()}
        links = [f'<a href="{quote(stem)}.{kind}">{kind.upper()}</a>' for kind in ("pdf", "csv")]
        image = self._image(f"{stem}.png", alt, _FIGURE_SCALE)
        label = f"Fig. {name[3:]} of the paper" if name[:3] == "fig" and name[3:4].isdigit() else ""
        caption = f"<b>{escape(label)}.</b> {escape(caption)}" if label else escape(caption)
        html = f"<figure>{image}<figcaption>{caption} {' · '.join(links)}</figcaption></figure>"
        self.figures.append(html)
        return html

    def _explorer(
        self, png: str, caption: str, alt: str, baked: dict[str, Any] | None, refusal: str
    ) -> str:
        if refusal:
            self.warnings.append(f"{self.name}: an explorer stays a still picture: {refusal}")
            caption += f" This explorer has no sliders here: {refusal}."
        still = (
            f"<figure>{self._image(self._store(png), alt, 1)}"
            f"<figcaption>{escape(caption)}</figcaption></figure>"
        )
        if baked is None:
            return still
        folder = f"frames/{self.name}-{len(self.explorers)}"
        for name, lines in baked["files"].items():
            event = f'new CustomEvent("lines", {{detail: {json.dumps(lines)}}})'
            script = f"document.currentScript.dispatchEvent({event});\n"
            self.files[f"{folder}/{name}.js"] = script.encode()
        setup = json.dumps(baked["setup"]).replace("<", r"\u003c")
        html = (
            f'<div class="ratchet-explorer" data-frames="{quote(folder)}">{still}'
            f'<script type="application/json">{setup}</script></div>'
        )
        self.explorers.append(html)
        return html


def _code(cells: list[NotebookNode]) -> list[NotebookNode]:
    return [cell for cell in cells if cell.cell_type == "code"]


def _fold(cell: NotebookNode) -> None:
    """Fold what is tagged so, or folded in JupyterLab, under the comment that it starts with."""
    tags = cell.metadata.setdefault("tags", [])
    if FOLDED not in tags and cell.metadata.get("jupyter", {}).get("source_hidden"):
        tags.append(FOLDED)
    first, _, rest = cell.source.partition("\n")
    if FOLDED in tags and first.startswith("# "):
        label, cell.source = first[2:], rest
        cell.metadata["mystnb"] = {"code_prompt_show": label, "code_prompt_hide": label}
