"""The variables that each statement of a notebook's cell reads and changes."""

import ast
import re
from collections.abc import Iterator
from types import FunctionType
from typing import Any, NamedTuple

from ratchetlib.support.bytecode import variables

# IPython would turn the code behind %time and %%time into a string.
_TIMING = re.compile(r"(^\s*|= *)%%?time\b *", re.MULTILINE)


class Statement(NamedTuple):
    reads: set[str]  # also through the notebook's functions that it names
    assigns: set[str]
    fills: set[str]  # in place: `a[i] = 1`, or `a.append(1)`
    is_block: bool  # such as a loop, in which reading and assigning have no one order


def statements(cell: str, shell: Any) -> list[Statement]:
    """A cell that is not Python has no statements."""
    defined: dict[str, set[str]] = {}  # what each function of this cell reads when it is called
    try:
        tree = ast.parse(shell.transform_cell(_TIMING.sub(r"\1", cell)))
        return [_statement(node, shell.user_ns, defined) for node in tree.body]
    except SyntaxError:
        return []


def _statement(node: ast.stmt, scope: dict[str, Any], defined: dict[str, set[str]]) -> Statement:
    code = compile(ast.Module([node], []), "cell", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
    defines = isinstance(getattr(node, "value", node), ast.FunctionDef | ast.ClassDef | ast.Lambda)
    read = list(variables(code, "LOAD", with_functions=not defines))
    for name in read:  # which grows meanwhile
        function = scope.get(name)
        if name in defined:  # before the cell runs, the scope lacks it or has an older one
            read += defined[name].difference(read)
        elif isinstance(function, FunctionType) and function.__globals__ is scope:
            read += variables(function.__code__, "LOAD").difference(read)
    assigns = variables(code, "STORE")
    if defines:
        defined.update(dict.fromkeys(assigns, variables(code, "LOAD")))
    is_block = hasattr(node, "body") or isinstance(node, ast.Match)
    return Statement(set(read), assigns, set(_filled(node)), is_block)


def _filled(statement: ast.stmt) -> Iterator[str]:
    for node in ast.walk(statement):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
            part = node.value.func
        elif isinstance(node, ast.Subscript | ast.Attribute) and isinstance(node.ctx, ast.Store):
            part = node
        else:
            continue
        while isinstance(part, ast.Subscript | ast.Attribute):
            part = part.value
        if isinstance(part, ast.Name):
            yield part.id
