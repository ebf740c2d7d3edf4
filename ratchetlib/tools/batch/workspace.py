"""A scratch folder that looks like a notebook's own, so that parallel runs cannot disturb it."""

import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

OUTPUT = "output"

_UNTOUCHED = 10**9  # the time that copies get, so that it shows if a run writes to one


def lay_out(
    root: Path, home: tuple[str, ...], inputs: Mapping[str, bytes], folders: Sequence[str]
) -> Path:
    """The folder to run in. `home` is the parts of the notebook's folder, which may be elsewhere.

    `inputs` are copies, and `folders` are made anew. All else beside and above the notebook is
    linked, if this machine has it.
    """
    work = root.joinpath(*home[1:])
    for name in (OUTPUT, *folders):
        if root in (path := Path(os.path.normpath(work / name))).parents:
            path.mkdir(parents=True, exist_ok=True)
    for name, content in inputs.items():
        if root in (path := Path(os.path.normpath(work / name))).parents:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
            os.utime(path, (_UNTOUCHED, _UNTOUCHED))
            with suppress(OSError):  # it may be a program
                shutil.copymode(Path(*home, name), path)
    for folder in [root, *(path for path in root.rglob("*") if path.is_dir())]:
        if folder.is_relative_to(work / OUTPUT):
            continue
        with suppress(OSError):  # no such folder here, or Windows forbids links
            for original in Path(home[0], folder.relative_to(root)).iterdir():
                if original.name != "__pycache__" and not (folder / original.name).exists():
                    (folder / original.name).symlink_to(original)
    return work


def written(root: Path, work: Path, inputs: Mapping[str, bytes]) -> Iterator[str]:
    """The files that the run has made or changed, relative to `work`."""
    for folder, _, names in os.walk(root):
        for path in (Path(folder, name) for name in names if Path(folder).name != "__pycache__"):
            name = Path(os.path.relpath(path, work)).as_posix()
            linked = path.is_symlink() and not name.startswith(f"{OUTPUT}/")
            if (
                not linked
                and path.is_file()
                and (name not in inputs or path.stat().st_mtime != _UNTOUCHED)
            ):
                yield name
