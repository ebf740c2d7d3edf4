"""A scratch folder that looks like a notebook's own, so that parallel runs cannot disturb it."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

OUTPUT = "output"


def lay_out(root: Path, home: tuple[str, ...], inputs: Mapping[str, bytes]) -> Path:
    """The folder to run in. `home` is the parts of the notebook's folder, which may be elsewhere.

    `inputs` are copies. All else beside and above the notebook is linked, if this machine has it.
    """
    work = root.joinpath(*home[1:])
    (work / OUTPUT).mkdir(parents=True)
    for name, content in inputs.items():
        path = Path(os.path.normpath(work / name))
        if root in path.parents:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    for folder in [root, *(path for path in root.rglob("*") if path.is_dir())]:
        if folder == work / OUTPUT:
            continue
        with suppress(OSError):  # no such folder here, or Windows forbids links
            for original in Path(home[0], folder.relative_to(root)).iterdir():
                if original.name != "__pycache__" and not (folder / original.name).exists():
                    (folder / original.name).symlink_to(original)
    return work
