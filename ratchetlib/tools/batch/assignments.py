"""What a cell of parameters assigns, and what it reads as it runs."""

import ast
from collections import defaultdict
from collections.abc import Collection, Iterator

from ratchetlib.support.bytecode import instructions, variables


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
            read, reachable = variables(code, "LOAD", with_functions=False), variables(code, "LOAD")
            while more := set().union(*(read_if_called[name] for name in reachable)) - reachable:
                reachable |= more
            made = {target} if target else variables(code, "STORE", with_functions=False)
            for name in made:
                read_if_called[name] |= reachable - read
            if any(step.opname.startswith("CALL") for step in instructions(code, False)):
                read = reachable
            for used in sorted(read.intersection(given)):
                for name in sorted(made.difference(given)):
                    yield f"{name} is computed from the default of {used}"
                if not made:
                    yield f"the cell of parameters reads the default of {used}"
