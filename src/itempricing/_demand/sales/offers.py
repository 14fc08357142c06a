"""Infers from order lines which prices were posted, on days with a sale and on days without.

cpp/demand/offers.hpp has the hidden Markov model, and says why its answer is free of selection.
This file fits the model by Baum-Welch: when temporary prices begin and end, how deep they are, and
how often a line of each size pays something other than the posted price. A shop whose only
discounts are coupons and bulk prices thus learns that it has next to no offers.
"""

from dataclasses import dataclass, replace

import numpy as np

from itempricing import _core
from itempricing._demand.sales.calendar import Calendar
from itempricing._market.arrays import Bools, Floats, Indexes, Ints


@dataclass(frozen=True)
class OfferParams:
    """The states of the model, its starting point, and the effort of fitting it."""

    bin_width: float = 0.03
    """The width of a bin of log prices. Narrower bins tell offers apart, and add states."""
    deepest_bin: int = -26
    """Prices further below the regular one, by about 55%, count as this bin."""
    highest_bin: int = 10
    """Prices further above it, by about 35%, count as this bin."""
    min_state_share: float = 0.004
    """A bin is a state if it has this share of the lines that are off the regular price."""
    assumed_elasticity: float = 2
    """It tells the model how much likelier a sale is under an offer. It is not the estimate."""
    max_rate: float = 0.5
    """The lines a day up to which their number is evidence of the price."""
    first_start: float = 0.01
    """The chance of a temporary price beginning on a day, before the fit."""
    first_stop: float = 0.1
    """The chance of its ending on a day, before the fit."""
    first_discounted: float = 0.1
    """The share of the lines that do not pay the posted price, before the fit."""
    pooled_events: float = 3
    """A day's own rates are shrunk to those of its weekday, as if by so many events."""
    iterations: int = 15
    """The rounds of Baum-Welch."""
    round_work: float = 5e6
    """A round sees the busiest series, up to this many days times states."""
    resolution: float = 0.03
    """Days of a week share a cell while their expected log prices are this close."""
    min_lines: int = 4
    """A series with fewer lines can say nothing of prices, and is left to its category."""
    large_shop: int = 10_000
    """A shop in which more series reach `min_lines_if_large` uses only those."""
    min_lines_if_large: int = 16
    """The sparsest series of a large shop would take most of the time, and add next to nothing."""


PARAMS = OfferParams()

_N_SIZES = 3  # A line has at most its item's median quantity, or more, or a bulk quantity.


@dataclass(frozen=True, eq=False)
class SummedLines:
    """The struct of the same name in cpp/demand/offers.hpp."""

    starts: Ints
    days: Indexes
    bins: Indexes
    sizes: Indexes
    lines: Floats
    counts: Floats
    log_regulars: Floats
    follows_gap: Bools
    categories: Indexes
    rates: Floats
    exposures: Floats


@dataclass(frozen=True, eq=False)
class OfferModel:
    """The struct of the same name in cpp/demand/offers.hpp."""

    bins: Indexes
    log_ratios: Floats
    log_lifts: Floats
    depths: Floats
    start: Floats
    stop: Floats
    log_emissions: Floats
    max_shift: int
    max_rate: float


def posted_cells(
    calendar: Calendar, counts: Floats, threads: int, control: _core.Control
) -> Floats:
    """Return a row for each cell, with the fields of PostedCell in cpp/demand/offers.hpp.

    `counts` has what each of the series' rows adds to the regression's response.
    """
    series = calendar.series
    n_lines = series.sum(series.lines)
    is_used = n_lines >= PARAMS.min_lines
    if (n_lines >= PARAMS.min_lines_if_large).sum() > PARAMS.large_shop:
        is_used = n_lines >= PARAMS.min_lines_if_large
    if not is_used.any():
        return np.zeros((0, 9))
    lines, log_ratios = _summed_lines(calendar, counts, is_used)
    model = _first_model(lines, log_ratios, series.n_days)
    sample = _busiest(lines, len(model.bins))
    for _ in range(PARAMS.iterations if len(model.bins) > 1 else 0):
        if control.stopped():
            break
        model = _improved(model, _core.expected_offer_counts(lines, model, sample))
    # No fit can do without the cells, so only Ctrl-C stops this pass.
    endless = _core.Control(np.inf)
    cells = _core.posted_cells(lines, model, PARAMS.resolution, threads, endless).reshape(-1, 9)
    endless.raise_pending()
    cells[:, 0] = np.flatnonzero(is_used)[cells[:, 0].astype(np.int64)]
    return cells


def _summed_lines(calendar: Calendar, counts: Floats, is_used: Bools) -> tuple[SummedLines, Floats]:
    """The rows of the used series for the kernel, and their log ratios to the regular price."""
    series = calendar.series
    rows = is_used[series.of_row]
    ratios = np.clip(
        series.log_ratio[rows],
        PARAMS.deepest_bin * PARAMS.bin_width,
        PARAMS.highest_bin * PARAMS.bin_width,
    )
    is_above_median = series.units > series.median_quantity[series.of_row]
    lines = SummedLines(
        starts=np.append(0, np.cumsum(np.diff(series.starts)[is_used])),
        days=series.day[rows],
        bins=np.rint(ratios / PARAMS.bin_width).astype(np.int32),
        sizes=(is_above_median.astype(np.int32) + series.is_bulk)[rows],
        lines=series.lines[rows],
        counts=counts[rows],
        log_regulars=series.log_regular[rows],
        follows_gap=calendar.follows_gap[rows],
        categories=series.category[is_used],
        rates=calendar.rates[is_used],
        exposures=(calendar.traffic * ~calendar.is_joint_sale).ravel(),
    )
    return lines, ratios


def _first_model(lines: SummedLines, log_ratios: Floats, n_days: int) -> OfferModel:
    """A state for each bin that has lines, with that bin's mean price, and plain first guesses."""
    is_off_regular = lines.bins != 0
    bins, of_row = np.unique(lines.bins[is_off_regular], return_inverse=True)
    weights = lines.lines[is_off_regular]
    totals = np.bincount(of_row, weights, len(bins))
    means = np.bincount(of_row, weights * log_ratios[is_off_regular], len(bins)) / totals
    is_state = totals >= PARAMS.min_state_share * totals.sum()
    state_ratios = np.append(0.0, means[is_state])

    max_shift = PARAMS.highest_bin - PARAMS.deepest_bin
    shifts = np.arange(-max_shift, max_shift + 1)
    emission = np.where(shifts < 0, 1.0, 0.05)
    emission *= PARAMS.first_discounted / emission.sum()
    emission[max_shift] = 1 - PARAMS.first_discounted
    return OfferModel(
        bins=np.append(0, bins[is_state]).astype(np.int32),
        log_ratios=state_ratios,
        log_lifts=-PARAMS.assumed_elasticity * state_ratios,
        depths=np.append(0.0, totals[is_state] / totals[is_state].sum()),
        start=np.full(n_days, PARAMS.first_start * is_state.any()),
        stop=np.full(n_days, PARAMS.first_stop),
        log_emissions=np.log(np.tile(emission, _N_SIZES)),
        max_shift=max_shift,
        max_rate=PARAMS.max_rate,
    )


def _busiest(lines: SummedLines, n_states: int) -> Indexes:
    """The series that show the most of the shop's habits, up to the work of one round."""
    order = np.argsort(-np.add.reduceat(lines.lines, lines.starts[:-1]), kind="stable")
    days = lines.days[lines.starts[1:] - 1] - lines.days[lines.starts[:-1]] + 1
    work = np.cumsum(days[order] * float(n_states))
    return order[: np.searchsorted(work, PARAMS.round_work) + 1].astype(np.int32)


def _improved(model: OfferModel, expected: tuple[Floats, ...]) -> OfferModel:
    """The M-step: each probability becomes the expected share of its event."""
    could_start, started, could_stop, stopped, depths, emissions = expected
    # A small count in every place keeps the unseen possible.
    depths = np.append(0.0, depths[1:] + 0.1)
    emissions = emissions.reshape(_N_SIZES, -1) + 0.02
    emissions[:, model.max_shift] += 5
    return replace(
        model,
        start=_daily_rates(started, could_start),
        stop=_daily_rates(stopped, could_stop),
        depths=depths / depths.sum(),
        log_emissions=np.log(emissions / emissions.sum(axis=1, keepdims=True)).ravel(),
    )


def _daily_rates(events: Floats, chances: Floats) -> Floats:
    """Each day's rate, shrunk to its weekday's. A shop may change many prices on one day."""
    pooled = PARAMS.pooled_events
    overall = (events.sum() + 0.01) / (chances.sum() + 0.1)
    weekday = np.arange(len(events)) % 7
    by_weekday = np.bincount(weekday, events) + pooled
    by_weekday /= np.bincount(weekday, chances) + pooled / overall
    rates = (events + pooled) / (chances + pooled / by_weekday[weekday])
    return np.asarray(np.clip(rates, 1e-9, 1 - 1e-3))
