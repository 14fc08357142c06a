"""Describes the public interface as plain data.

Run it at a release, and keep what it prints as `tests/data/interface_<version>.json`.
"""

import dataclasses
import inspect
import json

import typer

import itempricing as ip
from itempricing._cli import app


def parameters(function):
    """Each parameter's name, kind, and default as text (None if it is required)."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def python_names():
    """By dotted name: the parameters of what can be called, and None for the rest."""
    found = {}
    for module in (ip, ip.online, ip.plot):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = parameters(thing) if callable(thing) else None
            if inspect.isclass(thing):
                found |= {f"{path}.{member}": shape for member, shape in members(thing).items()}
    return found


def members(cls):
    found = {f"is_a.{base.__name__}": None for base in cls.__mro__[1:] if base.__name__[0] != "_"}
    if dataclasses.is_dataclass(cls):
        found |= dict.fromkeys(field.name for field in dataclasses.fields(cls))
    for name, member in inspect.getmembers(cls):
        if name[0] != "_" and not hasattr(BaseException, name):
            is_method = inspect.isfunction(member) or inspect.ismethod(member)
            found[name] = parameters(member) if is_method else None
    return found


def commands():
    """By command: its required arguments in order, and whether each flag takes a value."""
    root = typer.main.get_command(app)
    return {
        name: {
            "arguments": [each.metavar for each in command.params if each.required],
            "flags": {
                flag: not each.is_flag
                for each in command.params
                for flag in each.opts
                if flag.startswith("-")
            },
        }
        for name, command in {"": root, **root.commands}.items()
    }


if __name__ == "__main__":
    lines = [
        ",\n".join(f"{json.dumps(name)}: {json.dumps(shape)}" for name, shape in part.items())
        for part in (python_names(), commands())
    ]
    print(f'{{"python": {{\n{lines[0]}\n}}, "commands": {{\n{lines[1]}\n}}}}')
