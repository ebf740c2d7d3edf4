"""Put a finished site into the user's folder, touching only files that an earlier book wrote."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ratchetlib.support.files import locked, replace_files, require_writable

MANIFEST = ".ratchet-book.json"  # the files that are the book's


def require_room(folder: Path, names: Iterable[str]) -> None:
    """The folder can be written to, and nothing of the user's has one of these names."""
    require_writable(folder)
    ours = _written(folder)
    for name in names:
        target = folder / name
        blocking = [folder / p for p in Path(name).parents if (folder / p).is_file()]
        if target.is_dir() or (name not in ours and (target.exists() or target.is_symlink())):
            blocking.append(target)
        if blocking:
            raise ValueError(
                f"{blocking[0]} is in the way, and no book wrote it: move it, or change --out"
            )


def publish(site: Path, folder: Path) -> None:
    paths = sorted(path for path in site.rglob("*") if path.is_file())
    files = {path.relative_to(site).as_posix(): path.read_bytes() for path in paths}
    with locked(folder, wait=True):
        require_room(folder, files)
        earlier = _written(folder)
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


def _written(folder: Path) -> set[str]:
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
