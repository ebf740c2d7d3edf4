"""The values that a run's parameters really have: once they are set, and at its end."""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from ratchetlib.tools.batch.catalogue import Value

# After each cell, since any may be the last. It imports nothing that a notebook could mind.
_WATCH = """
import json, numbers, os, pathlib, IPython

def plain(value):
    if isinstance(value, (str, os.PathLike)):
        return pathlib.PurePath(value).as_posix()
    if isinstance(value, numbers.Real) or getattr(value, "shape", None) == ():
        try:
            whole = isinstance(value, numbers.Integral) and float(value) != int(value)
            return int(value) if whole else float(value)
        except (TypeError, ValueError, OverflowError):
            pass
    return [type(value).__name__]

seen = {}

def note(result):
    variables = IPython.get_ipython().user_ns
    seen["end"] = {name: plain(variables[name]) for name in names if name in variables}
    # papermill's own cell starts so, and sets output_dir in any case.
    source = result.info.raw_cell if result else ""
    if source.startswith("# Parameters\\n") and "\\noutput_dir = " in source:
        seen["start"] = seen["end"]
    pathlib.Path(log).write_text(json.dumps(seen))

IPython.get_ipython().events.register("post_run_cell", note)
"""

ADVICE = (
    "The results may not be for the value set: assign it only in the first cell of parameters, "
    "and use it only below that cell"
)


def watching(names: Sequence[str], log: Path) -> str:
    """A line for the kernel's start, which has it note their values in `log`."""
    return f"exec({_WATCH!r}, dict(names={[*names]!a}, log={str(log)!a}))" if names else ""


def at_the_start(log: Path) -> dict[str, Value]:
    """The numbers among them, as the cells of parameters have computed them."""
    seen = json.loads(log.read_bytes()) if log.exists() else {}
    values = seen.get("end", {}) | seen.get("start", {})  # a second such cell comes after the start
    numbers = {name: value for name, value in values.items() if isinstance(value, int | float)}
    # Strict JSON has no inf.
    return {name: value if math.isfinite(value) else str(value) for name, value in numbers.items()}


def overridden(given: Mapping[str, Value], log: Path) -> str:
    """Those that the notebook has changed, in words."""
    final = json.loads(log.read_bytes())["end"] if log.exists() else given
    return "; ".join(
        f"{name} was set to {value!r}, but is {_told(final.get(name))} at the end"
        for name, value in given.items()
        if final.get(name) != value
    )


def _told(value: Value | list[str] | None) -> str:
    if isinstance(value, list):
        return f"of type {value[0]}"
    return "gone" if value is None else repr(value)
