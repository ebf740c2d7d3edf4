"""Put a finished site into the user's folder, touching only files that an earlier book wrote."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ratchetlib.support.files import locked, replace_files, require_room

MANIFEST = ".ratchet-book.json"  # the files that are the book's


def require_room_for_book(folder: Path, names: Iterable[str]) -> None:
    require_room(folder, names, {folder / name for name in _in_manifest(folder)}.__contains__)


def publish(site: Path, folder: Path) -> None:
    paths = sorted(path for path in site.rglob("*") if path.is_file())
    files = {path.relative_to(site).as_posix(): path.read_bytes() for path in paths}
    with locked(folder, wait=True):
        require_room_for_book(folder, files)
        earlier = _in_manifest(folder)
        changed = {
            name: content
            for name, content in files.items()
            if not (folder / name).exists() or (folder / name).read_bytes() != content
        }
        # The list comes first and names both books, so that a kill leaves no file unaccounted for.
        replace_files(folder, _manifest(earlier.union(files)) | changed)
        for name in earlier.difference(files):
            (folder / name).unlink(missing_ok=True)
            with suppress(OSError):  # unless it still holds something
                (folder / name).parent.rmdir()
        replace_files(folder, _manifest(files))


def _manifest(names: Iterable[str]) -> dict[str, bytes]:
    return {MANIFEST: json.dumps({"format": 1, "files": sorted(names)}).encode()}


def _in_manifest(folder: Path) -> set[str]:
    path = folder / MANIFEST
    if not path.exists():
        return set()
    try:
        names = json.loads(path.read_bytes())["files"]
        return {name for name in names if folder.resolve() in (folder / name).resolve().parents}
    except (ValueError, KeyError, TypeError):
        raise ValueError(
            f"{path} is damaged, so it is not known which files are the book's: change --out"
        ) from None
