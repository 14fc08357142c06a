"""A stationer reprices from last week's orders, assuming that 1% on a price loses 2% of its sales.

python examples/shop.py
"""

from pathlib import Path

import itempricing as ip

HERE = Path(__file__).parent

market = ip.read(HERE / "orders.csv", items=HERE / "items.csv").with_rules(within=0.15)
advice = ip.recommend(market, elasticity=2, tick=0.05)

for item, price in advice.prices.items():
    print(f"{item:14}{advice.usual[item]:6.2f} ->{price:6.2f}")
for elasticity, (before, gain) in advice.gains.items():
    print(f"If the elasticity is {elasticity:.2f}: profit {before:.2f} -> {before + gain:.2f}")
