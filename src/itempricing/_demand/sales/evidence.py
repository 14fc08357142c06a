"""Whether a sales history can tell how customers respond to prices, and if not, why not."""

from dataclasses import dataclass

import numpy as np

from itempricing._demand.sales.calendar import Calendar
from itempricing._demand.sales.regression import Regression
from itempricing._demand.sales.response import Term
from itempricing._demand.sales.series import Series


@dataclass(frozen=True)
class EvidenceParams:
    """The least evidence on which prices are changed. Less gives more advice, and worse."""

    min_days: int = 28
    """A shorter history cannot tell an offer from a regular price, or from a good week."""
    clear_errors: float = 3
    """The shop's elasticity is clear if it is so many standard errors above 0."""
    small_error: float = 0.2
    """With a standard error this small, an elasticity near 0 is a finding too."""
    joint_share: float = 0.25
    """Joint sales are named as the cause if they had this share of all that sold on offer."""


_PARAMS = EvidenceParams()


def obstacle_in_dates(series: Series) -> str | None:
    """Why the history cannot be fitted at all, or None."""
    rows = series.history.rows
    if rows.visitors is not None:
        return None
    if rows.day is None:
        return "The sales have no dates, so they cannot show what sold when a price moved."
    days = series.n_days - int(series.day.min())
    if days < _PARAMS.min_days:
        return (
            f"The history is too short to show how sales respond to prices: it covers {days} "
            f"day{'s' * (days > 1)}, and at least {_PARAMS.min_days} are needed."
        )
    return None


def obstacle_in_prices(calendar: Calendar, fitted: Regression | None) -> str | None:
    """Why the fitted elasticities are not to be used, or None."""
    estimate, error = (0.0, np.inf) if fitted is None else common_elasticity(fitted)
    if estimate >= _PARAMS.clear_errors * error:
        return None
    if estimate < -_PARAMS.clear_errors * error:
        return (
            "More sold when prices were higher, so prices followed demand or something else moved "
            "both. The sales cannot show what a change of price would do."
        )
    if error <= _PARAMS.small_error:
        return None
    if calendar.joint_share >= _PARAMS.joint_share:
        return (
            "Posted prices moved little but in sales of the whole shop or of a whole category. "
            "Those cannot be told apart from the season that they were held in."
        )
    reason = "Posted prices moved too little, or too little sold, to show how sales respond."
    series = calendar.series
    if series.history.lines is not None and series.log_ratio.any():
        reason += " Coupons and bulk prices do not count, since customers choose them."
    return reason


def common_elasticity(fitted: Regression) -> tuple[float, float]:
    """The elasticity and its standard error by the likelihood alone, if all items had the same.

    The regression has the log of each elasticity, which is always positive. One Newton step in the
    elasticity itself can also reach 0 or go below it.
    """
    term = Term.LOG_ELASTICITY
    elasticities = np.exp(fitted.coefficients[:, term])
    precisions = fitted.precision[:, term, term] / elasticities**2
    total = float(precisions.sum())
    if not total > 0:
        return 0.0, np.inf
    estimate = (precisions @ elasticities + (fitted.score[:, term] / elasticities).sum()) / total
    return float(estimate), total**-0.5
