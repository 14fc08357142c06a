"""The files of a benchmark: a folder of markets, their best known profits, and the runs so far.

A market's best known profit is called its record. Runs are saved as CSV with all that decides them,
including a digest of the market's files, so that a benchmark can resume where it stopped.
"""

import csv
import glob
import hashlib
import math
from collections.abc import Collection, Iterable
from dataclasses import astuple, dataclass, fields
from pathlib import Path, PurePath

from itempricing._io.api import read
from itempricing._io.formats.sources import Dialect, open_table
from itempricing._io.formats.table import column_key, listed, quoted
from itempricing._io.write.atomic import replacing
from itempricing._io.write.tables import escaped, without_apostrophe
from itempricing._market.errors import InputError
from itempricing._market.market import Market

_NOT_MARKETS = ".md", ".rst", ".html", ".png", ".pdf", ".py"
_COMPRESSED = ".gz", ".bz2", ".xz", ".zst", ".zip"
_NAME_COLUMNS = ("market", "instance", "file")
_RECORD_COLUMNS = ("record", "best", "optimum")
_FORMAT_VERSION = "1"


@dataclass(frozen=True)
class Instance:
    """A file of customers X or X_trips, with the files X_items and X_links if there are any."""

    path: Path
    items: Path | None = None
    links: Path | None = None

    def read(self) -> Market:
        return read(self.path, items=self.items, network=self.links)

    def digest(self) -> str:
        """Return a short hash of the files' content, which changes if the market does."""
        contents = (path.read_bytes() for path in (self.path, self.items, self.links) if path)
        return hashlib.sha256(b"\0".join(contents)).hexdigest()[:12]


def instances_in(folder: Path, besides: Collection[Path] = ()) -> list[Instance]:
    """List a folder's markets, leaving out their files of items and links, and `besides`."""
    skipped = {path.resolve() for path in besides}
    files = [x for x in sorted(folder.iterdir()) if _holds_data(x) and x.resolve() not in skipped]
    found = [instance_at(path) for path in files]
    companions = {path for instance in found for path in (instance.items, instance.links)}
    return [instance for instance in found if instance.path not in companions]


def instance_at(path: Path) -> Instance:
    """Pair a file of customers with the files of items and links that are named after it."""
    return Instance(path, _companion(path, "items"), _companion(path, "links"))


def _holds_data(path: Path) -> bool:
    is_hidden = path.name.startswith(".")
    return path.is_file() and not is_hidden and path.suffix.lower() not in _NOT_MARKETS


def _stem(path: Path) -> str:
    """The name without the endings of its format and its compression."""
    return Path(path.stem).stem if path.suffix.lower() in _COMPRESSED else path.stem


def _companion(path: Path, role: str) -> Path | None:
    """The file X_role in any format. Of several, it is the one in the format of `path`."""
    for stem in _stem(path), path.stem:
        alike = path.with_name(stem.removesuffix("_trips") + f"_{role}" + path.name[len(stem) :])
        if alike.is_file():
            return alike
    stem = _stem(path).removesuffix("_trips") + f"_{role}"
    candidates = sorted(path.parent.glob(f"{glob.escape(stem)}*"))
    found = [other for other in candidates if _stem(other) == stem and _holds_data(other)]
    if len(found) > 1:
        names = listed([other.name for other in found])
        raise InputError(f"{path}: its {role} could be in any of {names}; keep one")
    return found[0] if found else None


def read_records(path: Path, instances: Iterable[Instance]) -> dict[str, float]:
    """Return the best known profit of each instance that has one, by its file's name.

    The table may name a file with a folder, or without its ending.
    """

    def used_columns(cells: Iterable[str]) -> list[str]:
        keys = list(map(column_key, cells))
        found = []
        for accepted in _NAME_COLUMNS, _RECORD_COLUMNS:
            found += [name for name in accepted if name in keys][:1]
        return found

    table = open_table(path, Dialect(), lambda cells: len(used_columns(cells)) == 2)
    used = used_columns(table.names)
    if len(used) < 2:
        raise InputError(f"{path}: give the records in the columns market and record")
    name_column, record_column = used
    names = [PurePath(name).name for name in table.texts(name_column).to_pylist()]
    amounts = table.numbers(record_column, optional=True, signed=True).tolist()
    records = {}
    for file in (instance.path for instance in instances):
        rows = [row for row, name in enumerate(names) if name in (file.name, file.stem)]
        if len(rows) > 1:
            raise table.error(
                f"{quoted(file.name)} is listed twice; keep one row", rows[1], name_column
            )
        if rows and not math.isnan(amounts[rows[0]]):
            records[file.name] = amounts[rows[0]]
    return records


@dataclass(frozen=True)
class Setting:
    """All that decides a run. A run is not repeated if one with the same setting is saved."""

    market: str
    digest: str
    method: str
    seed: int
    options: str
    version: str


@dataclass(frozen=True)
class Outcome:
    """The status is that of the result, or "refused" with a note that says why."""

    status: str
    profit: float | None = None
    upper_bound: float | None = None
    seconds: float | None = None
    note: str = ""


_HEADER = [*(x.name for x in (*fields(Setting), *fields(Outcome))), "format_version"]


def read_runs(path: Path) -> dict[Setting, Outcome]:
    """Read what `write_runs` saved. A missing or empty file has no runs."""
    if not path.is_file() or not path.stat().st_size:
        return {}
    runs = {}
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        lines = csv.reader(file)
        try:
            if next(lines) != _HEADER:
                raise InputError(f"{path}: this is not a file of runs; write to another")
            for cells in filter(None, lines):
                (
                    market,
                    digest,
                    method,
                    seed,
                    options,
                    version,
                    status,
                    *figures,
                    note,
                    format_version,
                ) = cells
                if format_version != _FORMAT_VERSION:
                    raise InputError(
                        f"{path}: its format is {quoted(format_version)}; upgrade itempricing"
                    )
                profit, bound, seconds = (float(cell) if cell else None for cell in figures)
                market = without_apostrophe(market)
                note = without_apostrophe(note)
                setting = Setting(market, digest, method, int(seed), options, version)
                runs[setting] = Outcome(status, profit, bound, seconds, note)
        except InputError:
            raise
        except (ValueError, csv.Error):
            cause = "this is not a run; remove the line"
            raise InputError(f"{path}, line {lines.line_num}: {cause}") from None
    return runs


def write_runs(runs: dict[Setting, Outcome], path: Path) -> None:
    with replacing(path) as file:
        lines = csv.writer(file, lineterminator="\n")
        lines.writerow(_HEADER)
        for setting, outcome in runs.items():
            cells = (*astuple(setting), *astuple(outcome), _FORMAT_VERSION)
            lines.writerow(escaped(x) if isinstance(x, str) else x for x in cells)
