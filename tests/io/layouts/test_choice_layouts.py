"""Options by row, and surveys."""

import pytest

import itempricing as ip


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "in.csv").write_text(content.replace(" / ", "\n"))
        return ip.read(tmp_path / "in.csv", **options)

    return read


def sets(market):
    found = [{} for _ in range(market.choice_sets.max() + 1)]
    for row, customer in enumerate(market.choice_sets):
        found[customer]["|".join(market.bundle(row))] = market.values[row]
    return found


@pytest.mark.parametrize(
    "header", ["choice_set,bundle,value,count", "Choice Set,Product,WTP,Weight"]
)
def test_options_by_row(read, header):
    market = read(f"{header} / x,a,5,1.5 / y,a|b,9,2 / x,b,7,1.5")
    assert (sets(market), market.n_customers) == ([{"a": 5, "b": 7}, {"a|b": 9}], 3.5)


def test_a_frame_has_the_same_layouts():
    pd = pytest.importorskip("pandas")
    long = pd.DataFrame({"choice_set": [1, 1], "bundle": [["a"], ["b"]], "value": [5, 7]})
    wide = pd.DataFrame({"a": [5], "b": [7.0]})
    for market in ip.Market.from_frame(long), ip.Market.from_frame(wide, takes="one"):
        assert sets(market) == [{"a": 5, "b": 7}]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "choice_set,bundle,value,count / x,a,5,1 / y,a,5,3 / x,b,7,2",
            "line 4: the count differs",
        ),
        ("choice_set,bundle,value / x,a,5 /  ,b,7", "line 3, column 'choice_set': .* is empty"),
        ("Respondent,1,2,3 / 1,10,14,21 / 2,8,15,16 / 3,12,13,25", "--takes one"),
        (",1,2,3 / 1,20,14,11 / 2,8,15,12 / 3,12,13,25", "--takes one"),
        ("x,1,2,3 / 1,1,2,3 / 2,1,2,3 / 3,1,2,3 / 4,1,2,3 / 5,1,2,3", "--takes one"),
        ("Resp ID,Basic,Plus / 1,10,14", "--takes one"),
    ],
)
def test_an_error_says_where_or_asks(read, content, message):
    with pytest.raises(ip.InputError, match=message):
        read(content)


def test_a_numbered_matrix_of_fares_is_still_a_road(read):
    assert "segments" in read(",1,2,3 / 1,2,4,7 / 2,4,2,5 / 3,7,5,3").source
    assert (
        "segments" in read("Respondent,1,2,3 / 1,9,4,1 / 2,8,5,6 / 3,2,3,5", layout="matrix").source
    )


def test_a_respondent_who_takes_one(read):
    with pytest.warns(UserWarning, match="ignored 'Region'"):
        market = read("ID,Region,Tea,Pro+,Tea|Pro+,Weight / 1,N,3,,5,0.5 / 2,S,-1,,,2", takes="one")
    assert (sets(market), market.n_customers) == ([{"Tea": 3, "Tea|Pro+": 5}, {"Tea": 0}], 2.5)
    with pytest.raises(ip.InputError, match="line 3, column 'b': 'lots' is not a number"):
        read("id,a,b / 1,1,2 / 2,1,lots / 3,1,3", takes="one")


def test_a_respondent_who_takes_any_adds_values_up_unless_a_column_says_otherwise(read):
    market = read("id,a,b,c,a+b / 1,3,4,9, / 2,3,4,9,5", takes="any")
    first, second = ({"a": 3, "b": 4, "a+b": both, "a|b": both} for both in (7, 5))
    assert sets(market) == [{"c": 9}, first, {"c": 9}, second]


def test_mixed_bundling_earns_more_than_separate_prices(read):
    rows = ["1,10,90", "2,45,55", "3,60,40", "4,90,10"]
    apart = read(" / ".join(["id,a,b", *rows]), takes="any").with_rules(cost={"a": 20, "b": 30})
    mixed = read(" / ".join(["id,a,b,a+b", *(f"{row}," for row in rows)]), takes="any")
    mixed = mixed.with_rules(cost={"a": 20, "b": 30, "a+b": 50})
    assert [ip.solve(market).profit for market in (apart, mixed)] == [140, 230]


def test_a_rival_comes_from_the_file_of_items(read, tmp_path):
    (tmp_path / "items.csv").write_text("item,cost,rival\na,1,\nb,,6\n")
    market = read("id,a,b / 1,10,9", takes="one", items=tmp_path / "items.csv")
    assert ip.solve(market).prices == {"a": 7, "b": 6}


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(("When", x) for x in ("2026-03-01", "3/01/2026 14:05:11", "1.3.2026", "14:05")),
        ("Age", "54"),
        ("Household income", "40000"),
    ],
)
def test_dates_and_traits_of_respondents_are_no_products(read, header, cell):
    with pytest.warns(UserWarning, match=header):
        market = read(f"id,{header},a,b / 1,{cell},5,7", takes="one")
    assert sets(market) == [{"a": 5, "b": 7}]


def test_named_products_may_have_a_plus(read):
    columns = {"value": "a+Pro + Spa+Max++age"}
    market = read("id,score,a,Pro + Spa,Max+,age / 1,3,5,7,9,2", takes="one", columns=columns)
    assert sets(market) == [{"a": 5, "Pro + Spa": 7, "Max+": 9, "age": 2}]


def test_a_column_that_the_file_of_items_lacks_gets_a_warning(read, tmp_path):
    items = tmp_path / "items.csv"
    items.write_text("item,cost\na,1\nb,2\n")
    with pytest.warns(UserWarning, match="lacks 'visits'"):
        read("id,visits,a,b / 1,3,5,7", takes="one", items=items)


def test_thousands_of_products_can_be_named(read):
    names = [f"p{k}" for k in range(2000)]
    content = f"{','.join(names)} / {','.join('5' * 2000)}"
    assert list(read(content, takes="one", columns={"value": "+".join(names)}).items) == names
