from helpers import ROOT

from ratchetlib.tools.batch.lab import working_copies


def test_a_checkout_opens_its_own_notebooks(monkeypatch):
    monkeypatch.chdir(ROOT / "docs")
    assert working_copies(None) == ROOT.resolve() / "notebooks"


def test_elsewhere_the_notebooks_are_copied_and_edits_survive(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = working_copies(None)
    (folder / "00_model.ipynb").write_text("edited")
    (folder / "01_sinusoidal.ipynb").unlink()
    assert working_copies(None) == folder == tmp_path.resolve() / "notebooks"
    assert (folder / "00_model.ipynb").read_text() == "edited"
    assert (folder / "01_sinusoidal.ipynb").exists()
