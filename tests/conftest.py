import pytest
from collisions import collisions
from hypothesis import settings
from matplotlib import pyplot
from matplotlib.figure import Figure
from playwright.sync_api import expect

from ratchetlib.tools.batch import summary
from ratchetlib.tools.figures import export, report

expect.set_options(timeout=90_000)  # a busy machine must not pass for a fault

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture
def undrawn(monkeypatch):
    """For tests that look at no picture, since drawing one takes longer than all the rest."""

    def empty_files(_, name):
        return {f"{name}.png": b"", f"{name}.pdf": b""}

    for module in (export, summary):
        monkeypatch.setattr(module, "figure_files", empty_files)


@pytest.fixture
def faults(tmp_path, monkeypatch):
    """For cells run in this process: in place of each figure's files, what collides in it."""
    found = {}

    def look(figure, name):
        found[name] = collisions(figure)
        return {}

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RATCHET_DISPLAY", "still")
    monkeypatch.setattr(report, "figure_files", look)
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)  # of the explorers
    pyplot.switch_backend("agg")
    with pyplot.rc_context():
        yield found
