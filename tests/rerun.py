"""A notebook's cells run in this process, one by one, as a person would."""

import ast
import contextlib
import io

import numpy as np
import pandas as pd
from cell_rules import binds, shared_names
from matplotlib import pyplot


def state(value):
    """Something that compares unequal once the object has been changed in place."""
    if isinstance(value, np.ndarray | pd.DataFrame | pd.Series):
        return value.shape, np.asarray(value).tobytes()
    if isinstance(value, np.random.Generator):
        return repr(value.bit_generator.state)
    if isinstance(value, dict):
        return state(list(value.items()))
    if isinstance(value, list | tuple):
        return [state(each) for each in value]
    return value if isinstance(value, int | str) else id(value)


class Session:
    """Fails as soon as a cell changes an object that is another's."""

    def __init__(self, cells, **parameters):
        self.cells, self.parameters, self.variables = cells, parameters, {}
        self.shared = shared_names(cells).keys()

    def run(self, cell):
        """What the cell prints and shows."""
        others = (self.shared & self.variables.keys()) - binds(cell.tree)
        before = {name: state(self.variables[name]) for name in others}
        *statements, last = cell.tree.body
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(ast.Module(statements, []), cell.name, "exec"), self.variables)
            if isinstance(last, ast.Expr):
                shown = eval(compile(ast.Expression(last.value), cell.name, "eval"), self.variables)
                if shown is not None and " at 0x" not in repr(shown):
                    print(repr(shown))
            else:
                exec(compile(ast.Module([last], []), cell.name, "exec"), self.variables)
        pyplot.close("all")
        if "parameters" in cell.tags:
            assert self.parameters.keys() <= self.variables.keys()
            self.variables |= self.parameters
        changed = [name for name in others if state(self.variables[name]) != before[name]]
        assert not changed, f"{cell.name} changes {changed}"
        return printed.getvalue()
