"""The files that a command writes: checked before the work, and written after it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from itempricing._io.write import xlsx
from itempricing._io.write.atomic import check_writable
from itempricing._io.write.plans import write_plan
from itempricing._io.write.sales import (
    by_customer,
    by_item,
    fare_header,
    write_by_customer,
    write_by_entry,
    write_by_item,
    write_item_table,
)
from itempricing._io.write.tables import check_table_path, ending
from itempricing._market.market import Market
from itempricing._market.scoring import sales
from itempricing._report.advice import Advice
from itempricing._report.advice_page import write_advice_page
from itempricing._report.demand_advice import DemandAdvice
from itempricing._report.demand_page import write_demand_page
from itempricing._report.overview import Overview
from itempricing._report.page import write_page
from itempricing._report.wording import printable

if TYPE_CHECKING:
    from itempricing._demand.test_plan import TestPlan


@dataclass(frozen=True)
class Outputs:
    """The path of each file to write, or None if it was not asked for."""

    prices: Path | None
    buyers: Path | None
    report: Path | None
    fares: Path | None
    plan: Path | None = None

    @property
    def paths(self) -> list[Path]:
        return [*self._tables, self.report] if self.report else self._tables

    @property
    def _tables(self) -> list[Path]:
        return [path for path in (self.prices, self.buyers, self.fares, self.plan) if path]

    def check_paths(self, inputs: Sequence[Path]) -> None:
        """Refuse a path that cannot be written, is an input, or is named for two outputs."""
        for table in self._tables:
            check_table_path(table)
        if self.report:
            check_writable(self.report)
            if ending(self.report) not in (".html", ".htm", ""):
                raise ValueError(f"{self.report}: the report is a web page; end the name in .html")
        for at, path in enumerate(self.paths):
            if path.is_file() and any(map(path.samefile, inputs)):
                raise ValueError(f"{path}: this is an input file; write to another")
            if path.resolve() in [other.resolve() for other in self.paths[:at]]:
                raise ValueError(f"{path}: two outputs have this name; give each its own")

    def check_sizes(self, market: Market) -> None:
        """Refuse a table too large for its format. Zeros stand in for the unknown prices."""
        prices = np.zeros(market.n_items)
        if self.fares:
            fare_header(market)
        if self.prices and ending(self.prices) == ".xlsx":
            xlsx.check_fits(by_item(market, prices, sales(market, prices)), self.prices)
        if self.buyers and ending(self.buyers) == ".xlsx":
            xlsx.check_fits(by_customer(market, sales(market, prices)), self.buyers)

    def write(self, overview: Overview) -> None:
        market = overview.market
        sold = overview.sold
        if self.prices:
            write_by_item(market, overview.prices, sold, self.prices)
        if self.buyers:
            write_by_customer(market, sold, self.buyers)
        if self.fares:
            write_by_entry(market, overview.prices, self.fares)
        if self.report:
            write_page(overview, self.report)

    def write_advice(self, advice: Advice) -> None:
        if self.prices:
            write_item_table(*advice.table_and_profit(), self.prices)
        if self.fares:
            write_by_entry(advice.market, advice.prices, self.fares)
        if self.report:
            write_advice_page(advice, self.report)

    def write_demand_advice(
        self, advice: DemandAdvice, plan: "TestPlan | None", why_no_plan: str | None
    ) -> None:
        if self.prices:
            write_item_table(*advice.table_and_profit(), self.prices)
        if self.plan and plan:
            write_plan(plan.rows, self.plan)
        if self.report:
            refusal = [f"No test could be planned: {why_no_plan}."] if why_no_plan else []
            write_demand_page(advice, self.report, plan.summary if plan else refusal)

    def print_names(self) -> None:
        print()
        for path in self.paths:
            print(f"Wrote {printable(path)}")
        if not self.prices:
            print("Add -o prices.csv to save every price.")
