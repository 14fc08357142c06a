"""Writes the plan of a price test, with a row for each item and each period of the test."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from itempricing._io.formats import arrow
from itempricing._io.paths import FilePath
from itempricing._io.write.columns import numbers, texts
from itempricing._io.write.tables import write_table


def write_plan(rows: Sequence[tuple[Any, Any, Any, float]], path: FilePath) -> None:
    """Write rows of item, start, end and price. The two times are dates or numbers of weeks."""
    table = pa.table(
        {
            "item": texts([str(row[0]) for row in rows]),
            "start": _times([row[1] for row in rows]),
            "end": _times([row[2] for row in rows]),
            "price": numbers(np.array([row[3] for row in rows], dtype=np.float64)),
        }
    )
    write_table(table, path, "plan", lambda: {"rows": json.dumps(table.to_pylist())})


def _times(times: list[Any]) -> arrow.Array:
    if times and isinstance(times[0], int):
        return numbers(np.array(times, dtype=np.int64))
    return texts(list(map(str, times)))
