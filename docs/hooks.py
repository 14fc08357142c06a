"""Writes the manual's tables of commands and methods from the package, so they cannot drift."""

from collections.abc import Iterable, Iterator
from dataclasses import fields
from typing import Any

import typer

import itempricing as ip
from itempricing._cli import app
from itempricing._cli.reading import Source

_INPUT_OPTIONS = {field.name for field in fields(Source)} - {"files"}


def on_page_markdown(markdown: str, **_: object) -> str:
    for mark, lines in ("<!-- commands -->", _commands), ("<!-- methods -->", _methods):
        if mark in markdown:
            markdown = markdown.replace(mark, "\n".join(lines()))
    return markdown


def _methods() -> Iterator[str]:
    yield "| Method | Source | Customers have | Needs | Guarantee | Cost |\n" + "|---" * 6 + "|"
    for x in ip.methods().values():
        cells = f"`{x.name}`", x.source, ", ".join(x.kinds), x.needs, x.guarantee, x.cost
        yield f"| {' | '.join(cells)} |"


def _commands() -> Iterator[str]:
    group: Any = typer.main.get_command(app)
    for name, command in group.commands.items():
        own = [each for each in command.params if each.name not in _INPUT_OPTIONS]
        yield f"## {name}\n\n{command.help}\n"
        yield from _table(own)
        if len(own) < len(command.params):
            yield "It also takes the [input options](#input-options).\n"
    yield "## Input options\n"
    yield from _table(x for x in group.commands["solve"].params if x.name in _INPUT_OPTIONS)


def _table(parameters: Iterable[Any]) -> Iterator[str]:
    yield "| Argument | Meaning |\n|---|---|"
    for each in parameters:
        flags = ", ".join(flag for flag in each.opts if flag.startswith("-"))
        usage = f"{flags} {each.metavar or ''}".strip()
        has_default = each.default is not None and not isinstance(each.default, bool)
        default = f" By default `{each.default}`." if has_default else ""
        yield f"| `{usage}` | {each.help.replace('|', '&#124;')}{default} |"
    yield ""
