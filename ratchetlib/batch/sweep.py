"""`ratchet sweep`: one folder for each point of a grid, and a summary of them all.

A point counts as done only through its `point.json`, which is written last. It holds a fingerprint
of what was run and the size of every file.
"""

import csv
import hashlib
import io
import itertools
import json
import re
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, TypeAlias

from tqdm import tqdm

from ratchetlib import __version__
from ratchetlib.batch.catalogue import Notebook, Value
from ratchetlib.batch.runner import Outcome, Run
from ratchetlib.files import replace_file

Point: TypeAlias = Mapping[str, Value]
Runner: TypeAlias = Callable[
    [Iterable[tuple[Point, Run]]], Generator[tuple[Point, Outcome], None, None]
]

_RECORD = "point.json"
_FORMAT = 1


def folder_name(point: Mapping[str, object]) -> str:
    """Like A=0.3_f=-0.05. Files of one name in different folders are told apart by a digest."""

    def label(value: object) -> str:
        text = str(value)
        safe = re.sub(r"[^\w.+-]", "_", Path(text).name)[:60]
        return text if safe == text else f"{safe}-{hashlib.sha256(text.encode()).hexdigest()[:6]}"

    return "_".join(f"{name}={label(value)}" for name, value in sorted(point.items()))


def _read_json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


class Sweep:
    def __init__(
        self, notebook: Notebook, grid: Mapping[str, Sequence[Value]], folder: Path, timeout: int
    ) -> None:
        self._notebook, self._grid, self._folder, self._timeout = notebook, grid, folder, timeout
        self.points = [
            dict(zip(grid, row, strict=True)) for row in itertools.product(*grid.values())
        ]
        cells = json.loads(notebook.text)["cells"]
        code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
        self._code = hashlib.sha256(json.dumps([__version__, code]).encode())
        self._digests = {
            value: hashlib.sha256(Path(value).read_bytes()).digest()
            for values in grid.values()
            for value in values
            if isinstance(value, str)
        }
        for record in map(_read_json, itertools.islice(folder.glob(f"*/{_RECORD}"), 1)):
            if record.get("notebook", notebook.name) != notebook.name:
                raise ValueError(
                    f"{folder} holds a sweep of {record['notebook']}: give another --out"
                )

    def _fingerprint(self, point: Point) -> str:
        digest = self._code.copy()
        for _, value in sorted(point.items()):
            digest.update(self._digests[value] if isinstance(value, str) else repr(value).encode())
        return digest.hexdigest()

    def _record(self, point: Point) -> dict[str, Any]:
        """What is known of this point, if it is still true."""
        folder = self._folder / folder_name(point)
        record = _read_json(folder / _RECORD)
        whole = all(
            (folder / name).is_file() and (folder / name).stat().st_size == size
            for name, size in record.get("files", {}).items()
            if not name.endswith(".ipynb") or not (folder / name).exists()  # Jupyter re-saves it
        )
        if whole and record.get("fingerprint") == self._fingerprint(point):
            return record
        return {"status": "pending", "reason": "", "results": {}}

    def _store(self, point: Point, outcome: Outcome) -> None:
        folder, name = self._folder / folder_name(point), self._notebook.name
        folder.mkdir(exist_ok=True)
        (folder / _RECORD).unlink(missing_ok=True)
        files = {} if outcome.failure else dict(outcome.files)
        if outcome.executed:
            files[f"{name}.ipynb"] = outcome.executed
        for file, content in files.items():
            replace_file(folder / Path(file).name, content)
        record = {
            "format": _FORMAT,
            "notebook": name,
            "parameters": point,
            "fingerprint": self._fingerprint(point),
            "status": "failed" if outcome.failure else "ok",
            "reason": outcome.failure,
            "results": json.loads(files.get(f"{name}.json", b"{}")).get("results", {}),
            "files": {file: len(content) for file, content in files.items()},
        }
        replace_file(folder / _RECORD, json.dumps(record, indent=2).encode())

    def run(self, runner: Runner) -> list[str]:
        """Run what is missing or has failed. Returns the failures, in grid order."""
        missing = [point for point in self.points if self._record(point)["status"] != "ok"]
        runs = ((point, Run.of(self._notebook, point, self._timeout)) for point in missing)
        total = len(self.points)
        with closing(runner(runs)) as outcomes:
            self._folder.mkdir(parents=True, exist_ok=True)
            self._summarise()  # so that a crash cannot leave an older summary standing
            try:
                for point, outcome in tqdm(
                    outcomes, total=total, initial=total - len(missing), unit="point"
                ):
                    self._store(point, outcome)
            finally:
                rows = self._summarise()
        self._plot(rows)
        return [f"{row['folder']}: {row['reason']}" for row in rows if row["status"] != "ok"]

    def _summarise(self) -> list[dict[str, Any]]:
        rows, headlines = [], {}
        for point in self.points:
            record = self._record(point)
            headlines.update(dict.fromkeys(record["results"]))
            state = {key: record[key] for key in ("status", "reason")} | {
                "folder": folder_name(point)
            }
            rows.append({**record["results"], **self._notebook.defaults, **point, **state})
        names = [*self._grid, *self._notebook.defaults, "current", *headlines, *state]
        text = io.StringIO()
        writer = csv.DictWriter(text, list(dict.fromkeys(names)), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
        replace_file(self._folder / "summary.csv", text.getvalue().encode())
        return rows

    def _plot(self, rows: Sequence[Mapping[str, Any]]) -> None:
        from ratchetlib.display.summary import summary_files

        for name, content in summary_files(self._grid, rows).items():
            replace_file(self._folder / name, content)
