"""Run the notebooks for the book, unless their code has run before."""

import hashlib
import json
import os
import shutil
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from functools import cache
from pathlib import Path

from tqdm import tqdm

from ratchetlib.batch.catalogue import PACKAGE, Notebook
from ratchetlib.batch.runner import Run, run_locally
from ratchetlib.files import replace_file

CACHE = Path(".ratchet_cache")


def run_notebooks(notebooks: Sequence[Notebook], jobs: int, timeout: int) -> list[bytes]:
    """The executed notebooks."""
    runs = [_plan(notebook, timeout) for notebook in notebooks]
    CACHE.mkdir(exist_ok=True)
    (CACHE / ".gitignore").write_text("*\n")
    # The first notebook has the most frames, and of the others the later ones take longest.
    missing = [run for run in [*runs[:1], *runs[:0:-1]] if not _cached(run).exists()]
    with closing(run_locally(((run, run) for run in missing), jobs)) as finished:
        options = {"unit": "notebook", "smoothing": 0, "disable": not missing}
        for run, outcome in tqdm(finished, "Notebooks and their frames", len(missing), **options):
            if outcome.failure:
                raise ValueError(f"{run.name} failed: {outcome.failure}")
            _remember(run, outcome.executed)
    return [_cached(run).read_bytes() for run in runs]


def _plan(notebook: Notebook, timeout: int) -> Run:
    """A parameter that names a file beside the notebook takes that file along."""
    beside = {
        name: notebook.path.parent / default
        for name, default in notebook.defaults.items()
        if isinstance(default, str)
    }
    # Path.is_file raises for a text that is too long to be a name.
    files = {name: str(path) for name, path in beside.items() if os.path.isfile(path)}  # noqa: PTH113
    return replace(Run.of(notebook, files, timeout), for_book=True)


@cache
def _library() -> bytes:
    paths = sorted(path for path in PACKAGE.rglob("*.*") if path.suffix in (".py", ".csv"))
    used = (path for path in paths if path.relative_to(PACKAGE).parts[0] != "batch")
    return b"".join(path.read_bytes() for path in used)


def _cached(run: Run) -> Path:
    """Named after all that decides the outputs. The prose is no part of that."""
    cells = json.loads(run.text)["cells"]
    code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    parts = [_library(), json.dumps(code).encode(), *run.inputs.values()]
    return CACHE / run.name / hashlib.sha256(b"\0".join(parts)).hexdigest()


def _remember(run: Run, executed: bytes) -> None:
    path = _cached(run)
    shutil.rmtree(path.parent, ignore_errors=True)
    path.parent.mkdir()
    replace_file(path, executed)
