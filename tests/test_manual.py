"""The manual against the product. Its Python examples run as doctests."""

import re
import shlex
import shutil

import pytest
from helpers import ROOT, ratchet, slow

import ratchetlib as rl

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMANDS = re.findall(r"^ratchet (\w+ .*--out (\S+))$", PAGES[0].read_text(encoding="utf-8"), re.M)


@slow
def test_the_readmes_commands_run(tmp_path):
    sample = tmp_path / rl.SAMPLE_SCAN.relative_to(ROOT)
    sample.parent.mkdir(parents=True)
    shutil.copy(rl.SAMPLE_SCAN, sample)
    assert len(COMMANDS) == 3
    for command, folder in COMMANDS:
        result = ratchet(*shlex.split(command), cwd=tmp_path)
        assert result.exit_code == 0, result.stderr
        assert list((tmp_path / folder).glob("*.png"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_map_of_the_equations_names_files_that_exist():
    page = (ROOT / "docs" / "contributing.md").read_text(encoding="utf-8")
    named = re.findall(r"`((?:model|dynamics|optimal|tools)/[\w/]+\.py)`", page)
    assert len(named) > 9
    assert [name for name in named if not (ROOT / "ratchetlib" / name).exists()] == []


def test_the_api_page_has_every_public_name():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    entries = re.findall(r"^\.\. auto\w+:: ratchetlib[.:]+(\w+)", page, re.M)
    assert set(rl.__all__) - set(entries) == {"SAMPLE_SCAN"}
    assert "`SAMPLE_SCAN`" in page
