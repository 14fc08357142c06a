"""A generated shop's sales agree with its stated demand."""

import numpy as np
import pytest

from itempricing import generators


def test_the_table_is_the_sum_of_the_order_lines():
    shop = generators.shop(30, 8)
    lines = shop.order_lines().to_pandas()
    table = shop.weekly().to_pandas()
    assert table.item.nunique() == 30
    assert lines.groupby("item").quantity.sum().equals(table.groupby("item").units.sum())
    assert lines.quantity @ lines.unit_price == pytest.approx(table.units @ table.price)
    assert (lines.groupby("order").date.nunique() == 1).all()


def test_a_year_at_the_best_prices_earns_their_true_profit():
    shop = generators.shop(6, 1, sales=200)
    best = shop.best_prices()
    plan = [(item, "2024-01-08", "2025-01-05", price) for item, price in best.items()]
    table = shop.weekly(plan).to_pandas().merge(shop.items.to_pandas())
    year = table[table.week >= "2024-01-08"]
    assert year.units @ (year.price - year.cost) == pytest.approx(shop.profit(best), rel=0.02)
    current = np.array(shop.items["current"])
    for prices in current * np.random.default_rng(0).uniform(0.85, 1.15, (50, 6)):
        assert shop.profit(dict(zip(best, prices, strict=True))) < shop.profit(best)


def test_a_plan_leaves_the_past_as_it_was():
    shop = generators.shop(6, 4, coupons=0.3)
    before = shop.order_lines()
    after = shop.order_lines([("Mint", "2024-01-29", "2024-02-04", 1.0)])
    assert after.slice(0, len(before)) == before
    with pytest.raises(ValueError, match="before the shop's history ends"):
        shop.weekly([("Mint", "2024-01-28", "2024-02-04", 1.0)])
    with pytest.raises(ValueError, match="no item 'Milk'"):
        shop.profit({"Milk": 1})


@pytest.mark.parametrize(
    "options", [{"weeks": 0}, {"sales": 0}, {"offers": 53}, {"substitution": 1}, {"coupons": -1}]
)
def test_an_option_out_of_range_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        generators.shop(**options)
