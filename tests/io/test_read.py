"""Market files: what is read from them, and what is said about bad ones."""

import csv
import random
import re
import subprocess
import sys
from collections import Counter

import pytest

import itempricing as ip


@pytest.fixture
def save(tmp_path):
    def save(content, name="market.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def rows(market):
    return [(market.bundle(r), market.values[r], market.counts[r]) for r in range(market.n_rows)]


@pytest.mark.parametrize("seed", range(10))
def test_bundles_written_by_the_csv_module_are_read_back(tmp_path, seed):
    rng = random.Random(seed)
    names = ["007", "7", "NA", "null", "1e3", "a,b", 'say "hi"', "two\nlines", "é茶", "=1+1", "x y"]
    written = [
        (rng.choices(names, k=rng.randint(1, 5)), rng.randrange(10**6) / 100, rng.randint(0, 9))
        for _ in range(50)
    ]
    with open(tmp_path / "m.csv", "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["bundle", "value", "count"])
        writer.writerows(("|".join(bundle), value, count) for bundle, value, count in written)
    market = ip.read(tmp_path / "m.csv")
    assert rows(market) == [(Counter(bundle), value, count) for bundle, value, count in written]
    assert list(market.items) == list(dict.fromkeys(x for row in written for x in row[0]))


def test_labels_that_all_look_like_numbers_stay_text(save):
    assert ip.read(save("bundle,value\n007,1\n7,2\n7.0,3\n")).items == ("007", "7", "7.0")


@pytest.mark.parametrize(
    "content",
    [
        "bundle,value\na|b,3\nb,1.5",
        "\ufeffbundle,value\r\na|b,3\r\nb,1.5\r\n",
        "bundle,value\ra|b,3\rb,1.5\r",
        "\n\n Bundle , VALUE\n a | b , 3 \n\n  \n,\nb,+1.5\n\n",
        '"value","bundle"\n"3","a|b"\n15e-1,b\n',
        "bundle,value,count,\na|b,3,1.0,\nb,1.5,1,\n",
    ],
)
def test_spelling_of_a_file_does_not_change_the_market(save, content):
    assert rows(ip.read(save(content))) == [({"a": 1, "b": 1}, 3, 1), ({"b": 1}, 1.5, 1)]


def test_intervals_include_both_ends(save):
    market = ip.read(save("first,last,value,count\n3,5,2.5,4\n7,7,1,1\n"))
    assert market.items == range(3, 8)
    assert rows(market) == [({3: 1, 4: 1, 5: 1}, 2.5, 4), ({7: 1}, 1, 1)]


def test_smbpp_keeps_items_that_nobody_wants(save):
    market = ip.read(save("4 2\r\n39 0  2 \r\n\r\n7.5\t1\r\n", "instance.txt"))
    assert market.items == range(4)
    assert rows(market) == [({0: 1, 2: 1}, 39, 1), ({1: 1}, 7.5, 1)]


@pytest.mark.parametrize("header", ["bundle,value", "first,last,value,count\n", "3 0"])
def test_a_header_alone_is_a_market_with_no_customers(save, header):
    assert ip.read(save(header)).n_customers == 0


def test_a_bundle_may_be_longer_than_a_block_of_the_parser(save):
    bundle = "|".join(f"item number {i}" for i in range(150_000))
    assert ip.read(save(f"bundle,value\n{bundle},5\n")).n_items == 150_000


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (" \n", ": the file is empty"),
        ("basket,value\na,1\n", ", line 1: no column 'bundle' (found 'basket', 'value')"),
        ("\nfirst,value\n1,1\n", ", line 2: no column 'last'"),
        ("bundle,value,Value\na,1,2\n", ", line 1, column 'value': there are two columns"),
        ("bundle,value\na,1\nb,two\n", ", line 3, column 'value': 'two' is not a number"),
        ('\nbundle,value\n"a\nb",1\n\n \n,\nc,x\n', ", line 8, column 'value'"),
        ("bundle,value\na,\n", ", line 2, column 'value': the number is missing"),
        ("bundle,value\na,nan\n", ", line 2, column 'value': 'nan' is NaN"),
        ("bundle,value\na,1e999\n", ", line 2, column 'value': '1e999' is infinite"),
        ("bundle,value\na,-1\n", ", line 2, column 'value': '-1' is negative"),
        ("bundle,value\n\na,1e30\n", ", line 3: overflow"),
        ("bundle,value,count\na,1,1.5\n", ", line 2, column 'count': '1.5' is not a whole"),
        ("bundle,value\na,1\n ,2\n", ", line 3, column 'bundle': the bundle is empty"),
        ("bundle,value\na,1\na||b,2\n", ", line 3, column 'bundle': an item has no name"),
        ('bundle,value\n"a\nb",1\nc,1,50\n', ", line 4: the header has 2 cells and this row has 3"),
        ("bundle,value\na,1\nb\n", ", line 3: the header has 2 cells and this row has 1"),
        ('bundle,value\na,1\n"b,2\nc,3\n', ", line 3: a quote is not closed"),
        ('value,bundle\n1,"a\n2,b\n', ", line 2, column 'bundle': a quote is not closed"),
        ('"bundle,value\na,1\n', ", line 1: a quote is not closed"),
        ("first,last,value\n5,4,1\n", ", line 2, column 'last': '4' is before first"),
        ("first,last,value\n0,1,1\n0,1e15,1\n", ", line 3: 1,000,000,000,000,001 items"),
        ("1000000000 1\n5 0\n", ", line 1: 1,000,000,000 items are too many"),
        ("2 3\n5 0\n", ", line 1: the header says 3 customers, but 1 follow"),
        ("2 2\n5 0 1\n\n6 1 2\n", ", line 4, column 'item': '2' is out of range"),
        ("2 2\n5 0\nsix 1\n", ", line 3, column 'value': 'six' is not a number"),
        ("2 2\n5 0\n6\n", ", line 3: the bundle is empty"),
    ],
)
def test_an_error_names_the_file_the_place_and_the_cause(save, content, message):
    path = save(content)
    with pytest.raises(ip.InputError, match=re.escape(message)) as caught:
        ip.read(path)
    assert str(caught.value).startswith(str(path))


@pytest.mark.parametrize(
    "good", [b'bundle,value\na|b,1\n"c",2\n', b"first,last,value\n1,2,3\n", b"3 2\n5 0 1\n6 2\n"]
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_damaged_file_is_read_or_refused_by_name(save, good):
    rng, messages = random.Random(0), []
    for _ in range(200):
        data = bytearray(good)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            data[at : at + rng.randint(0, 2)] = rng.choices(b'",|\n\r -0{\xff', k=rng.randint(0, 2))
        try:
            ip.read(save(bytes(data)))
        except ip.InputError as error:
            messages.append(str(error))
    assert len(messages) > 50
    assert all("market.csv" in message for message in messages)


def test_a_misspelt_column_is_not_ignored_in_silence(save):
    with pytest.warns(UserWarning, match="ignored 'counts'"):
        ip.read(save("bundle,value,counts\na,1,5\n"))


def test_items_file_sets_costs_and_limits(save):
    customers = save("bundle,value\n007,10\n7,10\n")
    items = save("item,cost,min,max\n7,1,,\n007,,2,4\n", "items.csv")
    market = ip.read(customers, items=items)
    assert ip.profit(market, {"007": 3, "7": 5}) == 3 + (5 - 1)
    assert 2 <= ip.solve(market, "single-price").prices["007"] <= 4


@pytest.mark.parametrize(
    ("customers", "name", "label"),
    [("bundle,value\na,5\n", "z", "z"), ("first,last,value\n1,2,5\n", "4", 4), ("2 1\n5 0", 1, 1)],
)
def test_a_listed_item_that_nobody_wants_keeps_its_current_price(save, customers, name, label):
    with pytest.warns(UserWarning, match=f"no customer wants '{name}'"):
        market = ip.read(save(customers), items=save(f"item,current\n{name},2.5\n", "items.csv"))
    assert ip.solve(market, "single-price").prices[label] == 2.5


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("thing,cost\n0,1\n", "line 1: no column 'item'"),
        ("item,costs\n0,1\n", "line 1: no column 'cost'"),
        ("item,cost\n0,1\n0,2\n", "line 3, column 'item': '0' is listed twice"),
        ("item,cost\n0,\n1,x\n", "line 3, column 'cost': 'x' is not a number"),
        ("item,cost\n01,1\n", "line 2, column 'item': '01' is not an item number"),
        ("item,min,max\n1,5,4\n0,1,2\n", "line 2: item 1 has rules that contradict"),
    ],
)
def test_an_error_in_the_items_file_names_its_line(save, content, message):
    with pytest.raises(ip.InputError, match=re.escape(f"items.csv, {message}")):
        ip.read(save("2 1\n5 0 1\n"), items=save(content, "items.csv"))


def test_pyarrow_is_imported_on_first_use_and_pandas_never(save):
    """pyarrow imports pandas at the first scalar it sees, which is slower than most reads."""
    paths = [save("bundle,value\na|b,1\n\nb,2\n"), save("2 1\n5 0 1\n", "instance.txt")]
    code = (
        "import sys, itempricing as ip; before = 'pyarrow' in sys.modules;"
        "[ip.read(path) for path in sys.argv[1:]]; print(before, 'pandas' in sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", code, *paths], text=True)
    assert printed.split() == ["False", "False"]


def test_a_file_of_items_that_matches_none_says_so(save):
    items = save("item,cost\ntea,1\ncake,2\n", "items.csv")
    with pytest.warns(UserWarning, match="none of its rules applies to what is sold, such as 'P1'"):
        ip.read(save("order,sku,qty,price\n1,P1,1,3\n2,P2,1,4\n"), items=items)
