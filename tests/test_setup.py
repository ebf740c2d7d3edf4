"""pyproject.toml, requirements.txt, environment.yml and CITATION.cff tell one story."""

import tomllib

import yaml
from helpers import ROOT
from install import requirements
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import ratchetlib as rl

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
PINS = [line for line in (ROOT / "requirements.txt").read_text().splitlines() if line[0] != "#"]


def name(line):
    return canonicalize_name(Requirement(line).name)


def declared():
    extras = PROJECT["optional-dependencies"]
    return PROJECT["dependencies"] + [
        line for key in extras.keys() - {"peers"} for line in extras[key]
    ]


def test_every_dependency_is_pinned_within_its_bounds():
    for line in declared():
        versions = [pin.split("==")[1].split()[0] for pin in PINS if name(pin) == name(line)]
        assert versions, line
        assert all(version in Requirement(line).specifier for version in versions), line


def test_each_target_installs_only_what_it_needs():
    wanted = {
        t: set(map(name, requirements(t))) for t in ("figures", "book", "lab", "lint", "test")
    }
    heavy = {"jupyterlab", "sphinx", "dask", "playwright", "mypy", "ruff"}
    assert not wanted["figures"] & heavy
    assert (wanted["book"] & heavy, wanted["lab"] & heavy) == ({"sphinx"}, {"jupyterlab"})
    assert wanted["lab"] == set(map(name, PROJECT["dependencies"]))
    assert "playwright" not in wanted["lint"] and "mypy" not in wanted["test"]


def test_the_conda_environment_installs_the_same_pins():
    python, _, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert python == "python" + PROJECT["requires-python"].removeprefix(">")
    assert pip["pip"] == ["-r requirements.txt", "-e ."]


def test_the_script_of_an_environment_from_before_a_pull_still_starts():
    from ratchetlib.batch.cli import main

    assert "figures" in main.commands


def test_the_citation_has_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == rl.__version__
