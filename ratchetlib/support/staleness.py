"""In a live notebook, tell a cell that it reads what was computed with other parameters."""

import sys
from collections.abc import Iterator
from functools import cache
from numbers import Real
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from ratchetlib.support.statements import Statement, statements

_OVERWRITTEN = object()  # a value that a cell gave to a parameter, and then replaced


class _Origin(NamedTuple):
    of: object  # the variable's value, by which an unseen assignment shows
    settings: frozenset[tuple[str, object]]  # the parameters that went into it, with their values


class _Watch:
    def __init__(self, shell: Any) -> None:
        self._shell, self._variables = shell, shell.user_ns
        self.parameters: set[str] = set()
        self.doubt = ""  # about the cell that is running
        self._cell: str | None = None
        self._at_start: dict[str, object] = {}
        self._origins: dict[str, _Origin] = {}
        shell.events.register("pre_run_cell", self._before)
        shell.events.register("post_run_cell", self._after)

    def now(self) -> dict[str, object]:
        values = {name: self._variables.get(name) for name in self.parameters}
        return {name: v if isinstance(v, Real | None) else str(v) for name, v in values.items()}

    def in_use(self) -> dict[str, object]:
        """The parameters that the running cell depends on; all of them if it began unwatched."""
        if self._cell is None:
            return self.now()
        read = set().union(*(each.reads for each in statements(self._cell, self._shell)))
        read |= {parameter for parameter, _ in self._settings(read)}
        return {name: value for name, value in self.now().items() if name in read}

    def _settings(self, names: set[str]) -> set[tuple[str, object]]:
        return set().union(*(self._origins[name].settings for name in names & self._origins.keys()))

    def _still_holds(self, name: str) -> bool:
        return name in self._origins and self._origins[name].of is self._variables.get(name)

    def _before(self, info: Any) -> None:
        self._cell, self._at_start = info.raw_cell, self.now()
        self._origins = {name: o for name, o in self._origins.items() if self._still_holds(name)}
        self.doubt = next(self._doubts(statements(info.raw_cell, self._shell)), "")
        if self.doubt:  # not a warning, which Python would show only the first time
            print(self.doubt, file=sys.stderr)

    def _doubts(self, cell: list[Statement]) -> Iterator[str]:
        made: set[str] = set()
        for statement in cell:
            set_here = made | statement.assigns if statement.is_block else made
            for name in sorted(statement.reads - set_here):
                for parameter, then in sorted(self._settings({name}), key=str):
                    now = self._at_start[parameter]
                    start = f"Out of date: `{name}` goes back to {_show(parameter, then)}"
                    if parameter in set_here:
                        yield f"{start}, and does not follow the {parameter} that this cell sets."
                    elif then is not now and then != now:
                        advice = "Unless you mean that, run all cells above this one."
                        yield f"{start}, but now {_show(parameter, now)}. {advice}"
            made |= statement.assigns

    def _after(self, result: Any) -> None:
        self.doubt, now = "", self.now()
        cell = statements(result.info.raw_cell if result else "", self._shell)
        assigned = set().union(*(statement.assigns for statement in cell))
        # A cell that failed has not come to the names that are as they were.
        untouched = {name for name in assigned if not result.success and self._still_holds(name)}
        made: set[str] = set()
        for place, statement in enumerate(cell):
            inputs = statement.reads
            if statement.is_block:  # what it assigns, it may also leave as this cell had it
                inputs = (inputs - statement.assigns) | (statement.assigns & made)
            made |= statement.assigns
            settings = self._settings(inputs)
            for name in statement.reads & self.parameters:
                then = _OVERWRITTEN if name in made else self._at_start.get(name, now[name])
                changes_later = any(name in later.assigns for later in cell[place + 1 :])
                settings.add((name, then if changes_later else now[name]))
            for name in statement.assigns - self.parameters - untouched:
                self._record(name, settings)
            # A list that a loop over a parameter fills belongs to no one value of it.
            shared = {setting for setting in settings if setting[0] not in statement.assigns}
            for name in (statement.fills & made) - self.parameters - untouched:
                self._record(name, shared | self._settings({name}))

    def _record(self, name: str, settings: set[tuple[str, object]]) -> None:
        value = self._variables.get(name)
        holds_none = isinstance(value, FunctionType | ModuleType | type)
        self._origins[name] = _Origin(value, frozenset(() if holds_none else settings))


def _show(parameter: str, value: object) -> str:
    if value is _OVERWRITTEN:
        return f"an earlier {parameter}"
    return f"{parameter} = {repr(value) if isinstance(value, str) else value}"


watch_of = cache(_Watch)
