"""A cell that reads what was computed with other parameters says so."""

import sys

import pytest
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from ratchetlib.support.staleness import watch_of

CELLS = {
    "first": "import math\ndef twice(): return 2 * A\nB = A + 1",
    "second": "C = [B for _ in range(2)]",
    "by a function": "D = twice()",
    "constant": "E = math.pi",
    "use": "print(C, D, E)",
}


@pytest.fixture
def run(capsys, monkeypatch):
    """Runs cells by name or by text, after a first run of all. Gives what they said on stderr."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # a shell replaces it
    shell = InteractiveShell(config=Config({"HistoryManager": {"enabled": False}}))
    watch_of(shell).parameters.add("A")

    def run(*cells):
        for cell in cells:
            shell.run_cell(CELLS.get(cell, cell))
        return capsys.readouterr().err

    assert run("A = 0.5", *CELLS) == ""
    return run


@pytest.mark.parametrize(
    ("cells", "name"),
    [
        (["use"], "C"),
        (["first", "by a function", "use"], "C"),
        (["first", "second", "use"], "D"),
        (["first", "by a function", "1 / 0\nC = 1", "use"], "C"),
    ],
)
def test_a_skipped_cell_is_noticed_each_time(run, cells, name):
    said = run("A = 0.3", *cells)
    assert f"`{name}` goes back to a cell that ran with A = 0.5, and that is now 0.3" in said
    assert run("use") == said


def test_a_cell_that_ran_on_old_values_passes_them_on(run):
    run("A = 0.3", "second", "first", "by a function")
    assert "`C`" in run("use")


def test_a_parameter_that_was_changed_back(run):
    assert "A = 0.3, and that is now 0.5" in run("A = 0.3", "first", "second", "A = 0.5", "use")


@pytest.mark.parametrize("cell", ["for A in 1, 2: C = A", "A = 2\nC = A\n1 / 0"])
def test_a_cell_that_sets_a_parameter_or_fails_counts_too(run, cell):
    assert "`C` goes back to a cell that ran with A = 2" in run(cell, "A = 0.5", "use")


def test_an_attribute_is_not_the_variable_of_that_name(run):
    notebook = "def circle(): return math.pi * A", "F = circle()", "pi = F"
    assert run(*notebook, "A = 0.3", *notebook) == ""


def test_nothing_is_said_of_what_still_holds(run):
    assert run("A = 0.3", "print(E, math.e, twice())", "%time 1", "no Python") == ""
    assert run("first", "second", "by a function", "use") == ""
