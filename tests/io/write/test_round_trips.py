"""Whatever its names, a market or a price list reads back the same, or its writing is refused."""

import random
import warnings

import openpyxl
import pyarrow as pa
import pytest

import itempricing as ip
from itempricing._io.price_files import read_prices

ENDINGS = ["csv", "tsv", "json", "parquet", "xlsx"]
NAMES = [
    *("-", "--", "\N{EN DASH}", "-5", "007", "1e3", "1.0", "1,5", "=1+1", "'=1+1", "'", "@a", "#a"),
    *("NA", "null", "nan", "TRUE", "#N/A", "2024-01-02", "Total", "item", "_x0041_", "[a]", "{a}"),
    *("a,b", "a;b", "a|b", 'a"b', '"a"', "a\nb", "a\r\nb", "a\rb", "a\tb", "a b", " a", "a ", ""),
    *("茶", "شاي", "é", "e\N{COMBINING ACUTE ACCENT}", "\ufeffa", "a\0b", "a\\", 7, -5, 0, 2**70),
]
# No format has a reason to refuse these.
PLAIN = {"007", "NA", "TRUE", "a,b", 'a"b', "a\nb", "a b", "茶", 7, 0}


def bundles(a, b, c):
    market = ip.Market([({a: 2, b: 1}, 0.1 + 0.2, 3), ([b], 1.234), ([a], 5)], items=[a, b, c])
    return market.with_rules(cost={a: 0.1}, max={c: 5})


def intervals(a, b, c):
    return ip.Market.from_intervals([0, 1], [1, 2], [2.5, 1], items=[a, b, c])


def choices(a, b, c):
    return ip.Market.from_choices([{a: 1, b: 2}, [([a, c], 3)]], [0.5, 2])


def goods_by_weight(a, b, c):
    lines = {"order": [1, 1, 2], "quantity": [0.25, 6, 1.5], "order_value": [9, 9, 4]}
    with warnings.catch_warnings(action="ignore"):
        return ip.Market.from_frame(pa.table(lines | {"item": [str(a), str(b), str(c)]}))


def network(a, b, c):
    links = [(a, b, 1.5, a), (a, b, 4), (b, c, 2 / 3, b)]
    return ip.Market.from_network([(a, b, 2), (a, c, 1, 9)], links).with_rules(cost={a: 0.5})


def name_triples(seed, count):
    """Three ints, and then `count` of the names, each with two others."""
    rng = random.Random(seed)
    yield 7, 12, 0
    for name in rng.sample(NAMES, count):
        others = [x for x in NAMES if x in PLAIN and x != name]
        yield name, *rng.sample(others, 2)


def is_written(write, names, folder):
    """Write into an empty folder, and check the refusal or have openpyxl read each workbook."""
    folder.mkdir()
    try:
        write()
    except ip.InputError as error:
        refusal = str(error)
    else:
        for path in folder.glob("*.xlsx"):
            rows = list(openpyxl.load_workbook(path).active.iter_rows())
            assert len(rows) > 1
            assert {cell.data_type for row in rows for cell in row} <= {"s", "n", "b"}
        return True
    assert names[0] not in PLAIN, refusal
    assert "rename" in refusal or "; write ." in refusal
    assert not list(folder.iterdir())
    return False


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("build", [bundles, intervals, choices, goods_by_weight, network])
def test_a_market_reads_back_or_is_refused(tmp_path, build, ending):
    for at, names in enumerate(name_triples(build.__name__ + ending, 6)):
        if names[0] == "" and build in (network, goods_by_weight):
            continue  # These kinds cannot have a nameless item.
        market = build(*names)
        folder = tmp_path / str(at)
        path = folder / f"market.{ending}"
        others = {"items": folder / f"items.{ending}"}
        others |= {"network": folder / f"links.{ending}"} if market.links else {}
        if is_written(lambda: ip.write_market(market, path, **others), names, folder):  # noqa: B023
            with warnings.catch_warnings():
                warnings.filterwarnings(
                    "ignore", ".*(no customer wants|as data|looks like an error)"
                )
                found = ip.read(path, **others)
            assert found in (market, build(*map(str, names))), names


@pytest.mark.parametrize("ending", ENDINGS)
def test_prices_read_back_or_are_refused(tmp_path, ending):
    prices = [0.1 + 0.2, 1.234, 1000]
    for at, names in enumerate(name_triples(ending, 6)):
        market = intervals(*names)
        path = tmp_path / str(at) / f"prices.{ending}"
        if is_written(lambda: ip.write_prices(market, prices, path), names, path.parent):  # noqa: B023
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*(as data|looks like an error)")
                assert read_prices(path, market)[0].tolist() == prices, names


@pytest.mark.parametrize(
    ("toll", "ending"), [("-", "parquet"), ("-", "xlsx"), ("\N{EN DASH}", "csv"), ("-5", "csv")]
)
def test_a_toll_may_start_with_a_dash(tmp_path, toll, ending):
    market = network(toll, "b", "c")
    others = {name: tmp_path / f"{name}.{ending}" for name in ("items", "network")}
    ip.write_market(market, tmp_path / f"trips.{ending}", **others)
    assert ip.read(tmp_path / f"trips.{ending}", **others) == market


def test_an_item_that_would_pass_for_a_total_is_refused(tmp_path):
    market = ip.Market([(["a"], 1), (["b"], 2), (["Total"], 3)])
    with pytest.raises(ip.InputError, match="would be read as a total"):
        ip.write_market(market, tmp_path / "market.csv")
    with pytest.raises(ip.InputError, match="would be read as a total"):
        ip.write_prices(market, [1, 2, 3], tmp_path / "prices.xlsx")


def test_numbers_that_nobody_wants_stay_numbers(tmp_path):
    market = bundles(7, -5, 0)
    ip.write_market(market, tmp_path / "market.parquet", items=tmp_path / "items.csv")
    with pytest.warns(UserWarning, match="no customer wants"):
        assert ip.read(tmp_path / "market.parquet", items=tmp_path / "items.csv") == market
