import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from helpers import contents, fill_disk_at

from ratchetlib.support.files import locked, replace_files

OLD, NEW = {"a": b"old a", "c": b"old c"}, {"a": b"new a", "b": b"new b", "c": b"new c"}


@pytest.fixture
def folder(tmp_path):
    replace_files(tmp_path, OLD)
    yield tmp_path
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize("name", NEW)
def test_a_full_disk_changes_no_file(name, folder, monkeypatch):
    fill_disk_at(monkeypatch, NEW[name])
    with pytest.raises(OSError, match="No space") as raised:
        replace_files(folder, NEW)
    assert str(folder / name) in str(raised.value)
    assert contents(folder) == OLD


@pytest.mark.parametrize("trouble", [KeyboardInterrupt, PermissionError])
@pytest.mark.parametrize("links", [True, False])
def test_trouble_at_the_last_file_takes_back_the_others(trouble, links, folder, monkeypatch):
    def refuse(*_):
        raise PermissionError

    def replace(path, target):
        if target.name == "c":
            raise trouble
        os.replace(path, target)  # noqa: PTH105

    monkeypatch.setattr(Path, "replace", replace)
    if not links:
        monkeypatch.setattr(Path, "hardlink_to", refuse)
    with pytest.raises((KeyboardInterrupt, OSError)):
        replace_files(folder, NEW)
    assert contents(folder) == OLD


@pytest.mark.skipif(sys.platform == "win32", reason="limits the size of files")
def test_a_disk_that_is_full_already_is_noticed_before_any_work(tmp_path):
    code = """import pathlib, resource
from ratchetlib.support.files import require_writable
resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
require_writable(pathlib.Path("out"))"""
    result = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True)
    assert b"out cannot be written to" in result.stderr


def test_a_writer_can_wait_for_the_lock(folder):
    def write():
        with locked(folder, wait=True):
            replace_files(folder, NEW)

    second = threading.Thread(target=write)
    with locked(folder, wait=False):
        second.start()
        second.join(0.3)
        assert contents(folder) == OLD
    second.join()
    assert contents(folder) == NEW
