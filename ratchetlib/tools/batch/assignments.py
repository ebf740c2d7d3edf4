"""What a cell of parameters assigns, and what it reads as it runs."""

import ast
import dis
from collections import defaultdict
from collections.abc import Collection, Iterator
from inspect import CO_OPTIMIZED
from types import CodeType

_COMPREHENSIONS = "<listcomp>", "<setcomp>", "<dictcomp>", "<genexpr>"


def assigned(statements: list[ast.stmt]) -> Iterator[tuple[str, ast.expr]]:
    """Each name with its value, from the assignments outside any block."""
    for line in statements:
        if isinstance(line, ast.Assign | ast.AnnAssign) and line.value:
            for target in line.targets if isinstance(line, ast.Assign) else [line.target]:
                if isinstance(target, ast.Tuple) and isinstance(line.value, ast.Tuple):
                    yield from zip(map(ast.unparse, target.elts), line.value.elts, strict=False)
                else:
                    yield ast.unparse(target), line.value


def uses_of_defaults(statements: list[ast.stmt], given: Collection[str]) -> Iterator[str]:
    """In words. A function reads its variables only where a statement may call it."""
    read_if_called: dict[str, set[str]] = defaultdict(set)
    for line in statements:
        parts: list[tuple[str, ast.AST]] = [*assigned([line])]
        for target, node in parts or [("", line)]:
            code = compile(ast.unparse(node), "", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
            now = [*_instructions(code, with_functions=False)]
            read = _names(now, "LOAD")
            reachable = _names([*_instructions(code, with_functions=True)], "LOAD")
            while more := set().union(*(read_if_called[name] for name in reachable)) - reachable:
                reachable |= more
            made = {target} if target else _names(now, "STORE")
            for name in made:
                read_if_called[name] |= reachable - read
            if any(step.opname.startswith("CALL") for step in now):
                read = reachable
            for used in sorted(read.intersection(given)):
                for name in sorted(made.difference(given)):
                    yield f"{name} is computed from the default of {used}"
                if not made:
                    yield f"the cell of parameters reads the default of {used}"


def _instructions(code: CodeType, with_functions: bool) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in (each for each in code.co_consts if isinstance(each, CodeType)):
        is_function = inner.co_flags & CO_OPTIMIZED and inner.co_name not in _COMPREHENSIONS
        if with_functions or not is_function:
            yield from _instructions(inner, with_functions)


def _names(instructions: list[dis.Instruction], verb: str) -> set[str]:
    """The notebook's variables, and not those of a function or a comprehension."""
    return {
        step.argval for step in instructions if step.opname in (f"{verb}_NAME", f"{verb}_GLOBAL")
    }
