"""A cell that reads what was computed with other parameters says so."""

import json
import sys
from pathlib import Path
from types import SimpleNamespace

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

    run.shell = shell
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
    assert f"`{name}` goes back to A = 0.5, but now A = 0.3" in said
    assert run("use") == said


def test_a_cell_that_ran_on_old_values_passes_them_on(run):
    run("A = 0.3", "second", "first", "by a function")
    assert "`C`" in run("use")


def test_a_parameter_that_was_changed_back(run):
    assert "A = 0.3, but now A = 0.5" in run("A = 0.3", "first", "second", "A = 0.5", "use")


@pytest.mark.parametrize("cell", ["for A in 1, 2: C = A", "A = 2\nC = A\n1 / 0"])
def test_a_cell_that_sets_a_parameter_or_fails_counts_too(run, cell):
    assert "`C` goes back to A = 2" in run(cell, "A = 0.5", "use")


def test_an_attribute_is_not_the_variable_of_that_name(run):
    notebook = "def circle(): return math.pi * A", "F = circle()", "pi = F"
    assert run(*notebook, "A = 0.3", *notebook) == ""


def test_nothing_is_said_of_what_still_holds(run):
    assert run("A = 0.3", "print(E, math.e, twice())", "%time 1", "no Python") == ""
    assert run("first", "second", "by a function", "use") == ""


@pytest.mark.parametrize("cell", ["A = 0.3\nprint(B)", "for A in 0.1, 0.5: print(A, B)"])
def test_a_cell_that_sets_a_parameter_is_told_what_does_not_follow(run, cell):
    assert "`B` goes back to A = 0.5, and does not follow the A that this cell sets" in run(cell)


def test_a_value_that_stood_only_within_a_cell(run):
    assert run("A = 0.3\nC = A\nA = 0.5") == ""
    assert "`C` goes back to an earlier A, but now A = 0.5" in run("use")


def test_a_variable_keeps_the_value_from_before_its_cell_changed_it(run):
    assert "`F` goes back to A = 0.5, but now A = 2" in run("F = A\nA = 2", "F")


def test_a_loop_over_a_parameter_is_right_for_any_value_of_it(run):
    loop = "values = [1, 2]\nfound = []\nfor A in values: found.append(A * E)"
    assert run(loop, "found", "A = 0.5", "print(values, found)") == ""


@pytest.mark.parametrize(
    "cell",
    [
        "F = []\nfor n in 1, 2: F.append(n * B)",
        "F = {}\nF[1] = B",
        "F = B\nif E < 0: F = 0",
        "F = B\nF += 1",
        "%%time\nF = B",
        "%time F = B",
        "F = %time B + 1",
        "%%capture\nF = B",
    ],
)
def test_every_way_to_make_a_variable_is_followed(run, cell):
    assert run(cell) == ""
    assert "`F` goes back to A = 0.5" in run("A = 0.3", "first", "F")
    assert run(cell, "F") == ""


def test_a_variable_that_is_made_from_its_old_self_stays_old(run):
    assert "`B`" in run("A = 0.3", "B = 2 * B")
    assert "`B`" in run("B")


def test_each_statement_has_its_own_origin(run):
    cell = "F = 2 * A\ngrid = [0, 1]\nprint(B, F)"
    assert "`B`" in run("A = 0.3", cell)
    assert run("F", "A = 0.7", "grid") == ""


def test_a_refused_value_leaves_no_trace(run):
    assert run("A = 1.5", "assert A < 1\nB = A + 1", "A = 0.5", "second") == ""


def test_an_assignment_that_cannot_be_seen_is_not_blamed_for_the_one_before(run):
    assert run("A = 0.3", "exec('B = A + 1')", "second") == ""


def test_a_definition_reads_nothing_yet(run):
    notebook = "def late(): return F", "later = lambda: F", "F = A", "print(late(), later())"
    assert run(*notebook, "A = 0.3", *notebook) == ""


def test_another_spelling_is_the_same_value(run):
    assert run("A = 1", "first", "A = 1.0", "second") == ""


def test_an_empty_text_is_quoted(run):
    assert "A = 'a.csv', but now A = ''" in run("A = 'a.csv'", "F = A", "A = ''", "F")


def test_the_parameters_that_a_cell_depends_on(run):
    ask = (
        "from ratchetlib.support.staleness import watch_of\nused = watch_of(get_ipython()).in_use()"
    )
    for cell, used in [("E", {}), ("B", {"A": 0.5}), ("def new(): return A\nnew()", {"A": 0.5})]:
        assert run(f"{cell}\n{ask}", "import sys\nprint(used, file=sys.stderr)") == f"{used}\n"


@pytest.mark.parametrize("outdated", [True, False])
def test_the_files_of_an_outdated_cell_say_so(run, monkeypatch, tmp_path, outdated):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RATCHET_DISPLAY", "live")
    monkeypatch.setattr(
        "ratchetlib.tools.figures.report.kernel", lambda: SimpleNamespace(shell=run.shell)
    )
    run("A = 0.3", "import ratchetlib as rl\nreport = rl.Report('n', '.', A=A)")
    run(*([] if outdated else ["first"]), "from matplotlib.figure import Figure")
    said = run("report.figure('f', Figure(), '', {'B': [B]})\nreport.numbers(B=B)").strip()
    assert bool(said) == outdated
    assert json.loads(Path("n.json").read_text()).get("warning", "") == said
    assert (f"# {said}\n" in Path("f.csv").read_text()) == outdated


@pytest.mark.parametrize("definition", ["def new(): return B", "new = lambda: B"])
def test_a_function_is_followed_in_the_cell_that_first_defines_it(run, definition):
    assert "`B` goes back to A = 0.5" in run("A = 0.3", f"{definition}\nnew()")


def test_a_rewritten_function_is_not_blamed_for_what_it_read_before(run):
    assert run("def new(): return B", "A = 0.3", "def new(): return E\nnew()") == ""
