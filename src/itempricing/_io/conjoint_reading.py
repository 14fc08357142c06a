"""A conjoint study as it was read, and the reader of the tasks that its demand is to predict."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from itempricing import _core
from itempricing._demand.conjoint.attributes import Options
from itempricing._demand.conjoint.demand import ConjointDemand
from itempricing._demand.conjoint.fit import Study, fit_study
from itempricing._demand.demand import Demand
from itempricing._io.demand_reading import table_to_predict
from itempricing._io.formats.sources import Dialect
from itempricing._io.formats.table import Table, column_key
from itempricing._io.layouts.conjoint.columns import TASK_ROLES, TASKS
from itempricing._io.layouts.conjoint.part_worths import read_part_worths
from itempricing._io.layouts.conjoint.products import with_products
from itempricing._io.layouts.conjoint.tasks import read_options, read_tasks
from itempricing._io.layouts.detection import refuse_unused_hints
from itempricing._io.layouts.reading import Hints
from itempricing._io.layouts.roles import RULES
from itempricing._io.market_files import open_items
from itempricing._io.paths import FilePath
from itempricing._market.names import Names


@dataclass(frozen=True)
class ConjointReading:
    """A study, and how it was read. The fields that `Reading` has too mean the same."""

    study: Study
    layout: str
    columns: Sequence[tuple[str, str]]

    def item_names(self) -> Names:
        """The products to price. A command that needs them stops here if there are none."""
        if self.study.products is None:
            attributes = "".join(f"{x.name}, " for x in self.study.coding.attributes)
            raise ValueError(
                f"these are {self.layout}, which name no products; give --items with a row for "
                f"each: item, {attributes}and its cost, or a rival's price under rival"
            )
        return Names(self.study.products.items.labels)

    def fit(
        self,
        seed: int,
        threads: int,
        control: _core.Control,
        report: Callable[[str], object] = lambda phase: None,
    ) -> Demand:
        """Estimate the demand. `report` hears of each phase as it begins."""
        headers = {role: column_key(header) for header, role in self.columns}
        reader = partial(read_rows, headers=headers)
        return fit_study(
            self.study, seed=seed, threads=threads, control=control, read_rows=reader, report=report
        )


def read_conjoint(
    table: Table, layout: str, hints: Hints, items: FilePath | None, dialect: Dialect
) -> ConjointReading:
    """Read choice tasks or part-worths, and the table of products if there is one."""
    own = (*TASK_ROLES, "attributes") if layout == TASKS else ("respondent", "weight", "price")
    of_products = ("item", *RULES) if items is not None else ()
    refuse_unused_hints(table, hints, (*own, *of_products), layout)
    if hints.stations or hints.counts or hints.network:
        raise table.error(f"stations, counts and a network have no use in {layout}; leave them out")
    given = {role: name for role, name in hints.columns.items() if role in own}
    study, roles = (read_tasks if layout == TASKS else read_part_worths)(table, given)
    if items is not None:
        given = {role: name for role, name in hints.columns.items() if role in of_products}
        study = with_products(study, open_items(items, dialect, given), given)
    return ConjointReading(study, layout, table.with_roles(roles))


def read_rows(frame: Any, demand: ConjointDemand, headers: Mapping[str, str]) -> Options:
    """Read the tasks to predict. `headers` has the survey's own column for each role."""
    return read_options(table_to_predict(frame), demand.coding, demand.respondents, headers)
