"""`itempricing recommend` finds prices to post: from a sales history, or from stated values."""

import json
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from itempricing._cli.fitting import fitted_demand
from itempricing._cli.item_lists import item_lists
from itempricing._cli.messages import plain_messages
from itempricing._cli.options import (
    AsJson,
    Elasticity,
    Fares,
    Margin,
    Output,
    Report,
    Seed,
    Threads,
    Tick,
    TimeLimit,
    share,
)
from itempricing._cli.params import TIME
from itempricing._cli.progress import phase_line
from itempricing._cli.reading import Source, reads_market
from itempricing._demand.history import History
from itempricing._io.layouts.reading import Reading
from itempricing._market.market import Market, data_of
from itempricing._market.names import Names
from itempricing._solve.recommend.from_demand import with_test_requested
from itempricing._solve.recommend.recommend import recommend as recommend_prices
from itempricing._solve.result import Progress
from itempricing._solve.solve import checked_options

if TYPE_CHECKING:
    from itempricing._cli.outputs import Outputs
    from itempricing._io.conjoint_reading import ConjointReading
    from itempricing._io.demand_reading import DemandReading

_FORMAT_VERSION = 1  # This is the version of the JSON that the command prints.


@dataclass(frozen=True)
class _Request:
    """What the flags ask for, apart from the input."""

    options: dict[str, Any]
    """The arguments of `itempricing.recommend` that do not name items."""
    same_price: list[str] | None
    not_above: list[str] | None
    outputs: "Outputs"

    def scores_each_order(self, history: History) -> bool:
        """Whether an elasticity applies to each order, as it does if nothing needs a demand."""
        if history.lines is None or history.rules.has_tax:
            return False
        need_sales = [self.options[name] for name in ("margin", "min_units", "max_changes")]
        need_sales += [self.same_price, self.not_above, self.outputs.plan]
        return self.options["elasticity"] is not None and all(x is None for x in need_sales)

    def item_rules(self, names: Names) -> dict[str, Any]:
        """Return the arguments that name items."""
        groups = item_lists(self.same_price, "--same-price", names)
        pairs = item_lists(self.not_above, "--not-above", names)
        if any(len(pair) > 2 for pair in pairs):
            raise ValueError("--not-above takes two items, as in A,B; repeat it for more pairs")
        return {"same_price": groups, "not_above": list(map(tuple, pairs))}


@dataclass(frozen=True)
class _Answer:
    """The three ways to hand over a recommendation, and what it lacks."""

    write_files: Callable[[], None]
    record: Callable[[], dict[str, Any]]
    print_summary: Callable[[], None]
    why_no_plan: str | None
    """Why no price test is possible, if one was asked for."""


@reads_market
def recommend(
    source: Source,
    margin: Margin = None,
    elasticity: Elasticity = None,
    endings: Annotated[
        str | None, typer.Option(metavar="A,B", help="End prices in one of these, as in .49,.99.")
    ] = None,
    tick: Tick = None,
    same_price: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="These items share one price. Repeat it."),
    ] = None,
    not_above: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="The price of A is at most that of B. Repeat it."),
    ] = None,
    min_units: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE", parser=share, help="Keep this share of today's units, as in 95%."
        ),
    ] = None,
    max_changes: Annotated[
        int | None, typer.Option(metavar="N", help="Change at most this many prices.")
    ] = None,
    test_plan: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write a twelve-week price test: item,start,end,price."),
    ] = None,
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    threads: Threads = None,
    as_json: AsJson = False,
    output: Output = None,
    fares: Fares = None,
    report: Report = None,
) -> None:
    """Find prices to post, and say what they are expected to earn."""
    from itempricing._cli.outputs import Outputs
    from itempricing._io.demand_reading import DemandReading

    with plain_messages():
        checked_options(time_limit=time_limit, seed=seed, threads=threads, tick=tick)
        options = {
            "margin": margin,
            "elasticity": elasticity,
            "endings": _endings(endings),
            "tick": tick,
            "min_units": min_units,
            "max_changes": max_changes,
            "time_limit": time_limit,
            "seed": seed,
            "threads": threads,
        }
        outputs = Outputs(prices=output, buyers=None, report=report, fares=fares, plan=test_plan)
        outputs.check_paths(source.paths)
        request = _Request(options, same_price, not_above, outputs)
        with phase_line() as show:
            show("reading")
            reading = source.any_reading()
            show("pricing")
            if isinstance(reading, Reading):
                answer = _from_values(reading.market, request)
            elif isinstance(reading, DemandReading) and request.scores_each_order(reading.history):
                answer = _from_values(source.market_of(reading), request)
            else:
                answer = _from_sales(source, reading, request, show)
        try:
            answer.write_files()
        finally:  # The answer is printed even if a file could not be written.
            if as_json:
                record = {"format_version": _FORMAT_VERSION, **answer.record()}
                print(json.dumps(record, allow_nan=False))
            else:
                answer.print_summary()
        if not as_json:
            (replace(outputs, plan=None) if answer.why_no_plan else outputs).print_names()
        if answer.why_no_plan:
            raise ValueError(f"{test_plan} was not written: {answer.why_no_plan}")


def _from_values(market: Market, request: _Request) -> _Answer:
    from itempricing._cli.advice import print_advice
    from itempricing._report.advice import Advice

    outputs = request.outputs
    outputs.check_sizes(market)
    rules = request.item_rules(data_of(market).names)
    advice = Advice(market, recommend_prices(market, **request.options, **rules))
    return _Answer(
        lambda: outputs.write_advice(advice),
        lambda: advice.record() | {"test_plan": None},
        lambda: print_advice(advice),
        "--test-plan is for a history of sales, but this file has stated values"
        if outputs.plan
        else None,
    )


def _from_sales(
    source: Source,
    reading: "DemandReading | ConjointReading",
    request: _Request,
    show: Callable[[str], None],
) -> _Answer:
    """Fit the demand and price it, both within the one time limit."""
    from itempricing._cli.advice import print_demand_advice
    from itempricing._report.demand_advice import DemandAdvice

    started = time.perf_counter()
    outputs = request.outputs
    if outputs.fares:
        raise ValueError("--fares is for trips along a line or over a network, not for sales")
    rules = request.item_rules(reading.item_names())
    options = dict(request.options)
    limit = options["time_limit"]
    demand = fitted_demand(
        source,
        reading,
        show,
        seed=options["seed"],
        threads=options["threads"],
        time_limit=limit and limit * TIME.fit_share,
    )
    if limit:
        options["time_limit"] = max(limit - (time.perf_counter() - started), 0)

    def on_progress(now: Progress) -> None:
        show(f"pricing: {now.phase}")

    recommendation = recommend_prices(demand, **options, **rules, callback=on_progress)
    recommendation = replace(recommendation, seconds=time.perf_counter() - started)
    plan = None
    why_no_plan = None
    if outputs.plan:
        from itempricing._demand.test_plan import plan_test

        show("planning the test")
        shared = {name: options[name] for name in ("endings", "tick", "seed")}
        try:
            plan = plan_test(DemandAdvice(demand, recommendation).demand, **shared, **rules)
        except ValueError as error:
            why_no_plan = str(error)
        recommendation = with_test_requested(recommendation, is_planned=plan is not None)
    advice = DemandAdvice(demand, recommendation)
    return _Answer(
        lambda: outputs.write_demand_advice(advice, plan, why_no_plan),
        lambda: advice.record() | {"test_plan": plan.record() if plan else None},
        lambda: print_demand_advice(advice, plan.summary if plan else ()),
        why_no_plan,
    )


def _endings(text: str | None) -> list[float]:
    try:
        return [] if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise ValueError(f"--endings is a list such as .49,.99; got {text!r}") from None
