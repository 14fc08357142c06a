"""`Market.from_frame` on pandas, Polars and Arrow."""

from decimal import Decimal

import pyarrow as pa
import pytest

import itempricing as ip

pd, pl = map(pytest.importorskip, ["pandas", "polars"])

any_frame = pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])


def bundles(market):
    return [market.bundle(row) for row in range(market.n_rows)]


@any_frame
@pytest.mark.parametrize("column", [["007|NA|NA", "NA"], [["007", "NA", "NA"], ["NA"]]])
def test_a_bundle_is_text_or_a_list(frame, column):
    market = ip.Market.from_frame(frame({"bundle": column, "Value": [0.3, 2.0], "count": [1, 4]}))
    assert bundles(market) == [{"007": 1, "NA": 2}, {"NA": 1}]
    assert (market.values.tolist(), market.counts.tolist()) == ([0.3, 2], [1, 4])


@any_frame
def test_lists_of_ints_keep_int_labels_in_a_sliced_frame(frame):
    market = ip.Market.from_frame(frame({"bundle": [[1], [9, 2], [2]], "value": [1, 2, 3]})[1:])
    assert (bundles(market), market.values.tolist()) == ([{9: 1, 2: 1}, {2: 1}], [2, 3])


@any_frame
def test_intervals_with_decimal_values(frame):
    market = ip.Market.from_frame(frame({"first": [2], "last": [3], "value": [Decimal("0.30")]}))
    assert ip.profit(market, {2: 0.1, 3: 0.2}) == 0.3


@any_frame
@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"bundle": ["a", "b"], "value": [1.0, None]}, "missing"),
        ({"bundle": ["a", None], "value": [1, 2]}, "empty"),
        ({"bundle": [["a"], None], "value": [1, 2]}, "missing"),
        ({"bundle": [["a"], []], "value": [1, 2]}, "empty"),
        ({"bundle": [["a"], ["b", None]], "value": [1, 2]}, "no name"),
    ],
)
def test_an_error_names_the_row(frame, columns, cause):
    with pytest.raises(ip.InputError, match=cause) as caught:
        ip.Market.from_frame(frame(columns))
    assert caught.value.row == 1


def test_categories_chunks_and_float32_read_as_what_they_show():
    columns = {"bundle": ["a|b", "b"], "value": [0.1, 0.7]}
    for frame in (
        pd.DataFrame(columns).astype({"bundle": "category", "value": "float32"}),
        pl.DataFrame(columns).cast({"bundle": pl.Categorical, "value": pl.Float32}),
        pa.concat_tables([pa.table(columns)[:1], pa.table(columns)[1:]]),
    ):
        market = ip.Market.from_frame(frame)
        assert bundles(market) == [{"a": 1, "b": 1}, {"b": 1}]
        assert market.values.tolist() == [0.1, 0.7]


def test_sets_are_bundles_and_other_columns_may_hold_anything():
    frame = pd.DataFrame({"bundle": [{"a", "b"}], "value": [1], "note": [object()]})
    with pytest.warns(UserWarning, match="ignored 'note'"):
        assert bundles(ip.Market.from_frame(frame)) == [{"a": 1, "b": 1}]


def test_what_is_not_a_table_of_one_type_a_column_is_refused():
    with pytest.raises(ip.InputError, match="column 'bundle': give its cells one type"):
        ip.Market.from_frame(pd.DataFrame({"bundle": ["a", 1], "value": [1, 2]}))
    with pytest.raises(TypeError, match="got list"):
        ip.Market.from_frame([("a", 1)])
