"""Van Westendorp's price sensitivity meter: the curves of four questions, and their crossings."""

from dataclasses import dataclass

import numpy as np

from itempricing._market.arrays import Floats

QUESTIONS = ("too cheap", "cheap", "expensive", "too expensive")
# Each point is where a falling curve meets a rising one.
CROSSINGS = {
    "marginal cheapness": ("too cheap", "not cheap"),
    "optimal price point": ("too cheap", "too expensive"),
    "indifference price": ("cheap", "expensive"),
    "marginal expensiveness": ("not expensive", "too expensive"),
}


@dataclass(frozen=True, eq=False)
class PriceSensitivity:
    """The answers of the respondents who count. They describe a market, and do not price it."""

    answers: Floats
    """A row for each respondent and a column for each of `QUESTIONS`, with NaN for no answer."""
    weights: Floats

    @property
    def prices(self) -> Floats:
        """The distinct answers in rising order."""
        return np.unique(self.answers[~np.isnan(self.answers)])

    def curves(self) -> dict[str, Floats]:
        """Return the share of the respondents who find each of `prices` cheap, and so on.

        A price is cheap to those who named it or a higher one, and expensive to those who named it
        or a lower one. A question that nobody answered has no curve.
        """
        prices = self.prices
        curves: dict[str, Floats] = {}
        for question, answers in zip(QUESTIONS, self.answers.T, strict=True):
            is_given = ~np.isnan(answers)
            positions = np.searchsorted(prices, answers[is_given])
            weights = np.bincount(positions, self.weights[is_given], len(prices))
            if weights.any():
                sums = weights[::-1].cumsum()[::-1] if "cheap" in question else weights.cumsum()
                curves[question] = sums / weights.sum()
        return curves | {f"not {x}": 1 - curves[x] for x in ("cheap", "expensive") if x in curves}

    def crossings(self) -> dict[str, tuple[float, float]]:
        """Return the price and the share at each of `CROSSINGS` whose curves meet.

        The curves are straight between the prices that were named. Where two run together, their
        crossing is the middle of that stretch.
        """
        prices = self.prices
        curves = self.curves()
        points = {}
        for name, (falling, rising) in CROSSINGS.items():
            if falling not in curves or rising not in curves:
                continue
            lead = np.round(curves[rising] - curves[falling], 12)
            if not lead[0] <= 0 <= lead[-1]:
                continue
            if len(shared := prices[lead == 0]):
                price = (shared[0] + shared[-1]) / 2
            else:
                after = int((lead > 0).argmax())
                price = np.interp(0, lead[after - 1 : after + 1], prices[after - 1 : after + 1])
            points[name] = float(price), float(np.interp(price, prices, curves[rising]))
        return points
