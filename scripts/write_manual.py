"""Fill in docs/api.md from the docstrings, and docs/commands.md from click.

Between `<!-- from: NAMES -->` and `<!-- end -->` goes the entry of each name.
"""

import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import click
from numpydoc.docscrape import NumpyDocString

from ratchetlib.support.results import Result
from ratchetlib.tools.cli import main

PAGES = [Path(__file__).parents[1] / "docs" / name for name in ("api.md", "commands.md")]
BLOCK = re.compile(r"(<!-- from: (.*?) -->\n).*?(<!-- end -->)", re.DOTALL)
FIELD = re.compile(r"^ +(?:self\.)?(\w+)\b.*#: (.+)$", re.MULTILINE)
UNLISTED = {"current_error_with"}  # the trap needs it, and no user does


def resolve(name: str) -> Any:
    """A public name, or a result's class as `module:Class`."""
    return resolve_name(f"ratchetlib.{name}" if ":" in name else f"ratchetlib:{name}")


def members(cls: type) -> dict[str, Any]:
    """Its own methods and properties that have a docstring."""
    names = (name for name in vars(cls) if name[0] != "_" and name not in UNLISTED)
    kinds = property | cached_property
    found = {name: getattr(cls, name) for name in names}
    return {
        name: member
        for name, member in found.items()
        if (isinstance(member, kinds) or inspect.isfunction(member)) and member.__doc__
    }


def has_sections(member: Any) -> bool:
    return bool(NumpyDocString(inspect.getdoc(member))["Parameters"])


def linked(text: str) -> str:
    def link(match: re.Match[str]) -> str:
        return f"[`{match[0]}`](#{match[0].lower().replace('.', '')})"

    listed = " ".join(names for _, names, _ in BLOCK.findall(PAGES[0].read_text("utf-8")))
    own = "|".join(re.sub(r"\S+:", "", listed).split())
    return re.sub(rf"(?<![`\w.])(?:{own})(?:\.\w+)?\b", link, text)


def call(name: str, function: Any) -> str:
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return name + re.sub(r"<function (\w+).*?>", r"\1", str(inspect.Signature(bare)))


def prose(lines: list[str]) -> str:
    return re.sub(r"(?<!\n)\n(?!\n)", " ", "\n".join(lines))


def api_entry(name: str, thing: Any) -> Iterator[str]:
    doc = NumpyDocString(inspect.getdoc(thing))
    yield f"### `{name}`"
    if doc["Parameters"] or inspect.isfunction(thing):
        signature = textwrap.fill(call(name, thing), 76, subsequent_indent="    ")
        yield f"```text\n{signature}\n```"
    yield prose([*doc["Summary"], "", *doc["Extended Summary"]]).strip()
    rows = [f"- `{p.name}` ({p.type}). {prose(p.desc)}" for p in doc["Parameters"]]
    yield "\n".join(rows)
    for section in ("Returns", "Raises"):
        for item in doc[section]:
            kind = f"`{item.name}` ({item.type})" if item.name else linked(item.type)
            yield f"**{section}** {kind}. {prose(item.desc)}"
    if neighbours := [each for group, _ in doc["See Also"] for each, _ in group]:
        yield f"**See also** {linked(', '.join(neighbours))}."
    if example := [line for line in doc["Examples"] if not line.startswith(">>> import")]:
        yield "\n".join(["```pycon", *example, "", "```"])
    if isinstance(thing, type):
        yield from member_entries(name, thing)


def member_entries(name: str, cls: type) -> Iterator[str]:
    """A row for each field and short member, and an entry for each method with arguments."""
    rows = FIELD.findall(inspect.getsource(cls)) if issubclass(cls, Result) else []
    long = {key: member for key, member in members(cls).items() if has_sections(member)}
    for key, member in members(cls).items():
        if key not in long:
            text = " ".join(member.__doc__.split())
            rows.append((call(key, member) if callable(member) else key, text))
    if rows:
        cells = (f"| `{key}` | {text.replace('|', chr(92) + '|')} |" for key, text in rows)
        yield "\n".join(["| Attribute | Is |", "|---|---|", *cells])
    for key, member in long.items():
        yield from api_entry(f"{name}.{key}", member)


def command_entry(name: str) -> Iterator[str]:
    command = main.commands[name]
    context = click.Context(command, info_name=name)
    yield f"```text\nratchet {name} {' '.join(command.collect_usage_pieces(context))}\n```"
    yield re.sub(r"--[\w-]+", r"`\g<0>`", prose(inspect.cleandoc(command.help or "").split("\n")))
    records = (option.get_help_record(context) or ("", "") for option in command.params)
    if rows := [f"| `{flag}` | {' '.join(text.split())} |" for flag, text in records if text]:
        yield "\n".join(["| Option | Does |", "|---|---|", *rows])


def entry(name: str) -> Iterator[str]:
    if name in main.commands:
        return command_entry(name)
    return api_entry(name.rpartition(":")[2], resolve(name))


def current_text(page: Path) -> str:
    def filled(block: re.Match[str]) -> str:
        parts = filter(None, (part for name in block[2].split() for part in entry(name)))
        return "\n".join([block[1], *(f"{part}\n" for part in parts), block[3]])

    return BLOCK.sub(filled, page.read_text(encoding="utf-8"))


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(current_text(page), encoding="utf-8")
