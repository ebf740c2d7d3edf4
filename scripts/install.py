"""Install what one make target needs, at the pinned versions.  Usage: install.py TARGET"""

import re
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]

# `pip install .` brings these, so that `ratchet lab` works. A headless run never loads them.
LIVE_ONLY = {"anywidget", "ipywidgets", "jupyterlab"}
# Whether a target needs those, and its extras. mypy reads the types of all that the source imports.
TARGETS = {
    "figures": (False, []),
    "book": (False, ["book"]),
    "lab": (True, []),
    "lint": (True, ["book", "cluster", "lint"]),
    "test": (True, ["book", "cluster", "test"]),
}


def requirements(target: str) -> list[str]:
    live, extras = TARGETS[target]
    core = [
        line
        for line in PROJECT["dependencies"]
        if live or re.split(r"[^\w-]", line)[0] not in LIVE_ONLY
    ]
    return core + [line for extra in extras for line in PROJECT["optional-dependencies"][extra]]


def install(target: str) -> int:
    # pip would compile every module, on one core. Python compiles only those that are used.
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-compile", "--no-warn-conflicts"]
    pinned = ["--constraint", str(ROOT / "requirements.txt")]
    return subprocess.run([*pip, *pinned, *requirements(target)]).returncode


if __name__ == "__main__":
    sys.exit(install(sys.argv[1]))
