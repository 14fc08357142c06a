"""Compare the parameters in kernels.pyi with those that pybind11 writes into docstrings.

stubtest checks that the names exist, but cannot see the signature of a pybind11 function.
"""

import ast
import functools
import re
import sys
from collections import defaultdict
from pathlib import Path

from itempricing import _core


def shape(function: ast.FunctionDef) -> str:
    """The parameters without their types and defaults; a positional-only one has no name."""
    taken = function.args
    names = ["_"] * len(taken.posonlyargs) + [argument.arg for argument in taken.args]
    # pybind11 numbers the parameters that were given no name.
    names = [re.sub(r"^(self|arg\d+)$", "_", name) for name in names]
    required = len(names) - len(taken.defaults)
    names[required:] = [f"{name}=" for name in names[required:]]
    for argument, default in zip(taken.kwonlyargs, taken.kw_defaults, strict=True):
        names.append(f"*{argument.arg}{'=' if default else ''}")
    return ", ".join(names)


def stubbed() -> dict[str, set[str]]:
    tree = ast.parse(Path(_core.__file__).with_name("kernels.pyi").read_text())
    scopes = {f"{node.name}.": node for node in tree.body if isinstance(node, ast.ClassDef)}
    shapes = defaultdict(set)
    for prefix, scope in {"": tree, **scopes}.items():
        for node in scope.body:
            if not isinstance(node, ast.FunctionDef) or node.args.vararg:
                continue
            if "property" not in map(ast.unparse, node.decorator_list):
                shapes[prefix + node.name].add(shape(node))
    return shapes


def compiled(name: str) -> set[str]:
    text = functools.reduce(getattr, name.split("."), _core).__doc__
    lists = re.findall(r"^(?:\d+\. )?\w+(\(.*\)) -> ", text, re.MULTILINE)
    # A type that was not yet bound is printed under its C++ name.
    return {shape(ast.parse(f"def f{each.replace('::', '.')}: ...").body[0]) for each in lists}


stubs = stubbed()
wrong = [name for name, shapes in stubs.items() if shapes != compiled(name)]
for name in wrong:
    print(f"{name}: the stub has {stubs[name]}, the module has {compiled(name)}")
print(f"{len(stubs) - len(wrong)} of {len(stubs)} signatures match")
sys.exit(bool(wrong))
