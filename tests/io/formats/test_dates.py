"""The dates of order lines."""

import datetime
import re

import numpy as np
import pyarrow as pa
import pytest
from shops import saved

import itempricing as ip
from itempricing._market.market import data_of

MOMENTS = [
    datetime.datetime(*parts)
    for parts in [
        (2024, 3, 2, 13, 5),
        (2023, 12, 25, 0, 30),
        (2024, 2, 3, 9, 0),
        (2024, 2, 29, 12, 1),
    ]
]


def orders_of(tmp_path, cells, **options):
    lines = [(k, f'"{date}"', "tea", 1, 2) for k, date in enumerate(cells)]
    return ip.read(saved(tmp_path / "orders.csv", lines), **options)


def ranks(market):
    return np.argsort(data_of(market).orders.days).tolist()


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y-%m-%d", "%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S -0500", "%Y/%m/%d %H:%M", "%Y%m%d"),
        *("%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y %I:%M %p", "%d.%m.%Y %H.%M", "%d-%b-%y", "%d %B %Y"),
        *("%B %d, %Y", "%a, %d %b %Y %H:%M:%S GMT", "%b %d, %Y at %I:%M:%S %p PST", " %Y-%m-%d "),
    ],
)
def test_every_spelling_gives_the_same_order(tmp_path, spelling):
    assert ranks(orders_of(tmp_path, [x.strftime(spelling) for x in MOMENTS])) == [1, 2, 3, 0]


@pytest.mark.parametrize("kind", [pa.timestamp("ns"), pa.timestamp("s", "UTC"), pa.date32()])
def test_a_frames_own_dates_are_read(kind):
    dates = pa.array(MOMENTS).cast(kind, safe=False)
    frame = pa.table({"order": [1, 2, 3, 4], "item": ["a"] * 4, "price": [1] * 4, "date": dates})
    frame = frame.append_column("qty", frame["price"])
    assert ranks(ip.Market.from_frame(frame)) == [1, 2, 3, 0]


@pytest.mark.parametrize(
    "cell",
    [
        *("1/13/2024 11:30 PM -0800", "2024-01-13T00:30:00+05:00", "2024-01-13 23:59:59"),
        *("20240113", "20240113235959", "45304.9", "1705150000", "1705150000000"),
    ],
)
def test_a_sale_has_the_day_on_the_shops_clock(tmp_path, cell):
    day = (datetime.date(2024, 1, 13) - datetime.date(1970, 1, 1)).days
    assert data_of(orders_of(tmp_path, [cell])).orders.days.tolist() == [day]


def test_dates_that_could_be_either_need_a_word(tmp_path):
    dates = ["01/03/2024", "02/02/2024", "03/01/2024"]
    with pytest.raises(ip.InputError, match=r"line 2.*'01/03/2024'.*--dates day-first"):
        ip.recommend(orders_of(tmp_path, dates))
    assert ranks(orders_of(tmp_path, dates, dates="day-first")) == [2, 1, 0]
    assert ranks(orders_of(tmp_path, dates, dates="month-first")) == [0, 1, 2]


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ("soon", "'soon' is not a date"),
        ("30/02/2024", "'30/02/2024' is not a date"),
        ("5 Smarch 2024", "is not a date"),
        ("", "the date is missing"),
        ("01/14/2024", "the other way round"),
    ],
)
def test_a_bad_date_stops_only_what_needs_the_dates(tmp_path, bad, message):
    market = orders_of(tmp_path, ["13/01/2024", bad])
    assert ip.solve(market).profit == 4
    with pytest.raises(ip.InputError, match=f"line 3.*{re.escape(message)}.*--dates ignore"):
        ip.recommend(market)
    assert ip.recommend(orders_of(tmp_path, ["13/01/2024", bad], dates="ignore")).prices == {
        "tea": 2
    }


def test_a_date_may_be_on_one_line_of_its_order(tmp_path):
    lines = [
        (1, "", "a", 1, 2),
        (1, "2024-05-01", "b", 1, 2),
        (2, "2024-04-01", "a", 1, 2),
        (2, "", "b", 1, 2),
    ]
    days = data_of(ip.read(saved(tmp_path / "orders.csv", lines))).orders.days
    assert (days - days.min()).tolist() == [30, 30, 0, 0]
