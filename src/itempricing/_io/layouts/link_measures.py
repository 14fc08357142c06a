"""What a table says of each link in numbers: its cost, time, capacity and today's toll."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from itempricing._io.formats.table import Table, quoted
from itempricing._io.layouts.roles import Header, assign, naming, squeezed
from itempricing._market.arrays import Bools, Floats
from itempricing._market.errors import InputError

MEASURE_ROLES = ("link_cost", "link_time", "link_capacity", "link_toll")


@dataclass(frozen=True)
class Measures:
    """The numbers of each row, which are named as in `Links`, and where they came from."""

    used: Mapping[str, str]
    """The column of each role."""
    is_open: Bools
    """Whether the link can be travelled. A closed one has a time of 0 here."""
    costs: Floats
    times: Floats | None
    capacities: Floats | None
    tolls: Floats | None
    cost_is_time: bool


def read_measures(table: Table, given: Mapping[str, str], has_toll_amounts: bool) -> Measures:
    """Read the numbers. A time stands in for the cost where no column is in money.

    A column `toll` of only 0 and 1 says which links are tolled, unless the user names it, or the
    table's format says that it `has_toll_amounts`.
    """
    used = _columns(table, given)
    cost_is_time = "link_time" in used and used["link_time"] == used.get("link_cost")
    numbers: dict[str, Floats] = {}
    for role in [role for role in used if role != "link_cost"]:
        try:
            numbers[role] = _optional_numbers(table, role, used[role])
        except InputError as error:
            if role in given or used[role] == used.get("link_cost"):
                raise
            # The market can do without this column, which may hold something else altogether.
            if role == "link_time":
                warnings.warn(f"{error}; until then the links have no times", stacklevel=2)
            del used[role]
    may_be_flags = "link_toll" in used and not (has_toll_amounts or "link_toll" in given)
    if may_be_flags and np.isin(np.nan_to_num(numbers["link_toll"]), (0, 1)).all():
        del used["link_toll"], numbers["link_toll"]
    times = numbers.get("link_time")
    is_open = np.ones(table.n_rows, dtype=bool)
    if times is not None:
        is_open = _open_links(table, times)
        times = np.where(np.isinf(times), 0.0, times)
    _warn_of_unit(table, used, given, cost_is_time)
    if cost_is_time and times is not None:
        costs = times
    elif "link_cost" in used:
        costs = table.numbers(used["link_cost"])
    else:
        costs = np.zeros(table.n_rows)
    capacities = numbers.get("link_capacity")
    return Measures(used, is_open, costs, times, capacities, numbers.get("link_toll"), cost_is_time)


def _columns(table: Table, given: Mapping[str, str]) -> dict[str, str]:
    """Return the column of each role. One column may be both the cost and the time."""
    header = Header(table.names, given)
    used = {role: found[0] for role in MEASURE_ROLES[1:] if (found := header.candidates(role))}
    if "link_cost" in given:
        used |= assign(table, given, ["link_cost"])
        stated = header.candidates("link_cost")
        if "link_time" not in given and Header(stated, {}).has("link_time"):
            used["link_time"] = used["link_cost"]
    elif "link_time" in used and not any("cost" in x for x in header.candidates("link_cost")):
        used["link_cost"] = used["link_time"]
    else:
        used |= assign(table, given, ["link_cost"])
    return used


def _optional_numbers(table: Table, role: str, column: str) -> Floats:
    """Read numbers that may be infinite. Only a time may not be missing."""
    numbers = table.numbers(column, optional=True)
    if role == "link_time":
        cause = "the number is missing; fill it in or remove the row"
        table.refuse(np.isnan(numbers), column, cause)
    if role == "link_toll":
        table.refuse(np.isinf(numbers), column, "{} is infinite; write a finite number")
    return numbers


def _open_links(table: Table, times: Floats) -> Bools:
    """An infinite time closes a link. On a connector of length 0 it is only 0 divided by 0."""
    is_closed = np.isinf(times)
    if is_closed.any() and "length" in table:
        is_closed &= table.numbers("length", optional=True) != 0
    if is_closed.any():
        cause = f"left out {is_closed.sum():,} of the links, such as this one, which are closed"
        warnings.warn(str(table.error(cause, int(is_closed.argmax()))), stacklevel=2)
    return ~is_closed


def _warn_of_unit(
    table: Table, used: Mapping[str, str], given: Mapping[str, str], cost_is_time: bool
) -> None:
    if "link_cost" in given:
        return
    if (column := used.get("link_cost")) is None:
        remedy = f"name one with {naming('link_cost')}, or confirm this with link_cost=none"
        message = f"{table.source}: no column 'cost', so every link costs 0; {remedy}"
        warnings.warn(message, stacklevel=2)
    # TNTP's free-flow time gets no warning, since its users expect tolls in that unit.
    elif not re.search("cost|freeflow", squeezed(column)):
        header = table.written(column)
        unless = " unless trips have a value of time" if cost_is_time else ""
        warnings.warn(
            f"{table.source}: {quoted(header)} is the cost, so tolls and values are in its "
            f"unit{unless}; add a 'cost' in money, or confirm with {naming('link_cost', header)}",
            stacklevel=2,
        )
