"""Trips between stations and entry-by-exit matrices, against bundles that are spelt out."""

import itertools
import random
import re

import pytest

import itempricing as ip

STATIONS = ["Port", "Old Town", "NA", "Évora", "007"]


@pytest.fixture
def save(tmp_path):
    def save(content, name="trips.csv"):
        (tmp_path / name).write_text(content, encoding="utf-8")
        return tmp_path / name

    return save


def rows(market):
    return [(market.bundle(r), market.values[r], market.counts[r]) for r in range(market.n_rows)]


def route(entry, exit_):
    stops = STATIONS[min(entry, exit_) : max(entry, exit_) + 1]
    return {f"{a} - {b}": 1 for a, b in itertools.pairwise(stops)}


@pytest.mark.filterwarnings("ignore:.*do not fit one line")  # The values are random.
@pytest.mark.parametrize("seed", range(5))
def test_trips_and_matrices_in_both_directions_give_the_routes(save, seed):
    rng = random.Random(seed)
    places = range(len(STATIONS))
    pairs = sorted(rng.sample(list(itertools.permutations(places, 2)), 12))
    trips = {pair: (rng.randrange(1, 999) / 100, rng.randint(1, 9)) for pair in pairs}
    expected = [(route(*pair), *trips[pair]) for pair in pairs]
    lines = [f"{STATIONS[i].upper()},{STATIONS[j]},{v},{n}\n" for (i, j), (v, n) in trips.items()]
    listing = save("From,To,Fare,Vehicles\n" + "".join(lines))
    text = save("\n".join(STATIONS), "s.txt")
    table = save("\n".join(["Station", *STATIONS]), "s.csv")
    for stations in (STATIONS, text, table):
        assert rows(ip.read(listing, stations=stations)) == expected

    def matrix(part, order):
        body = [[STATIONS[i], *(trips.get((i, j), ("", 0))[part] for j in order)] for i in order]
        header = ["", *(STATIONS[j] for j in order)]
        return save("\n".join(",".join(map(str, r)) for r in [header, *body]), f"{part}.csv")

    values = matrix(0, places)
    counts = matrix(1, rng.sample(places, len(places)))
    assert rows(ip.read(values, counts=counts)) == expected
    assert rows(ip.read(values, counts=counts, stations=STATIONS)) == expected
    assert rows(ip.read(values)) == [(bundle, value, 1) for bundle, value, _ in expected]


def test_a_numbered_matrix_is_of_segments_unless_stations_are_given(save):
    values = save(",1,2,3\n1,1.5,2,4\n2,0,0,3\n3,0,0,0\n")
    counts = save(",1,2,3\n1,5,0,6\n2,0,0,7\n3,0,0,0\n", "counts.csv")
    intervals = ip.Market.from_intervals([1, 1, 2], [1, 3, 3], [1.5, 4, 3], [5, 6, 7])
    assert rows(ip.read(values, counts=counts)) == rows(intervals)
    triangle = save("from/to,2,3\n1,2,4\n2,,3\n")
    assert ip.read(triangle, stations=[1, 2, 3]).bundle(1) == {"1 - 2": 1, "2 - 3": 1}
    with pytest.warns(UserWarning, match="if they are stations"):
        ip.read(triangle)


def test_frames_of_trips_and_matrices(frame):
    expected = [({"x - b": 1}, 2.5, 4)]
    stations = ["x", "b"]
    trips = frame({"origin": ["b"], "destination": ["x"], "value": [2.5], "count": [4]})
    assert rows(ip.Market.from_frame(trips, stations=stations)) == expected
    values, counts = (frame({"from": stations, "x": [0.0, n], "b": [0, 0]}) for n in (2.5, 4))
    assert rows(ip.Market.from_frame(values, counts=counts)) == expected


@pytest.mark.parametrize("labels", [["x", "b"], [1, 2], [0, 1], None])
def test_a_pandas_matrix_has_its_entries_in_the_index(labels):
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame([[0, 1], [2, 0]], index=labels, columns=labels)
    market = ip.Market.from_frame(frame, stations=labels or [0, 1])
    assert (market.n_items, market.values.tolist()) == (1, [1, 2])


def test_the_items_file_names_segments(save):
    trips = save("entry,exit,value\na,c,5\n")
    market = ip.read(trips, stations=["a", "b", "c"], items=save("segment,cost\nb - c,1", "i.csv"))
    assert ip.profit(market, [2, 3]) == 4
    with pytest.raises(ip.InputError, match=r"'b' is not a segment .* 'a - b', 'b - c'"):
        ip.read(trips, stations=["a", "b", "c"], items=save("segment,cost\nb,1", "i.csv"))


@pytest.mark.parametrize(
    ("content", "stations", "message"),
    [
        ("entry,exit,value\na,b,1", None, "give the stations in order"),
        ("from,to,value\nNA,Prot,1", STATIONS, "line 2, column 'to': 'Prot' is not a station (is"),
        ("from,to,value\nNA,na,1", STATIONS, "line 2, column 'to': the trip starts and ends at"),
        ("from,to,value\na,b,1", ["a", "b", "A"], "station 'A' is listed twice"),
        ("from,to,value\na,b,1", ["a"], "at least two stations"),
        ("from,to,value\na,b,1", {"a", "b"}, "a set has no order"),
        ("bundle,value\na,1", ["a", "b"], "stations are for trips"),
        (",a,b,c\na,,1,2\nb,,,1\nc,,,", None, "in alphabetical order"),
        (",x,b\nb,1,\nx,,1", None, "the entries differ from the exits"),
        (",x,b\nx,,1\nx,,2", None, "line 3: entry 'x' is listed twice"),
        (",x,b\nx,,1\nb,,", ["x", "c"], "'b' is not a station"),
        (",x,b\nx,,-1\nb,,", None, "line 2, column 'b': '-1' is negative"),
    ],
)
def test_an_error_names_the_place_and_the_cause(save, content, stations, message):
    with pytest.raises(ip.InputError, match=re.escape(message)):
        ip.read(save(content), stations=stations)


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        (",x,b\nx,,1\nb,3,", "trips.csv, line 3, column 'x': this trip has a count but no value"),
        (",x,b\nx,,1.5\nb,,", "n.csv, line 2, column 'b': the count is not a whole number"),
        (",x,b,c\nx,,1,1\nb,,,", "n.csv, line 1: exit 'c' is in only one of the matrices"),
        ("bundle,value\na,1", "n.csv, line 1: this is not a matrix"),
    ],
)
def test_counts_must_fit_the_values(save, counts, message):
    with pytest.raises(ip.InputError, match=re.escape(message)):
        ip.read(save(",x,b\nx,,2\nb,,"), counts=save(counts, "n.csv"))


def test_counted_trips_of_value_zero_are_kept_with_a_warning(save):
    with pytest.warns(UserWarning, match="the value is 0 for 3 of"):
        market = ip.read(save(",x,b\nx,0,2\nb,0,0"), counts=save(",x,b\nx,0,1\nb,3,0", "n.csv"))
    assert market.n_customers == 4
