"""What is written reads back as an equal market, or the writer says what it cannot hold."""

import pytest

import itempricing as ip
from itempricing import generators

LINKS = [("A", "B", 1.5, "x"), ("A", "B", 4), ("B", "007", 1, "y")]
MARKETS = {
    "bundles": ip.Market(
        [
            ({"tea, hot": 2, "007": 1}, 0.1 + 0.2, 3),
            ({'é "x"': 1}, 1234.567, 0),
            ({"007": 1}, 1.234),
        ],
        items=['é "x"', "007", "tea, hot"],
    ).with_rules(cost={"007": 0.1}, max={"007": 5}, current=1, within={"007": 0.5}),
    "intervals": ip.Market.from_intervals([3, 4], [5, 4], [2.5, 1], [2, 1]),
    "named intervals": ip.Market.from_intervals([0, 1], [1, 1], [2.5, 1], items=["a", "b"]),
    "choices": ip.Market.from_choices([{"a": 1, "b": 2}, [(["a", "b"], 3)]], [0.5, 2]).with_rules(
        rival={"b": 1}
    ),
    "weights": ip.Market.from_choices([{"a": 1}, {"b": 2}], [0.5, 2]),
    "network": ip.Market.from_network([("A", "B", 2.5), ("A", "007", 1, 9)], LINKS),
}


@pytest.mark.parametrize("ending", ["csv", "tsv", "json", "parquet", "xlsx"])
@pytest.mark.parametrize("kind", MARKETS)
def test_a_market_reads_back(tmp_path, kind, ending):
    if ending == "xlsx":
        pytest.importorskip("python_calamine")
    market, path = MARKETS[kind], tmp_path / f"market.{ending}"
    others = {"items": tmp_path / f"items.{ending}"}
    others |= {"network": tmp_path / f"links.{ending}"} if market.links else {}
    ip.write_market(market, path, **others)
    assert ip.read(path, **others) == market


@pytest.mark.parametrize("library", ["pandas", "polars"])
@pytest.mark.parametrize("kind", [kind for kind in MARKETS if kind != "network"])
def test_a_frame_reads_back(kind, library):
    module, table = pytest.importorskip(library), ip.market_table(market := MARKETS[kind])
    frame = table.to_pandas() if library == "pandas" else module.DataFrame(table)
    assert ip.Market.from_frame(frame).with_rules(**market.rules) == market


@pytest.mark.parametrize("ending", ["txt", "parquet"])
def test_numbered_items_stay_numbers(tmp_path, ending):
    market = generators.smbpp(40, 6, density=0.4)
    ip.write_market(market, path := tmp_path / f"market.{ending}")
    assert ip.read(path) == market


def test_goods_by_weight_keep_their_quantities_and_usual_prices(tmp_path):
    (source := tmp_path / "orders.csv").write_text(
        "order,item,quantity,unit_price\n1,ham,0.25,20\n1,egg,6,0.3\n2,ham,1.5,22\n"
    )
    market, items = ip.read(source), tmp_path / "items.csv"
    ip.write_market(market, path := tmp_path / "market.csv", items=items)
    assert ip.read(path, items=items) == market


def test_what_is_left_out_is_named(tmp_path):
    market = ip.Market([(["a"], 1)], items=["a", "b"]).with_rules(cost=1)
    with pytest.warns(UserWarning, match="without the rules .* and the items that nobody wants"):
        ip.write_market(market, tmp_path / "market.csv")


@pytest.mark.parametrize(
    ("market", "name", "cause"),
    [
        (ip.Market([(["a|b"], 1)]), "m.csv", "two items"),
        (ip.Market([(["=1+1"], 1)]), "m.csv", "would run"),
        (ip.Market([([" a"], 1)]), "m.parquet", "lose its spaces"),
        (ip.Market([([1, "1"], 1)]), "m.json", "both be written"),
        (ip.Market([({"a": 10**9}, 1)]), "m.csv", "too many"),
        (ip.Market([([0], 1, 2)]), "m.txt", "no counts"),
        (MARKETS["network"], "m.csv", "give network="),
        (MARKETS["intervals"], "m.ods", "end the name"),
    ],
)
def test_what_a_format_cannot_hold_is_refused(tmp_path, market, name, cause):
    with pytest.raises(ip.InputError, match=cause):
        ip.write_market(market, tmp_path / name)
    assert not list(tmp_path.iterdir())
