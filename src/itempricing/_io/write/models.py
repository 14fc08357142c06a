"""Writes a market's mixed-integer program as an LP or MPS file, for any solver to read.

HiGHS could do this, but loading it breaks OR-Tools in the same process.
"""

import json
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from itempricing._io.paths import FilePath
from itempricing._io.write.atomic import check_writable, replacing
from itempricing._market.market import Market, data_of
from itempricing._problem.mip import build_model
from itempricing._problem.model import Model

_MPS_SENSES = {"<=": "L", ">=": "G", "=": "E"}
_WITH_TAX = "the objective counts margins with the tax in them, so it is above the profit"


def write_model_file(market: Market, path: FilePath, tick: float | None) -> None:
    """The path's ending chooses the format. Comments at the top name the item of each price."""
    formats = {".lp": ("\\", lp_lines), ".mps": ("*", _mps_lines)}
    if (suffix := Path(path).suffix.lower()) not in formats:
        raise ValueError(f"{path}: a model file's name must end in .lp or .mps")
    comment, lines = formats[suffix]
    check_writable(path)
    model = build_model(market, tick)
    has_tax = data_of(market).rules.has_tax
    if has_tax:
        warnings.warn(f"{path}: {_WITH_TAX}", stacklevel=3)
    with replacing(path) as file:
        file.write(f"{comment} itempricing model, format 1\n")
        if has_tax:
            file.write(f"{comment} {_WITH_TAX}\n")
        for number, label in enumerate(market.items):
            # As ASCII JSON no name can end its comment. Solvers limit the length of a line.
            file.write(f"{comment} p{number} is the price of {json.dumps(str(label))[:200]}\n")
        file.writelines(f"{line}\n" for line in lines(model))


def _sum_lines(terms: dict[str, float]) -> Iterator[str]:
    return (f"  {factor:+.15g} {name}" for name, factor in terms.items())


def lp_lines(model: Model) -> Iterator[str]:
    """The LP format lists the model by row. A line for each term keeps all lines short."""
    yield "Maximize\n profit:"
    yield from _sum_lines({column.name: column.profit for column in model.columns})
    yield "Subject To"
    for row in model.rows:
        yield f" {row.name}:"
        yield from _sum_lines(row.terms)
        yield f"  {row.sense} {row.limit:.15g}"
    yield "Bounds"
    yield from (f" {c.low:.15g} <= {c.name} <= {c.high:.15g}" for c in model.columns)
    yield "General"
    yield from (f" {column.name}" for column in model.columns if column.is_whole)
    yield "End"


def _mps_lines(model: Model) -> Iterator[str]:
    """The free MPS format lists the model by column, so the rows' terms are first transposed."""
    yield "NAME itempricing\nOBJSENSE\n    MAX\nROWS\n N profit"
    entries = defaultdict(list)
    for row in model.rows:
        yield f" {_MPS_SENSES[row.sense]} {row.name}"
        for name, factor in row.terms.items():
            entries[name].append((row.name, factor))
    yield "COLUMNS"
    for column in model.columns:
        if column.is_whole:
            yield "    MARKER 'MARKER' 'INTORG'"
        for row_name, factor in [("profit", column.profit), *entries[column.name]]:
            yield f"    {column.name} {row_name} {factor:.15g}"
        if column.is_whole:
            yield "    MARKER 'MARKER' 'INTEND'"
    yield "RHS"
    yield from (f"    RHS {row.name} {row.limit:.15g}" for row in model.rows if row.limit)
    yield "BOUNDS"
    for column in model.columns:
        yield f" LO BOUND {column.name} {column.low:.15g}"
        yield f" UP BOUND {column.name} {column.high:.15g}"
    yield "ENDATA"
