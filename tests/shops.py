"""Generated shops whose true demand is known."""

import datetime

import numpy as np

import itempricing as ip

HEADER = "order_id,date,product,quantity,unit_price"


def survey(customers, items, seed, *, shop=0):
    """Bundles of one to three items, each valued at its worth times the customer's taste.

    Markets with the same `shop` have the same worths, so one holds fresh customers for another.
    """
    worths, rng = (
        np.random.default_rng(shop).lognormal(1.5, 0.5, items),
        np.random.default_rng(seed),
    )
    bundles = [rng.choice(items, rng.integers(1, 4), replace=False) for _ in range(customers)]
    rows = [(b.tolist(), round(worths[b].sum() * rng.lognormal(0, 0.25), 2)) for b in bundles]
    return ip.Market(rows, items=range(items))


def order_lines(orders, items, seed, *, offers=0.4, quantities=(1, 1, 2, 3)):
    """(order, date, product, quantity, unit price), where a share of the lines is on offer."""
    shelf, rng = np.random.default_rng(0).lognormal(1.5, 0.5, items), np.random.default_rng(seed)
    lines = []
    for order in range(orders):
        date = datetime.date(2025, 1, 1) + datetime.timedelta(days=order * 100 // orders)
        for item in rng.choice(items, rng.integers(1, min(items, 5) + 1), replace=False).tolist():
            price = shelf[item] * (rng.uniform(0.7, 1) if rng.random() < offers else 1)
            lines.append((order, date, f"p{item}", int(rng.choice(quantities)), f"{price:.2f}"))
    return lines


def saved(path, lines, header=HEADER):
    path.write_text("\n".join([header, *(",".join(map(str, line)) for line in lines)]) + "\n")
    return path
