"""Put a finished site into the user's folder, touching only files that an earlier book wrote."""

import json
import shutil
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ratchetlib.files import replace_file

MANIFEST = ".ratchet-book.json"  # the files that are the book's


def require_room(folder: Path, names: Iterable[str]) -> None:
    """The folder can be written to, and nothing of the user's has one of these names."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    try:
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise ValueError(f"{folder} cannot be written to: {error.strerror}") from None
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
    names = sorted(path.relative_to(site).as_posix() for path in site.rglob("*") if path.is_file())
    require_room(folder, names)
    folder.mkdir(parents=True, exist_ok=True)
    earlier = _written(folder)
    changed = [
        name
        for name in names
        if not (folder / name).exists()
        or (folder / name).read_bytes() != (site / name).read_bytes()
    ]
    # All copying comes first, since that is where a full disk would stop it.
    with tempfile.TemporaryDirectory(prefix=".partial", dir=folder) as staging:
        for index, name in enumerate(changed):
            shutil.copyfile(site / name, Path(staging, str(index)))
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        _record(folder, earlier.union(names))
        for index, name in enumerate(changed):
            Path(staging, str(index)).replace(folder / name)
    for name in earlier.difference(names):
        (folder / name).unlink(missing_ok=True)
        with suppress(OSError):  # unless it still holds something
            (folder / name).parent.rmdir()
    _record(folder, names)


def _record(folder: Path, names: Iterable[str]) -> None:
    replace_file(folder / MANIFEST, json.dumps({"format": 1, "files": sorted(names)}).encode())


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
