"""`--out` is the user's folder."""

import json

import pytest
from helpers import fill_disk_at

from ratchetlib.tools.book.publish import MANIFEST, publish


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def read(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != MANIFEST)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


FIRST = {"index.html": "1", "frames/a/old.js": "1", "frames/b/old.js": "1"}


@pytest.fixture
def out(tmp_path):
    publish(write(tmp_path / "first", FIRST), tmp_path / "out")
    return tmp_path / "out"


def test_only_the_earlier_books_files_are_deleted(out, tmp_path):
    mine = {"CNAME": "mine", "frames/a/mine.js": "mine"}
    publish(write(tmp_path / "second", {"index.html": "2"}), write(out, mine))
    assert read(out) == mine | {"index.html": "2"}
    assert not (out / "frames" / "b").exists()


@pytest.mark.parametrize("mine", ["new/page.html", "new", "new/page.html/inside"])
def test_a_file_in_the_way_stops_everything(out, tmp_path, mine):
    second = write(tmp_path / "second", {"index.html": "2", "new/page.html": "2"})
    with pytest.raises(ValueError, match=r"new\S* is in the way"):
        publish(second, write(out, {mine: "mine"}))
    assert read(out) == FIRST | {mine: "mine"}


def test_a_full_disk_leaves_the_earlier_book(out, tmp_path, monkeypatch):
    fill_disk_at(monkeypatch, b"last")
    with pytest.raises(OSError, match=r"No space.*z\.html"):
        publish(write(tmp_path / "second", {"index.html": "2", "z.html": "last"}), out)
    assert read(out) == FIRST


def test_the_list_of_files_cannot_reach_outside_the_folder(out, tmp_path):
    outside = write(tmp_path, {"outside.txt": "mine"}) / "outside.txt"
    (out / MANIFEST).write_text(json.dumps({"files": ["../outside.txt", str(outside)]}))
    publish(write(tmp_path / "second", {"other.html": "2"}), out)
    assert outside.read_text() == "mine"


def test_a_damaged_list_is_refused(out, tmp_path):
    (out / MANIFEST).write_text("[1")
    with pytest.raises(ValueError, match="damaged"):
        publish(tmp_path / "first", out)
