"""`ratchet figures`: run notebooks, publish what they write, and build the gallery."""

import json
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path

from tqdm import tqdm

from ratchetlib.batch.catalogue import Notebook, require_parameter
from ratchetlib.batch.claims import claims
from ratchetlib.batch.runner import Run, run_locally
from ratchetlib.files import replace_file

_MARK = "<!-- Written by `ratchet figures`; edits will be lost. -->"


def plan(notebooks: Sequence[Notebook], overrides: Mapping[str, str], timeout: int) -> list[Run]:
    """Each notebook gets those overrides that it has a parameter for."""
    for name in overrides:
        require_parameter(name, notebooks)
    return [
        Run.of(
            book,
            {key: book.parse(key, text) for key, text in overrides.items() if key in book.defaults},
            timeout,
        )
        for book in notebooks
    ]


def regenerate(runs: Sequence[Run], folder: Path, jobs: int) -> dict[str, str]:
    """Returns the failures. Only a notebook that ran to its end replaces its earlier files."""
    folder.mkdir(parents=True, exist_ok=True)
    failures = {}
    # The later notebooks take longest, so they start first.
    with closing(run_locally(((run.name, run) for run in reversed(runs)), jobs)) as outcomes:
        for name, outcome in tqdm(outcomes, total=len(runs), unit="notebook"):
            if outcome.failure:
                failures[name] = outcome.failure
                continue
            for file, content in outcome.files.items():
                replace_file(folder / file, content)
    if len(failures) < len(runs):
        write_gallery(folder)
    return failures


def claims_table() -> list[str]:
    return [
        "## The paper's claims beside our values",
        "",
        "Always at the paper's parameters.",
        "",
        "| Claim | Paper | Ours | Remark |",
        "|---|---|---|---|",
        *(f"| {' | '.join(claim)} |" for claim in claims()),
    ]


def write_gallery(folder: Path) -> None:
    lines = [
        _MARK,
        "# Figures",
        "",
        "Names that start with `fig` are the panels of Berger, Schmiedl and Seifert,",
        "arXiv:0807.4644, computed and drawn anew. The others are this project's additions.",
        "",
        *claims_table(),
    ]
    for path in sorted(folder.glob("[0-9][0-9]_*.json")):
        record = json.loads(path.read_text(encoding="utf-8"))
        settings = ", ".join(f"`{k} = {v!r}`" for k, v in record["parameters"].items())
        lines += ["", f"## {record['notebook']}", "", f"{settings} ([numbers]({path.name}))"]
        for name, caption in sorted(record["figures"].items()):
            lines += [
                "",
                f'<img src="{name}.png" height="320" alt="{name}">',
                "",
                f"**{name}.** {caption} [PDF]({name}.pdf), [CSV]({name}.csv)",
            ]
    page = folder / "README.md"
    if page.exists() and not page.read_bytes().startswith(_MARK.encode()):
        page = folder / "GALLERY.md"  # that README is the user's own
    replace_file(page, "\n".join([*lines, ""]).encode())
