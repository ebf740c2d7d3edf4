"""Which global variables a piece of compiled code reads or assigns."""

import dis
from collections.abc import Iterator
from inspect import CO_OPTIMIZED
from types import CodeType
from typing import Literal

_COMPREHENSIONS = "<listcomp>", "<setcomp>", "<dictcomp>", "<genexpr>"


def instructions(code: CodeType, with_functions: bool = True) -> Iterator[dis.Instruction]:
    """Also those of its comprehensions and classes, and perhaps of its functions."""
    yield from dis.get_instructions(code)
    for inner in (each for each in code.co_consts if isinstance(each, CodeType)):
        is_function = inner.co_flags & CO_OPTIMIZED and inner.co_name not in _COMPREHENSIONS
        if with_functions or not is_function:
            yield from instructions(inner, with_functions)


def variables(
    code: CodeType, verb: Literal["LOAD", "STORE"], with_functions: bool = True
) -> set[str]:
    """Unlike `co_names`, without attributes such as the `sign` of `np.sign`."""
    steps = instructions(code, with_functions)
    return {step.argval for step in steps if step.opname in (f"{verb}_NAME", f"{verb}_GLOBAL")}
