"""A copy of a user's function of time, for which a table would be too large."""

import sysconfig
from contextlib import suppress
from copy import deepcopy
from functools import partial
from types import CellType, FunctionType
from typing import Any

import numpy as np

from ratchetlib.support.bytecode import variables

# The functions in these folders read no variable of the user's.
_INSTALLED = sysconfig.get_path("stdlib"), sysconfig.get_path("purelib")


def with_own_variables(value: Any, copies: dict[int, Any] | None = None) -> Any:
    """A function with copies of the variables that it reads, and of those that its helpers read.

    It misses attributes of modules and classes, the globals of methods, and files.
    """
    copies = {} if copies is None else copies
    if id(value) in copies:
        return copies[id(value)]
    keep = partial(with_own_variables, copies=copies)
    if isinstance(value, partial):
        keywords = {name: keep(each) for name, each in value.keywords.items()}
        return partial(keep(value.func), *map(keep, value.args), **keywords)
    if isinstance(value, np.vectorize):
        return np.vectorize(keep(value.pyfunc), value.otypes)
    if not isinstance(value, FunctionType):
        with suppress(Exception):  # a module, or an object that holds an open file
            return deepcopy(value, copies)
        return value
    if value.__code__.co_filename.startswith(_INSTALLED):
        return value
    scope, closure = dict(value.__globals__), value.__closure__ or ()
    cells = tuple(CellType() for _ in closure)
    copy = copies[id(value)] = FunctionType(value.__code__, scope, closure=cells)
    for name in scope.keys() & variables(value.__code__, "LOAD"):
        scope[name] = keep(scope[name])
    for own, original in zip(cells, closure, strict=True):
        with suppress(ValueError):  # a variable that is not assigned yet
            own.cell_contents = keep(original.cell_contents)
    copy.__defaults__ = tuple(map(keep, value.__defaults__ or ()))
    copy.__kwdefaults__ = {name: keep(each) for name, each in (value.__kwdefaults__ or {}).items()}
    vars(copy).update(vars(value))
    return copy
