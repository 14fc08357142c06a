"""Reads prices: any table of items and prices, or the JSON that `solve` prints or writes.

A file that this package wrote must give back exactly its prices. So its format version is checked,
its escaped names are restored, and flags that describe the customers' file do not apply to it.
"""

import codecs
import io
import json
import math
import re
import sys
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa

from itempricing._demand.demand import Demand
from itempricing._io.formats.archives import check_size, member_bytes
from itempricing._io.formats.sources import Dialect, open_table
from itempricing._io.formats.table import listed, quoted
from itempricing._io.formats.workbooks import DAMAGED_ZIP
from itempricing._io.layouts.by_item import positions_of, spread, with_variants
from itempricing._io.layouts.item_keys import ItemKeys, item_role, key_columns
from itempricing._io.layouts.roles import Header, assign
from itempricing._io.paths import FilePath
from itempricing._io.write.tables import FORMAT_VERSION, VERSION_KEY, without_apostrophe
from itempricing._market.arrays import Bools, Floats
from itempricing._market.errors import InputError
from itempricing._market.market import Market, data_of

__all__ = ["FORMAT_VERSION", "read_prices"]

_PARQUET = b"PAR1"
_ZIP = b"PK\x03\x04"
_OWN_HEADER = re.compile(rb"item([,\t])price\1units\1profit")
_DECIMAL_COMMA_AFTER_TAB = re.compile(rb"\t-?[0-9]+,[0-9]")


def read_prices(
    path: FilePath,
    market: Market | Demand,
    dialect: Dialect | None = None,
    usual: Floats | None = None,
) -> tuple[Floats, Bools]:
    """A price for each of the market's items, and which of them had to come from `usual`."""
    keys, amounts = _named_prices(path, dialect or Dialect())
    known = market.assortment.item_names if isinstance(market, Demand) else data_of(market).names
    names, key_rows = keys.matched(known, str(path))
    amounts = amounts[key_rows]
    names, rows = with_variants(names, market.items, market.source)
    positions = positions_of(names, market.items)
    given = spread(amounts[rows], positions, len(market.items))
    if isinstance(market, Demand):  # A rival's price need not be repeated.
        rules = market.assortment.rules
        given = np.where(np.isnan(given) & rules.rivals(), rules.min, given)
    prices = given if usual is None else np.where(np.isnan(given), usual, given)
    if (missing := np.flatnonzero(np.isnan(prices))).size:
        others = f" and {missing.size - 1:,} more" if missing.size > 1 else ""
        first = quoted(market.items[int(missing[0])])
        remedy = "price every item"
        todays = market.assortment.usual if isinstance(market, Demand) else market.usual_prices
        if usual is None and not np.isnan(todays[missing]).any():
            remedy += ", or give those their usual price with --fill-usual"
        raise InputError(f"{path}: no price for item {first}{others}; {remedy}")
    if unknown := [names[row] for row in np.flatnonzero(positions < 0)]:
        warnings.warn(f"{path}: the market has no item {listed(unknown)}", stacklevel=2)
    return prices, np.isnan(given)


def _named_prices(path: FilePath, dialect: Dialect) -> tuple[ItemKeys, Floats]:
    if str(path) == "-" or not Path(path).is_file():  # A pipe can be read only once.
        with _temporary_copy(path) as copy:
            return _from_file(copy, str(path), dialect)
    return _from_file(path, str(path), dialect)


@contextmanager
def _temporary_copy(path: FilePath) -> Iterator[Path]:
    """Copy a pipe to a file for the length of the block. Errors still name the pipe."""
    data = sys.stdin.buffer.read() if str(path) == "-" else Path(path).read_bytes()
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "prices")
        copy.write_bytes(data)
        try:
            yield copy
        except InputError as error:
            raise InputError(str(error).replace(str(copy), str(path))) from None


def _from_file(path: FilePath, source: str, dialect: Dialect) -> tuple[ItemKeys, Floats]:
    data = Path(path).read_bytes()
    if (from_json := _from_json(data, source)) is not None:
        return from_json
    is_text = not data.startswith((_PARQUET, _ZIP))
    if not is_text:
        _check_version(_format_version(data, source), source)
    elif _OWN_HEADER.match(data):
        dialect = _own_dialect(data, dialect)
    table = open_table(path, dialect, _is_price_header)
    if not _is_price_header(list(table.names)):
        table.require("item", "price", layout="the columns item,price")
    role = item_role(Header(table.names, {}))
    used = assign(table, {}, ["price", role])
    keys = ItemKeys.of(table, {"item": used[role], **key_columns(table, used[role], {})})
    if is_text:
        keys = ItemKeys(*(list(map(without_apostrophe, x)) for x in vars(keys).values()))
    return keys, table.numbers(used["price"], signed=True)


def _is_price_header(names: list[str]) -> bool:
    header = Header(names, {})
    return header.has("price", item_role(header))


def _own_dialect(data: bytes, given: Dialect) -> Dialect:
    """Return the dialect of a CSV file that has the header which this package writes.

    It is UTF-8 with decimal points, whatever is `given` for the customers' file. But a spreadsheet
    may have saved it again in a code page or with decimal commas, and then the given dialect
    applies.
    """
    try:
        data.decode()
    except UnicodeDecodeError:
        return given
    return Dialect("utf-8", given.decimal if _DECIMAL_COMMA_AFTER_TAB.search(data) else ".")


def _format_version(data: bytes, source: str) -> object:
    """The format version in a Parquet file or a workbook. Files from elsewhere have none."""
    try:
        if data.startswith(_PARQUET):
            from pyarrow import parquet

            return int(parquet.read_metadata(pa.BufferReader(data)).metadata[VERSION_KEY.encode()])
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(source, archive)
            properties = member_bytes(archive, "docProps/custom.xml")
    except InputError:
        raise
    except (KeyError, TypeError, *DAMAGED_ZIP):
        return FORMAT_VERSION  # If the file is damaged, its reader will say so.
    found = re.search(rf'name="{VERSION_KEY}"[^>]*>\s*<[^>]*>([0-9]+)'.encode(), properties)
    return int(found[1]) if found else FORMAT_VERSION


def _check_version(version: object, source: str) -> None:
    if version != FORMAT_VERSION:
        raise InputError(f"{source}: its format_version is not known; upgrade itempricing")


def _from_json(data: bytes, source: str) -> tuple[ItemKeys, Floats] | None:
    """The prices in an object of our own, or None for anything else, such as a list of rows."""
    # Windows PowerShell saves redirected output as UTF-16.
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace").lstrip()
    if not text.startswith("{"):
        return None
    try:
        record = json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data":  # Several documents are JSON Lines, which is a table.
            return None
        raise InputError(f"{source}, line {error.lineno}: not valid JSON ({error.msg})") from None
    _check_version(record.get("format_version", FORMAT_VERSION), source)
    prices = record.get("prices")
    if not isinstance(prices, dict):
        if "item" in record:
            return None
        raise InputError(f'{source}: no "prices" object; give the output of solve --json')
    for name, price in prices.items():
        if not isinstance(price, float) or not math.isfinite(price):
            raise InputError(f"{source}: the price of {quoted(name)} is not a finite number")
    return ItemKeys.alone(list(prices)), np.array(list(prices.values()), dtype=np.float64)
