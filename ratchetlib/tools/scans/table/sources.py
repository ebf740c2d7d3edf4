"""Whatever the user has in hand, as a DataFrame."""

import io
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ratchetlib.support.errors import ProfileFileError
from ratchetlib.tools.scans.context import Context
from ratchetlib.tools.scans.notes import Notes
from ratchetlib.tools.scans.options import Options
from ratchetlib.tools.scans.table.encoding import as_utf8
from ratchetlib.tools.scans.table.in_memory import table_of
from ratchetlib.tools.scans.table.text import table_in
from ratchetlib.tools.scans.table.workbook import SIGNATURES, workbook_text

MOST_BYTES = 200_000_000

_SPELT_OUT = {"tab": "\t", r"\t": "\t", "space": " "}


def find_table(source: Any, options: Options, notes: Notes) -> tuple[pd.DataFrame, Context]:
    separator, decimal, encoding = options.separator, options.decimal, options.encoding
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        return table_of(source, notes)
    data = _contents(source, notes)
    if isinstance(data, str):
        data, encoding = data.encode(errors="replace"), "utf-8"
    if data.startswith(np.lib.format.MAGIC_PREFIX):
        try:
            array = np.load(io.BytesIO(data), allow_pickle=False)
            return table_of(array, notes)
        except ProfileFileError:
            raise
        except (ValueError, EOFError):
            raise ProfileFileError("this .npy file is damaged, or holds no real numbers") from None
    if data.startswith(SIGNATURES):
        data, separator = workbook_text(data, notes), "\t"
    else:
        data = as_utf8(data, encoding, notes)
    return table_in(data, separator and _SPELT_OUT.get(separator, separator), decimal, notes)


def _contents(source: Any, notes: Notes) -> bytes | str:
    is_path = isinstance(source, str | os.PathLike)
    if isinstance(name := source if is_path else getattr(source, "name", None), str | os.PathLike):
        notes.source = Path(name)
    try:
        if is_path:
            _require_few_bytes(Path(source).stat().st_size)
            with Path(source).open("rb") as file:
                return _read(file)
        return _read(source)
    except OSError as error:
        raise ProfileFileError(f"cannot be read: {error.strerror or error}") from None
    except UnicodeDecodeError:
        raise ProfileFileError("it was opened in the wrong encoding: open it with 'rb'") from None


def _read(file: Any) -> bytes | str:
    """In pieces, since a pipe has no size."""
    pieces = [file.read(2**26)]
    while pieces[-1]:
        _require_few_bytes(sum(map(len, pieces)))
        pieces.append(file.read(2**26))
    return pieces[-1].join(pieces[:-1])


def _require_few_bytes(size: int) -> None:
    if size > MOST_BYTES:
        raise ProfileFileError(
            f"the file has too many bytes: the limit is {MOST_BYTES / 1e6:g} MB. Crop it, or "
            "average neighbouring rows"
        )
