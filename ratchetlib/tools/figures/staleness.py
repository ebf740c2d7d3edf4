"""In a live notebook, tell a cell that it reads what was computed with other parameters."""

import symtable
import sys
from collections import defaultdict
from collections.abc import Collection
from functools import cache
from types import FunctionType, ModuleType
from typing import Any


class _Watch:
    def __init__(self, shell: Any) -> None:
        self._shell = shell
        self.parameters: set[str] = set()
        # For each variable, the parameters that went into its cell, with their values then.
        self._made_with: dict[str, set[tuple[str, str]]] = defaultdict(set)
        shell.events.register("pre_run_cell", self._before)
        shell.events.register("post_run_cell", self._after)

    def _names(self, cell: str) -> tuple[set[str], set[str]]:
        """Those that it assigns, and those that it or the functions it names take from others."""
        try:
            tables = [symtable.symtable(self._shell.transform_cell(cell), "cell", "exec")]
        except SyntaxError:
            return set(), set()
        for table in tables:
            tables += table.get_children()
        symbols = [each for table in tables for each in table.get_symbols() if each.is_global()]
        assigned = {each.get_name() for each in symbols if each.is_assigned()}
        taken = [each.get_name() for each in symbols if each.is_referenced()]
        for name in taken:
            function = self._shell.user_ns.get(name)
            if isinstance(function, FunctionType) and function.__globals__ is self._shell.user_ns:
                taken += set(function.__code__.co_names).difference(taken)
        return assigned, set(taken) - assigned

    def _now(self, parameter: str) -> str:
        return str(self._shell.user_ns.get(parameter))

    def _before(self, info: Any) -> None:
        for name in sorted(self._names(info.raw_cell)[1]):
            for parameter, then in sorted(self._made_with[name]):
                if then != (now := self._now(parameter)):
                    # Not a warning, which Python would show only the first time.
                    print(
                        f"Out of date: `{name}` goes back to a cell that ran with {parameter} = "
                        f"{then}, and that is now {now}. Run all cells above this one.",
                        file=sys.stderr,
                    )
                    return

    def _after(self, result: Any) -> None:
        assigned, taken = self._names(result.info.raw_cell if result and result.success else "")
        values = {(name, self._now(name)) for name in taken & self.parameters}
        values = values.union(*(self._made_with[name] for name in taken))
        for name in assigned - self.parameters:
            holds_none = isinstance(self._shell.user_ns.get(name), FunctionType | ModuleType | type)
            self._made_with[name] = set() if holds_none else values


_watch_of = cache(_Watch)


def watch_parameters(shell: Any, names: Collection[str]) -> None:
    _watch_of(shell).parameters.update(names)
