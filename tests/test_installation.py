"""Install into a new environment, and use it, not activated, from an empty folder."""

import os
import shutil
import subprocess
import sys
import venv

import pytest
from helpers import DATA, ROOT, slow, write_notebook

pytestmark = slow  # it downloads all dependencies


def wheel(folder):
    command = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", folder, ROOT]
    subprocess.run(command, check=True)
    return next(folder.glob("*.whl"))


def git_url(_):
    return f"git+{ROOT.resolve().as_uri()}"


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    """One new environment. The second route finds the dependencies there, which saves minutes."""
    home = tmp_path_factory.mktemp("install") / "new env"
    venv.create(home, symlinks=os.name != "nt")
    return home / ("Scripts" if os.name == "nt" else "bin")


@pytest.mark.parametrize("route", [wheel, git_url])
def test_installed_anywhere(route, programs, tmp_path):
    (work := tmp_path / "my work").mkdir()
    pip = [
        sys.executable,
        "-m",
        "pip",
        "--quiet",
        "--python",
        shutil.which("python", path=programs),
    ]
    pinned = ["--constraint", ROOT / "requirements.txt"]
    subprocess.run([*pip, "uninstall", "--yes", "ratchetlib"], check=True)
    subprocess.run([*pip, "install", "--no-compile", *pinned, route(tmp_path)], check=True)
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "VIRTUAL"))}

    def ratchet(*arguments):
        command = [shutil.which("ratchet", path=programs), *arguments]
        options = {"cwd": work, "env": environment | {"PATH": os.defpath}}
        return subprocess.run(command, capture_output=True, text=True, **options)

    if route is wheel:
        result = ratchet("figures", "07")  # this one needs the sample scan
        assert result.returncode == 0, result.stderr
        assert (work / "figures" / "scan_fit.pdf").exists()
    assert "current" in ratchet("optimize", DATA / "scans" / "sinusoid.ods").stdout

    assert ratchet("lab", "--version").returncode == 0  # copies, and starts JupyterLab
    copies = sorted(path.name for path in (work / "notebooks").iterdir())
    assert copies == sorted(path.name for path in (ROOT / "notebooks").glob("*.ipynb"))

    refusal = ratchet("sweep", "01", "-p", "A", "0.5", "--out", "x", "--scheduler", "127.0.0.1:1")
    assert "needs Dask" in refusal.stderr

    if route is git_url:  # the last to use this environment
        assert "extra 'book'" in ratchet("book").stderr
        with_extra = f"{wheel(tmp_path)}[book]"
        subprocess.run([*pip, "install", "--no-compile", *pinned, with_extra], check=True)
        shutil.rmtree(work / "notebooks")
        write_notebook(work, "00_model", "print('my own')")
        result = ratchet("book")
        assert result.returncode == 0, result.stderr
        assert "my own" in (work / "book" / "00_model.html").read_text(encoding="utf-8")
        assert "optimal_potential" in (work / "book" / "api.html").read_text(encoding="utf-8")
