"""Customers with a choice as a mixed-integer program.

Flag z_s_k says that customer s takes their option k, and t_s_k is what they then pay above the
floors. The customer's surplus is one sum, which no option's may exceed. This is the loose model of
Fernandes, Ferreira, Franco and Schouery (2016), without the rows that its optimum never needs.
"""

from collections.abc import Iterator
from itertools import pairwise

from itempricing._market.data import MarketData
from itempricing._problem.choice_formulation import ChoiceFormulation
from itempricing._problem.model import Column, Model, Row


def add_choices(model: Model, market: MarketData, formulation: ChoiceFormulation) -> None:
    sets, money = formulation.problem.curves, formulation.to_total
    lists, floors = sets.bundles, [column.low for column in model.columns[: len(market.items)]]
    starts, items, quantities = (
        lists.starts.tolist(),
        lists.items.tolist(),
        lists.quantities.tolist(),
    )
    terms = [
        {f"p{items[at]}": float(quantities[at] if quantities else 1) for at in range(start, end)}
        for start, end in pairwise(starts)
    ]
    bases = [sum(floors[int(name[1:])] * n for name, n in own.items()) for own in terms]
    most, offsets = lists.row_sums(sets.caps.astype(float)).tolist(), sets.offsets.tolist()
    options = list(zip(sets.options.tolist(), (sets.values / sets.increment).tolist(), strict=True))
    ends, counts = sets.starts.tolist(), (sets.counts / market.count_scale).tolist()

    def rows(customer: int) -> Iterator[Row]:
        own = dict(enumerate(options[ends[customer] : ends[customer + 1]]))
        names, surplus = {k: f"{customer}_{k}" for k in own}, f"u{customer}"
        flags = {f"z{name}": 1.0 for name in names.values()}
        model.columns.append(Column(surplus, 0, money(max(value for _, value in own.values()))))
        kept = {surplus: -1.0}
        for k, (bundle, value) in own.items():
            paid, flag, name = f"t{names[k]}", f"z{names[k]}", names[k]
            model.columns.append(Column(paid, 0, money(value), counts[customer]))
            model.columns.append(
                Column(flag, 0, 1, counts[customer] * money(offsets[bundle]), True)
            )
            kept |= {flag: money(value), paid: -1}
            big = money(most[bundle])
            yield Row(f"affords{name}", {paid: 1, flag: -money(value)}, "<=", 0)
            yield Row(
                f"pays{name}", terms[bundle] | {paid: -1, flag: big}, "<=", bases[bundle] + big
            )
            yield Row(
                f"envy{name}", terms[bundle] | {surplus: 1}, ">=", bases[bundle] + money(value)
            )
            if value + offsets[bundle] < 0:  # A customer who brings a loss still buys at a tie.
                step = money(value // 1 + 1 - value)
                limit = bases[bundle] + money(value) + step
                yield Row(
                    f"tie{name}",
                    terms[bundle] | {surplus: 1} | dict.fromkeys(flags, step),
                    ">=",
                    limit,
                )
        yield Row(f"surplus{customer}", kept, "=", 0)
        yield Row(f"takes{customer}", flags, "<=", 1)

    for customer in range(len(counts)):
        model.rows.extend(rows(customer))
