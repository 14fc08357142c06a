"""The page's table of fares, for a network or a line of stations that is small enough to show."""

from collections.abc import Iterator

import numpy as np

from itempricing._market.arrays import Floats
from itempricing._market.fares import fare_places, fares
from itempricing._market.market import Market, data_of
from itempricing._report import html
from itempricing._report.params import REPORT
from itempricing._report.wording import every_digit, short_name


def fares_section(market: Market, prices: Floats) -> Iterator[str]:
    places = fare_places(data_of(market))
    if not places or len(places) > REPORT.fare_places:
        return
    names = [short_name(place, 18) for place in places]
    rows = [["From / to", *names]]
    for entry, fares_from_entry in enumerate(fares(data_of(market), prices)):
        cells = ["no route" if np.isnan(fare) else every_digit(fare) for fare in fares_from_entry]
        cells[entry] = ""
        rows.append([names[entry], *cells])
    yield "<h2>Fares</h2><p>The tolls on the best route from each entry to each exit.</p>"
    yield html.table(rows)
