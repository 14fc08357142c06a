"""Print the results of fixed work that reaches every family of vector kernels, to the last bit."""

import hashlib
import random

import itempricing as ip

rng = random.Random(0)
baskets = ip.Market([(rng.sample(range(200), 3), rng.randint(1, 99), 3) for _ in range(600)])
pairs = ip.Market([(rng.sample(range(60), 2), rng.randint(1, 99)) for _ in range(900)])
dense = ip.Market([(rng.sample(range(20), 5), rng.randint(1, 99)) for _ in range(60)])
nested = ip.Market([(range(size), rng.randint(1, 99)) for size in range(1, 40)])
choices = ip.Market.from_choices(
    [{item: rng.randint(1, 99) for item in rng.sample(range(30), 5)} for _ in range(100)]
)
for market, method in [
    (baskets, "auto"),
    (pairs, "auto"),
    (dense, "exact"),
    (nested, "common-endpoint"),
    (nested, "hierarchy"),
    (choices, "auto"),
]:
    result = ip.solve(market, method, iterations=60)
    batch = [[rng.randint(0, 5000) / 100 for _ in market.items] for _ in range(9)]
    digest = hashlib.sha256(repr((result.prices, ip.profit(market, batch).tolist())).encode())
    print(
        f"{method}: profit {result.profit}, bound {result.upper_bound}, {digest.hexdigest()[:16]}"
    )
