"""`ratchet lab`: JupyterLab on notebooks that the user may edit."""

import contextlib
import importlib.util
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ratchetlib.support.files import replace_files
from ratchetlib.support.frontend import LIVE
from ratchetlib.tools.batch import catalogue


def working_copies(folder: Path | None) -> Path:
    """The folder to open: a checkout's own notebooks, or copies that overwrite nothing."""
    shipped = catalogue.shipped_folder().resolve()
    if folder is None:
        here = Path.cwd().resolve()
        if shipped.parent in (here, *here.parents) and (shipped.parent / "pyproject.toml").exists():
            return shipped
        folder = here if (here / catalogue.FIRST).exists() else here / "notebooks"
    paths = [notebook.path for notebook in catalogue.notebooks_in(shipped)]
    if missing := [path for path in paths if not (folder / path.name).exists()]:
        replace_files(folder, {path.name: path.read_bytes() for path in missing})
    return folder.resolve()


def drop_live_explorers(model: dict[str, Any], **_: object) -> None:
    """Called before JupyterLab saves. Without its kernel a widget would reopen as an error."""
    if model.get("type") == "notebook":
        for cell in model["content"]["cells"]:
            if "outputs" in cell:
                cell["outputs"] = [o for o in cell["outputs"] if LIVE not in o.get("metadata", {})]


def open_lab(folder: Path, options: Sequence[str]) -> int:
    """Serve on loopback with JupyterLab's token, on this environment's kernel."""
    if not importlib.util.find_spec("jupyterlab"):
        raise ValueError("JupyterLab is not installed here: run `make lab` once")
    import matplotlib.font_manager  # noqa: F401  (or a cell announces that it builds its cache)
    from ipykernel.kernelspec import make_ipkernel_cmd, write_kernel_spec

    with tempfile.TemporaryDirectory() as data:
        (kernels := Path(data, "kernels")).mkdir()
        write_kernel_spec(
            kernels / "python3", {"argv": make_ipkernel_cmd(executable=sys.executable)}
        )
        search_path = os.pathsep.join(filter(None, [data, os.environ.get("JUPYTER_PATH")]))
        in_container = hasattr(os, "geteuid") and os.geteuid() == 0  # where root is the only user
        command = [
            *(sys.executable, "-m", "jupyterlab", str(folder / catalogue.FIRST)),
            "--ServerApp.ip=127.0.0.1",
            f"--ServerApp.root_dir={folder}",
            f"--LabApp.default_url=/lab/tree/{catalogue.FIRST}",
            f"--ContentsManager.pre_save_hook={__name__}.{drop_live_explorers.__name__}",
            *(["--allow-root"] if in_container else []),
            *options,
        ]
        server = subprocess.Popen(
            command, cwd=folder, env={**os.environ, "JUPYTER_PATH": search_path}
        )
        try:
            return server.wait()
        except KeyboardInterrupt:
            server.terminate()  # JupyterLab then shuts its kernels down
            with contextlib.suppress(KeyboardInterrupt):
                server.wait()
            return 0
