"""Prices for three tiers of a product beside a rival, from a made-up survey.

python examples/tiers.py
"""

import numpy as np

import itempricing as ip

QUALITY = {"Basic": 10, "Plus": 20, "Pro": 30, "Rival": 17}

# Each respondent says what each product is worth: a taste for quality, and some whim.
rng = np.random.default_rng(0)
survey = [
    {
        name: max(round(taste * quality + rng.normal(0, 1), 2), 0)
        for name, quality in QUALITY.items()
    }
    for taste in rng.lognormal(0, 0.6, 300)
]

market = ip.Market.from_choices(survey).with_rules(
    cost={"Basic": 1, "Plus": 5, "Pro": 14}, rival={"Rival": 14}
)
advice = ip.recommend(market, tick=0.50)
print(advice.verdict)
sold = ip.sales(market, advice.prices)
for (name, price), units in zip(advice.prices.items(), sold.units, strict=True):
    print(f"  {name:6}{price:6.2f}{units / len(survey):6.0%}")
