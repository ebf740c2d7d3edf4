"""In a live notebook, tell a cell that it reads what was computed with other parameters."""

import ast
import sys
from collections import defaultdict
from functools import cache
from types import FunctionType, ModuleType
from typing import Any

from ratchetlib.support.bytecode import variables


class _Watch:
    def __init__(self, shell: Any) -> None:
        self._shell = shell
        self.parameters: set[str] = set()
        # For each variable, the parameters that went into its cell, with their values then.
        self._made_with: dict[str, set[tuple[str, str]]] = defaultdict(set)
        shell.events.register("pre_run_cell", self._before)
        shell.events.register("post_run_cell", self._after)

    def _names(self, cell: str) -> tuple[set[str], set[str]]:
        """Those that it assigns, and those that it reads, also through the functions it names."""
        try:
            source = self._shell.transform_cell(cell)
            code = compile(source, "cell", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
        except SyntaxError:
            return set(), set()
        read = list(variables(code, "LOAD"))
        for name in read:  # which grows meanwhile
            function = self._shell.user_ns.get(name)
            if isinstance(function, FunctionType) and function.__globals__ is self._shell.user_ns:
                read += variables(function.__code__, "LOAD").difference(read)
        return variables(code, "STORE"), set(read)

    def now(self) -> dict[str, str]:
        return {name: str(self._shell.user_ns.get(name)) for name in self.parameters}

    def _before(self, info: Any) -> None:
        (assigned, read), now = self._names(info.raw_cell), self.now()
        for name in sorted(read - assigned):
            for parameter, then in sorted(self._made_with[name] - now.items()):
                # Not a warning, which Python would show only the first time.
                print(
                    f"Out of date: `{name}` goes back to a cell that ran with {parameter} = "
                    f"{then}, and that is now {now[parameter]}. Run all cells above this one.",
                    file=sys.stderr,
                )
                return

    def _after(self, result: Any) -> None:
        assigned, read = self._names(result.info.raw_cell if result else "")
        values = {(name, value) for name, value in self.now().items() if name in read}
        values = values.union(*(self._made_with[name] for name in read - assigned))
        for name in assigned - self.parameters:
            holds_none = isinstance(self._shell.user_ns.get(name), FunctionType | ModuleType | type)
            # A cell that failed may have stopped before this name, or after it.
            perhaps = set() if result.success else self._made_with[name]
            self._made_with[name] = set() if holds_none else values | perhaps


watch_of = cache(_Watch)
