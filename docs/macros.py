"""The manual's tables of commands and methods, written from the package so that they cannot drift.

Zensical loads this module through its macros plugin. A page with `render_macros: true` in its
front matter can then call `{{ commands() }}` or `{{ methods() }}`.
"""

from collections.abc import Iterable
from dataclasses import fields
from typing import Any

import typer

import itempricing as ip
from itempricing._cli import app
from itempricing._cli.reading import Source

_INPUT_OPTIONS = {field.name for field in fields(Source)} - {"files"}


def define_env(env: Any) -> None:
    """Register the macros. The plugin calls this function by its name."""
    env.macro(commands)
    env.macro(methods)


def methods() -> str:
    """Return a Markdown table with a row for each method."""
    lines = ["| Method | Source | Customers have | Needs | Guarantee | Cost |", "|---" * 6 + "|"]
    for x in ip.methods().values():
        cells = [f"`{x.name}`", x.source, ", ".join(x.kinds), x.needs, x.guarantee, x.cost]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def commands() -> str:
    """Return a section for each command, and one for the input options that they share."""
    group: Any = typer.main.get_command(app)
    blocks = []
    for name, command in group.commands.items():
        specific = [x for x in command.params if x.name not in _INPUT_OPTIONS]
        blocks += [f"## {name}", command.help, _table(specific)]
        if len(specific) < len(command.params):
            blocks.append("It also takes the [input options](#input-options).")
    common = [x for x in group.commands["solve"].params if x.name in _INPUT_OPTIONS]
    blocks += ["## Input options", _table(common)]
    return "\n\n".join(blocks)


def _table(parameters: Iterable[Any]) -> str:
    lines = ["| Argument | Meaning |", "|---|---|"]
    for parameter in parameters:
        flags = ", ".join(flag for flag in parameter.opts if flag.startswith("-"))
        usage = f"{flags} {parameter.metavar or ''}".strip()
        meaning = parameter.help.replace("|", "&#124;")
        if parameter.default is not None and not isinstance(parameter.default, bool):
            meaning += f" By default `{parameter.default}`."
        lines.append(f"| `{usage}` | {meaning} |")
    return "\n".join(lines)
