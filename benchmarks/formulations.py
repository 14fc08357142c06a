"""The mixed-integer models that the peers get, for each kind of market."""

import itertools

from itempricing._market.market import data_of
from itempricing._problem.mip import build_model
from itempricing._problem.model import Column, Model, Row

MOST_RLT_ENTRIES = 2_000_000


def models_of(market):
    """By name, the functions that build the models which suit this market."""
    kind = data_of(market).response.kind
    if kind == "bundles":
        size = market.n_rows * sum(len(market.bundle(row)) for row in range(market.n_rows))
        return {"textbook": textbook, "exported": exported} | (
            {"rlt": rlt} if 5 * size <= MOST_RLT_ENTRIES else {}
        )
    return {"exported": exported} | ({"tight": tight} if kind == "choices" else {})


def exported(market):
    """For a network, this is the standard single-level model."""
    return build_model(market, None)


def tight(market):
    """The improved model of Fernandes et al.: the exported one, and no payment above its price."""
    model = exported(market)
    for row in [row for row in model.rows if row.name.startswith("pays")]:
        terms = {name: weight for name, weight in row.terms.items() if not name.startswith("z")}
        model.rows.append(Row(f"most_{row.name}", terms, ">=", 0))
    return model


def _priced(market):
    """The rows as (bundle by position, value, count), and a model with a column for each price.

    No price need pass the highest value of a customer who wants the item.
    """
    at, caps = {item: k for k, item in enumerate(market.items)}, [0.0] * market.n_items
    rows = [
        (
            {at[item]: n for item, n in market.bundle(row).items()},
            float(market.values[row]),
            float(market.counts[row]),
        )
        for row in range(market.n_rows)
    ]
    for bundle, value, _ in rows:
        for item in bundle:
            caps[item] = max(caps[item], value)
    return rows, caps, Model([Column(f"p{item}", 0, cap) for item, cap in enumerate(caps)])


def textbook(market):
    """For each row a flag x that it buys and its payment r, with a big M."""
    rows, caps, model = _priced(market)
    for j, (bundle, value, count) in enumerate(rows):
        total = {f"p{item}": n for item, n in bundle.items()}
        big = max(sum(caps[item] * n for item, n in bundle.items()) - value, 0)
        model.columns.extend([Column(f"x{j}", 0, 1, 0, True), Column(f"r{j}", 0, value, count)])
        model.rows.append(Row(f"buys{j}", {f"r{j}": 1, f"x{j}": -value}, "<=", 0))
        model.rows.append(Row(f"pays{j}", total | {f"r{j}": -1}, ">=", 0))
        model.rows.append(Row(f"affords{j}", total | {f"x{j}": big}, "<=", value + big))
    return model


def rlt(market):
    """After Bucarey, Elloumi, Labbé and Plein: s stands for a price times a flag, for every pair.

    A row k buys exactly if its total is at most its value. So (total - value) times x_k - x_j, or
    times x_k + x_j - 1, is at most 0 for any other row j, and both products are linear in s.
    """
    rows, caps, model = _priced(market)
    for j, (bundle, value, count) in enumerate(rows):
        model.columns.append(Column(f"x{j}", 0, 1, 0, True))
        for i, cap in enumerate(caps):
            s, p, x = f"s{i}_{j}", f"p{i}", f"x{j}"
            model.columns.append(Column(s, 0, cap, count * bundle.get(i, 0)))
            model.rows.append(Row(f"a{s}", {s: 1, x: -cap}, "<=", 0))
            model.rows.append(Row(f"b{s}", {s: 1, p: -1}, "<=", 0))
            model.rows.append(Row(f"c{s}", {p: 1, s: -1, x: cap}, "<=", cap))
        own = {f"s{i}_{j}": n for i, n in bundle.items()}
        model.rows.append(Row(f"affords{j}", own | {f"x{j}": -value}, "<=", 0))
    for k, j in itertools.permutations(range(len(rows)), 2):
        bundle, value, _ = rows[k]
        own = {f"s{i}_{k}": n for i, n in bundle.items()} | {f"x{k}": -value}
        other = {f"s{i}_{j}": n for i, n in bundle.items()} | {f"x{j}": -value}
        total = {f"p{i}": -n for i, n in bundle.items()}
        model.rows.append(Row(f"d{k}_{j}", own | {name: -n for name, n in other.items()}, "<=", 0))
        model.rows.append(Row(f"e{k}_{j}", own | other | total, "<=", -value))
    return model
