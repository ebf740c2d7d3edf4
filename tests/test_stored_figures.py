"""The numbers in figures/ against a fresh run of all the notebooks."""

from helpers import ROOT, contents, ratchet


def test_the_stored_figures_are_reproduced():
    before = contents(ROOT / "figures")
    result = ratchet("figures", "--check", cwd=ROOT)
    assert result.returncode == 0, result.stderr
    checked = {line.split()[0] for line in result.stdout.splitlines() if " agrees " in line}
    assert checked == {name.partition(".")[0] for name in before} - {"README"}
    assert contents(ROOT / "figures") == before
