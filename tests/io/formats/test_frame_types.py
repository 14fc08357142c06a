"""What Polars and pandas store in their own ways, as a frame and through Parquet."""

import json
import unicodedata

import pytest

import itempricing as ip

pd, pl = map(pytest.importorskip, ["pandas", "polars"])


@pytest.fixture(params=["frame", "parquet"])
def read(request, tmp_path):
    def read(frame):
        if request.param == "frame":
            return rows(ip.Market.from_frame(frame))
        write = frame.to_parquet if isinstance(frame, pd.DataFrame) else frame.write_parquet
        write(tmp_path / "m", row_group_size=1)
        return rows(ip.read(tmp_path / "m"))

    return read


def rows(market):
    return [(list(market.bundle(r)), market.values[r]) for r in range(market.n_rows)]


@pytest.mark.parametrize("kind", [pl.String, pl.Categorical, pl.Enum(["z", "b", "a"])])
def test_a_bundle_may_be_a_list_of_categories(read, kind):
    bundles = pl.Series([["a", "b"], ["b"]], dtype=pl.List(kind))
    assert read(pl.DataFrame({"bundle": bundles, "value": [1, 2]})) == [(["a", "b"], 1), (["b"], 2)]


@pytest.mark.parametrize("kind", [pl.Int128, pl.UInt128])
def test_an_unused_wide_int_does_no_harm(read, kind):
    frame = pl.DataFrame({"key": pl.Series([2**100], dtype=kind), "bundle": ["a"], "value": [1.5]})
    with pytest.warns(UserWarning, match="ignored 'key'"):
        assert read(frame) == [(["a"], 1.5)]


def test_wide_ints_in_a_frame_keep_their_digits():
    wide = {"bundle": pl.List(pl.Int128), "value": pl.Int128}
    frame = pl.DataFrame({"bundle": [[2**100]], "value": [3]}, schema=wide)
    assert rows(ip.Market.from_frame(frame)) == [([str(2**100)], 3)]


@pytest.mark.parametrize("index", [["order"], ["order", "item"], ["item", "order", "quantity"]])
@pytest.mark.parametrize("drop", [True, False])
def test_the_index_may_hold_a_column(read, index, drop):
    lines = {"order": [7, 7, 9], "item": list("aba"), "quantity": 1, "unit_price": [1, 2, 4]}
    assert read(pd.DataFrame(lines).set_index(index, drop=drop)) == [(["a", "b"], 3), (["a"], 4)]


def test_a_range_is_read_from_the_index_if_it_has_a_role(read):
    frame = pd.DataFrame({"bundle": ["a", "b"]}, pd.RangeIndex(9, 3, -4, name="Value"))
    assert read(frame) == [(["a"], 9), (["b"], 5)]
    assert read(frame.assign(value=1).rename_axis("customer")) == [(["a"], 1), (["b"], 1)]


def test_names_in_lists_are_trimmed_and_composed(read, tmp_path):
    columns = {"bundle": [["café"], [unicodedata.normalize("NFD", " café\xa0")]], "value": [1, 2]}
    expected = [(["café"], 1), (["café"], 2)]
    assert read(pl.DataFrame(columns)) == read(pd.DataFrame(columns)) == expected
    for text in json.dumps(columns), pl.DataFrame(columns).write_ndjson():
        (tmp_path / "j").write_bytes(text.encode())
        assert rows(ip.read(tmp_path / "j")) == expected
