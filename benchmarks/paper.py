"""What each algorithm of the paper earns on a generated market of its kind.

python benchmarks/paper.py
"""

import itempricing as ip
from itempricing import generators

ROWS, ITEMS, CUSTOMERS = 2000, 100, 200_000

baskets, graph = generators.baskets(ROWS, ITEMS, mean_size=3), generators.graph(ROWS, ITEMS)
highway, one_item = generators.highway(ROWS, ITEMS), generators.common_endpoint(ROWS, 1)
SOLVED = {
    "single-item": baskets,
    "single-price": baskets,
    "bipartite": generators.graph(ROWS, ITEMS, bipartite=True),
    "partition": graph,
    "partition-derandomized": graph,
    "partition-small-bias": graph,
    "common-endpoint": generators.common_endpoint(ROWS, ITEMS),
    "highway": highway,
    "highway-lengths": generators.highway(ROWS, ITEMS, length=5),
    "hierarchy": generators.hierarchy(ROWS, ITEMS),
}
LEARNT = {
    "blum-hartline": one_item,
    "bkrw": one_item,
    "partition": graph,
    "common-endpoint": generators.common_endpoint(ROWS, 10),
    "highway": generators.highway(ROWS, 10),
}


def main():
    print(f"{'method':26}{'earns':>6}{'one price':>12}")
    for method, market in [*SOLVED.items(), ("partition", baskets)]:
        own, single, best = (ip.solve(market, x).profit for x in (method, "single-price", "auto"))
        print(f"{method:26}{own / best:6.0%}{single / best:12.0%}")
    print(f"{'auction':26}{ip.auction(baskets).profit / ip.solve(baskets).profit:6.0%}")
    print(f"\n{'learner':26}{'full':>6}{'posted':>12}")
    for method, market in LEARNT.items():
        full, posted = (
            ip.online.simulate(market, method, feedback=feedback, customers=CUSTOMERS)
            for feedback in ("full", "posted")
        )
        shares = (run.profit / run.hindsight_profit for run in (full, posted))
        print("{:26}{:6.0%}{:12.0%}".format(method, *shares))


if __name__ == "__main__":
    main()
