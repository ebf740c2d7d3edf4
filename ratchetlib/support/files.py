"""Writing to a user's folder, so that no failure and no second writer leaves it half changed."""

import os
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path


def require_writable(folder: Path) -> None:
    """By trying, since permissions do not tell of a read-only or full disk. Nothing is left."""
    try:
        existing = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
        with tempfile.TemporaryFile(dir=existing, buffering=0) as probe:
            probe.write(b"?")
    except OSError as error:
        raise ValueError(f"{folder} cannot be written to: {error.strerror}") from None


def require_room(folder: Path, names: Iterable[str], is_ours: Callable[[Path], bool]) -> None:
    """Files of these names can be written, and would replace only what an earlier run wrote."""
    require_writable(folder)
    for name in names:
        target = folder / name
        in_the_way = [parent for parent in target.parents if parent.is_file()]
        if os.path.lexists(target) and (target.is_dir() or not is_ours(target)):
            in_the_way.append(target)
        if in_the_way:
            raise ValueError(
                f"{in_the_way[0]} is in the way, and this command did not write it: move it, or "
                "choose another folder"
            )


def replace_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write all of these files, or leave each as it was and raise an error that names the path."""
    target = folder
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".partial", dir=folder) as staging:
            moves = []
            for index, (name, content) in enumerate(files.items()):
                target = folder / name
                new, old = Path(staging, f"new{index}"), Path(staging, f"old{index}")
                new.write_bytes(content)
                _keep(target, old)
                moves.append((new, target, old))
            try:
                for new, target, _ in moves:
                    target.parent.mkdir(parents=True, exist_ok=True)
                    new.replace(target)
            except BaseException:  # Ctrl-C too
                _undo(moves)
                raise
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target.absolute())) from None


def _keep(path: Path, copy: Path) -> None:
    if path.exists():
        try:
            copy.hardlink_to(path)
        except OSError:  # not every file system has links
            shutil.copyfile(path, copy)


def _undo(moves: list[tuple[Path, Path, Path]]) -> None:
    for new, target, old in moves:
        if not new.exists():
            old.replace(target) if old.exists() else target.unlink()


@contextmanager
def locked(folder: Path, *, wait: bool) -> Iterator[None]:
    """Keep other commands out. The system holds the lock, and so drops it if we are killed."""
    folder.mkdir(parents=True, exist_ok=True)
    while (handle := _try_to_lock(folder)) is None:
        if not wait:
            raise ValueError(
                f"another ratchet command is writing to {folder}: let it end, or change --out"
            )
        time.sleep(0.1)
    try:
        yield
    finally:
        os.close(handle)


def _try_to_lock(folder: Path) -> int | None:
    if sys.platform == "win32":
        with suppress(FileExistsError):
            return os.open(folder / ".lock", os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)
        return None
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(handle)
        return None
    except OSError as error:  # some cluster file systems have no locks
        print(f"warning: {folder} cannot be locked: {error.strerror}", file=sys.stderr)
    return handle
