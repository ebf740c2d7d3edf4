"""What can be read off a notebook's code: whether its cells mean the same in any order."""

import ast
import re
import symtable
from dataclasses import dataclass
from functools import cache, cached_property

import nbformat

# The code of an answer to a problem, and what it is said to print.
ANSWER = re.compile(r"```python\n(.*?)```\s*(?:It prints:\s*```text\n(.*?)```)?", re.DOTALL)
SCOPES = (ast.FunctionDef, ast.Lambda, ast.ClassDef)
IMPORTS = (ast.Import, ast.ImportFrom)
BRANCHES = (ast.If, ast.Try, ast.While, ast.Match)
SOLVERS = re.compile(r"^(ratchetlib\.[a-z]|scipy\.(optimize|integrate|linalg|sparse)|sympy)")


class AsGenerators(ast.NodeTransformer):
    """From Python 3.12 on, symtable lists a comprehension's variables in the scope around it."""

    def visit(self, node):
        node = self.generic_visit(node)
        if isinstance(node, ast.DictComp):
            return ast.GeneratorExp(ast.Tuple([node.key, node.value]), node.generators)
        if isinstance(node, ast.ListComp | ast.SetComp):
            return ast.GeneratorExp(node.elt, node.generators)
        return node


def global_names(code, chosen):
    """Of any scope in the code."""
    source = ast.unparse(AsGenerators().visit(ast.parse(ast.unparse(code))))
    tables, names = [symtable.symtable(source, "cell", "exec")], set()
    for table in tables:
        tables += table.get_children()
        names |= {s.get_name() for s in table.get_symbols() if s.is_global() and chosen(s)}
    return names


def reads(code):
    added_to = (node.target for node in at_once(code) if isinstance(node, ast.AugAssign))
    names = {target.id for target in added_to if isinstance(target, ast.Name)}
    return names | global_names(code, symtable.Symbol.is_referenced)


@cache  # each cell is asked about every shared name
def binds(code):
    return global_names(code, lambda symbol: symbol.is_assigned() or symbol.is_imported())


def at_once(node):
    """The nodes outside all functions."""
    yield node
    if not isinstance(node, SCOPES):
        for child in ast.iter_child_nodes(node):
            yield from at_once(child)


def read_unset(statements, known):
    """The names that may be read before these statements set them. Adds to `known` what they do."""
    unset = set()
    for statement in statements:
        if isinstance(statement, ast.If):
            branches = {*known}, {*known}
            unset |= reads(statement.test) - known
            unset |= read_unset(statement.body, branches[0])
            unset |= read_unset(statement.orelse, branches[1])
            known |= branches[0] & branches[1]
        elif isinstance(statement, ast.For):
            unset |= reads(statement.iter) - known
            known |= {node.id for node in ast.walk(statement.target) if isinstance(node, ast.Name)}
            unset |= read_unset(statement.body + statement.orelse, known)
        else:
            compound = isinstance(statement, (*BRANCHES, ast.With))
            unset |= reads(statement) - known - (binds(statement) if compound else set())
            known |= binds(statement)
    return unset


@dataclass
class Cell:
    name: str
    source: str
    tags: list
    printed: str = ""  # by an answer

    @cached_property
    def tree(self):
        return ast.parse(self.source)

    @cached_property
    def imports(self):
        """Each imported name, and what it stands for."""
        return {
            alias.asname or alias.name: ".".join(
                filter(None, [getattr(node, "module", ""), alias.name])
            )
            for node in at_once(self.tree)
            if isinstance(node, IMPORTS)
            for alias in node.names
        }

    @cached_property
    def takes(self):
        """A function looks its globals up when it is called, which may be after any other cell."""
        functions = (node for node in at_once(self.tree) if isinstance(node, SCOPES))
        return read_unset(self.tree.body, set()).union(*map(reads, functions))

    @property
    def folded(self):
        return "hide-input" in self.tags

    @property
    def draws(self):
        return self.folded and bool(re.search(r"plt\.|[._]figure\(", self.source))


def cells_of(path):
    """The code cells, and then the answers."""
    cells = nbformat.read(path, 4).cells
    code = [cell for cell in cells if cell.cell_type == "code"]
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    return [
        *(Cell(f"cell {n}", c.source, c.metadata.get("tags", [])) for n, c in enumerate(code, 1)),
        *(
            Cell(f"answer {n}", source, ["answer"], printed)
            for n, (source, printed) in enumerate(ANSWER.findall(prose), 1)
        ),
    ]


def shared_names(cells):
    """Each name that some cell takes, with the cells that assign it."""
    taken = set().union(*(cell.takes for cell in cells))
    owners = {name: [cell for cell in cells if name in binds(cell.tree)] for name in sorted(taken)}
    return {name: found for name, found in owners.items() if found}


def names_with_two_meanings(cells):
    for name, owners in shared_names(cells).items():
        if len({cell.imports.get(name, cell.name) for cell in owners}) > 1:
            yield f"{name} is shared, but assigned in {', '.join(cell.name for cell in owners)}"


def names_from_cells_that_may_not_have_run(cells):
    """A reader skips folded cells and answers. From the former only what never changes may come."""
    changing = set()
    for cell in cells:
        for statement in cell.tree.body:
            defined = isinstance(statement, ast.FunctionDef)
            needs = statement.args.defaults + statement.decorator_list if defined else [statement]
            if "parameters" in cell.tags or any(reads(node) & changing for node in needs):
                changing |= binds(statement)
    shared = shared_names(cells)
    for place, cell in enumerate(cells):
        for name, owners in shared.items():
            if name not in cell.takes or cell in owners:
                continue
            if all("answer" in owner.tags or owner in cells[place:] for owner in owners):
                yield f"{cell.name} takes {name} from {owners[0].name}, which comes too late"
            elif name in changing and all(owner.folded for owner in owners):
                yield f"{cell.name} takes {name} from {owners[0].name}, which is folded"


def work_hidden_in_drawings(cells):
    imports = {name: target for cell in cells for name, target in cell.imports.items()}
    defined = (node for cell in cells for node in cell.tree.body)
    functions = {node.name: node for node in defined if isinstance(node, ast.FunctionDef)}
    for cell in (cell for cell in cells if cell.draws):
        code = [cell.tree]
        for part in code:
            code += [functions[name] for name in reads(part) & functions.keys()]
            code[:] = dict.fromkeys(code)
            for node in ast.walk(part):
                if isinstance(node, ast.Assert):
                    yield f"{cell.name} draws, and asserts {ast.unparse(node.test)}"
                elif isinstance(node, ast.Call):
                    first, dot, rest = ast.unparse(node.func).partition(".")
                    called = imports.get(first, "") + dot + rest
                    if SOLVERS.match(called) and not called.startswith("ratchetlib.style"):
                        yield f"{cell.name} draws, and calls {called}"


def unexplained_functions(cells):
    for cell in cells:
        for node in ast.walk(cell.tree):
            if isinstance(node, ast.FunctionDef):
                if len((ast.get_docstring(node) or "").splitlines()) != 1:
                    yield f"{cell.name}: {node.name} needs one line of docstring"
            elif isinstance(node, ast.Return) and len(getattr(node.value, "elts", "")) > 2:
                yield f"{cell.name}: `{ast.unparse(node)}` needs named fields"


RULES = [
    names_with_two_meanings,
    names_from_cells_that_may_not_have_run,
    work_hidden_in_drawings,
    unexplained_functions,
]
