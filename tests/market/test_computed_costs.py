"""Link costs that no decimal holds, such as 2/3, on routes that tie but for rounding."""

import numpy as np
import pytest

import itempricing as ip


def grid_market(seed, divisor):
    """A grid of 3 by 3 places with many ties, whose whole amounts are divided by `divisor`."""
    rng = np.random.default_rng(seed)
    edges = [(at, at + 1) for at in range(9) if at % 3 < 2] + [(at, at + 3) for at in range(6)]
    tolled = rng.choice(len(edges), 3, replace=False).tolist()
    links = [
        (tail, head, int(rng.integers(1, 5)) / divisor, f"t{index}" if index in tolled else None)
        for index, (tail, head) in enumerate(edges)
    ]
    ends = [(0, 8), (0, 4), (0, 5), (0, 7), (1, 8), (3, 8), (4, 8)]
    trips = [(*pair, 1, int(rng.integers(4, 16)) / divisor) for pair in ends]
    return ip.Market.from_network(trips, links)


@pytest.mark.parametrize("seed", range(40))
def test_dividing_every_amount_divides_the_profit(seed):
    divisor = (3, 7, 0.003, 3000)[seed % 4]
    whole = ip.solve(grid_market(seed, 1), threads=1)
    divided = ip.solve(grid_market(seed, divisor), threads=1)
    assert divided.profit * divisor == pytest.approx(whole.profit, abs=1e-6)
