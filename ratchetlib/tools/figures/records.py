"""Telling the NOTEBOOK.json that a `Report` wrote from any other JSON file."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

Record: TypeAlias = dict[str, Any]

_CLAIM_KEYS = {"claim", "paper", "ours", "remark"}


def as_record(name: str, content: bytes) -> Record | None:
    with suppress(ValueError, TypeError, KeyError, AttributeError):
        record = json.loads(content)
        if (
            f"{record['notebook']}.json" == name
            and all(isinstance(record[key], dict) for key in ("parameters", "results", "figures"))
            and all(claim.keys() == _CLAIM_KEYS for claim in record.get("claims", []))
        ):
            return record
    return None


def records_among(files: Mapping[str, bytes]) -> list[Record]:
    """A copy of a notebook may still report under the name of the original."""
    found = (as_record(name, files[name]) for name in sorted(files) if name.endswith(".json"))
    return [record for record in found if record]


def records_in(folder: Path) -> list[Record]:
    files = {}
    for path in folder.glob("*.json"):
        with suppress(OSError):
            if path.is_file() and path.stat().st_size < 10**7:
                files[path.name] = path.read_bytes()
    return records_among(files)
