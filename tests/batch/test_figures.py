import json
import os

import pandas as pd
import pytest
from click.testing import CliRunner
from support import close, contents, ratchet, write_notebook

import ratchetlib as rl
from ratchetlib.batch.cli import main

WRITE = "open(output_dir + '/plot.csv', 'w').write(str(A))"


def test_other_parameters_give_the_right_files_twice_over_and_spare_figures(tmp_path):
    # A kernel spec of the user's that names another Python must not be used.
    spec = tmp_path / "data" / "kernels" / "python3"
    spec.mkdir(parents=True)
    (spec / "kernel.json").write_text('{"argv": ["false"], "display_name": "", "language": ""}')
    environment = os.environ | {"JUPYTER_PATH": str(tmp_path / "data")}
    command = ("figures", "sinusoidal", "-p", "A", "0.3", "-p", "f", "-1e-1")
    assert ratchet(*command, cwd=tmp_path, env=environment).returncode == 0
    assert not (tmp_path / "figures").exists()

    folder, best = (
        tmp_path / "runs" / "A=0.3_f=-1e-1",
        rl.optimal_potential(rl.Sinusoidal(0.3), -0.1),
    )
    table = pd.read_csv(folder / "fig2a.csv", comment="#")
    assert list(table) == ["x", "T", "V"]
    assert table.V.to_numpy() == pytest.approx(best.potential(table.x), abs=1e-10)
    record = json.loads((folder / "01_sinusoidal.json").read_text(encoding="utf-8"))
    assert record["parameters"] == {"A": 0.3, "f": -0.1}
    assert record["results"]["current"] == close(best.current, 1e-14)
    gallery = (folder / "README.md").read_text(encoding="utf-8")
    assert "fig2d.png" in gallery
    assert "| 100 | 146.5 | **Differs**" in gallery

    assert ratchet(*command, "--out", "again", cwd=tmp_path).returncode == 0
    assert contents(tmp_path / "again") == contents(folder)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nonsense"], "choose from 00_model, 01_sinusoidal"),
        (["01", "-p", "d", "1"], "choose from A, f"),
        (["-p", "f", "0,5"], "not a number"),
        (["-p", "f", "nan"], "not a number"),
        (["-p", "f", "1", "-p", "f", "2"], "twice"),
    ],
)
def test_mistakes_are_refused_before_anything_runs(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(main, ["figures", *arguments])
    assert result.exit_code == 1
    assert message in result.output
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("trouble", "message"),
    [
        ("raise ValueError('no good')", "00_model failed: ValueError: no good"),
        ("import time; time.sleep(600)", "timed out"),
        ("import os; os._exit(1)", "kernel died"),
    ],
)
def test_a_failure_leaves_the_earlier_figures_whole(trouble, message, tmp_path):
    write_notebook(tmp_path, "00_model", WRITE, trouble)
    (tmp_path / "figures").mkdir()
    (tmp_path / "figures" / "plot.csv").write_text("earlier")
    result = ratchet("figures", "--timeout", "5", cwd=tmp_path)
    assert result.returncode == 1
    assert message in result.stderr
    assert "Traceback" not in result.stderr
    assert contents(tmp_path / "figures") == {"plot.csv": b"earlier"}


def test_the_gallery_does_not_replace_a_readme_of_the_users(tmp_path):
    write_notebook(tmp_path, "00_model", WRITE)
    (tmp_path / "README.md").write_text("mine")
    assert ratchet("figures", "--out", ".", cwd=tmp_path).returncode == 0
    assert (tmp_path / "README.md").read_text() == "mine"
    assert (tmp_path / "GALLERY.md").exists()
