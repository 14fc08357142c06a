"""Networks and matrices as operators keep them."""

import warnings
import zipfile

import numpy as np
import pyarrow as pa
import pytest

import itempricing as ip
from itempricing._market.market import data_of

LINKS = "from,to,cost,item\nA,B,1,bridge\nA,C,2,\nC,B,3,\n"
TRIPS = "origin,destination,count,value\nA,B,2.5,\nA,B,1,3\n"
NET = """<NUMBER OF ZONES> 3
<FIRST THRU NODE> 4\t
<NUMBER OF LINKS> 5
<END OF METADATA>

~\tTail\tHead\tCapacity (veh/h)\tLength\tFree Flow Time\tB\tPower\tSpeed\tToll\tType\t;
\t1\t3\t900\t1\t1\t0.15\t4\t0\t0\t1\t;
\t3\t2\t900\t1\t1\t0.15\t4\t0\t0\t1\t;
 1 2 900 7 4 0.15 4 0 50 2; ~ the bridge
\t1\t4\t900\t5\t5\t0.15\t4\t0\t0\t1\t;
\t4\t2\t900\t5\t5\t0.15\t4\t0\t0\t1\t;
"""
DEMAND = """<TOTAL OD FLOW> 17.5
<END OF METADATA>
Origin \t1
    1 : 2.0;    2 :   10.5;
    3 : 5.0;
Origin 2
    1 : 0.0;
"""
FEED = {
    "stops": "stop_id,stop_code,stop_name,stop_lat,stop_lon,zone_id,parent_station\n"
    "h,,Hub,1,-2,,\nh1,7,Hub 1,1,-2,in,h\nh2,,Hub 2,1,-2,in,h\nn,8,North,2,-2,in,\n"
    "s,9,South,0,-2,out,\na,10,Airport,1,-1,air,\nx,,Closed,5,5,,\n",
    "stop_times": "trip_id,stop_id,stop_sequence\nt,s,10\nt,n,1\nt,h1,2\nu,h2,1\nu,a,2\n",
    "trips": "route_id,trip_id\nmain,t\nshuttle,u\n",
    "fare_attributes": "fare_id,price\nnear,2\nfar,3.5\nair,8\nshuttle,6\n",
    "fare_rules": "fare_id,route_id,origin_id,destination_id\nnear,,in,in\nfar,,out,in\n"
    "air,,,air\nshuttle,shuttle,,\n",
}
STAR = "from,to,cost,item\nNorth,Hub,0,n\nHub,12,0,s\nHub,Airport,0,a\n"
FARES = ",North,Hub,12,Airport\nNorth,,2,5,8\nHub,2,,3,6\n12,5,3,,9\nAirport,8,6,9,\n"
RIDERS = """Exit stations,Entry stations->,,May 16,,,,,,
,North,Hub,12,Airport,New,Exits,,Busiest,
North, 3 ," 1,200 ", - ,4, - ," 1,207 ",,Hub,1200
Hub,10,-,-,-,-,10,,North,13
12,-,-,2,7,-,9,,,
Airport,-,-,-,-,-,-,,,
New,-,-,-,-,-,-,,,
Entries,13,"1,200",2,11,-,"1,226",,,
,,,,,,,,,
Source: the gates,,,,,,,,,
"""


@pytest.fixture
def put(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def trips_of(market):
    routes = data_of(market).response
    places = np.array(routes.links.places)
    limits = [None if np.isnan(x) else x for x in routes.limits]
    columns = places[routes.origins], places[routes.destinations], market.counts, limits
    return list(zip(*columns, strict=True))


def test_trips_over_links(put):
    market = ip.read(put("t.csv", TRIPS), network=put("l.csv", LINKS))
    assert market.links == [("A", "B", 1, "bridge"), ("A", "C", 2, None), ("C", "B", 3, None)]
    assert [ip.profit(market, [toll]) for toll in (2, 4, 5)] == [7, 10, 0]


def test_frames_with_numbered_places():
    links = pa.table({"u": [1, 1], "v": [2, 2], "km": [1, 5], "paid": [True, False]})
    trips = pa.table({"origin": [2], "destination": [1], "demand": [1.5]})
    market = ip.Market.from_frame(
        trips, network=links, two_way=True, tolled="paid", columns={"link_cost": "km"}
    )
    assert ip.profit(market, {"1 - 2": 4}) == 6


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("two_way", ("yes", "0"), ["AB", "BA", "BC"]),
        ("oneway", ("no", "-1"), ["AB", "BA", "CB"]),
        ("Direction", ("", "two-way"), ["AB", "BC", "CB"]),
    ],
)
def test_a_column_gives_the_directions(put, header, cells, expected):
    links = put("l.csv", "from,to,cost,item,{}\nA,B,1,x,{}\nB,C,1,,{}".format(header, *cells))
    assert [a + b for a, b, *_ in ip.read(put("t.csv", TRIPS), network=links).links] == expected


def test_a_reverse_that_is_listed_is_not_added(put):
    with pytest.warns(UserWarning, match="every link costs 0"):
        market = ip.read(
            put("t.csv", TRIPS), network=put("l.csv", "from,to,item\nA,B,x\nB,A,x"), two_way=True
        )
    assert market.links == [("A", "B", 0, "x"), ("B", "A", 0, "x")]


@pytest.mark.filterwarnings("ignore:.*leave where")
@pytest.mark.parametrize(
    ("trips", "links", "message"),
    [
        (TRIPS + "A,Q,1,", LINKS, "t.csv, line 4, column 'destination': no link has the place 'Q'"),
        (TRIPS + "A,A,1,\nB,A,1,", LINKS, "t.csv, line 5: no route leads from 'B' to 'A'"),
        (TRIPS, LINKS + "B,A,-1,", "l.csv, line 5, column 'cost': '-1' is negative"),
        (TRIPS, "from,to,cost\nA,B,1", "--tolled"),
        (TRIPS, "from,to,cost,item,dir\nA,B,1,x,up", "line 2, column 'dir': 'up' is not a dir"),
        (",A,B\nA,,1\nB,1,", LINKS, "t.csv, line 3, column 'A': no route"),
        (TRIPS, NET.replace("\t900\t5", "\t5", 1), "l.csv, line 10: this line has 9 cells"),
        (DEMAND.replace("3 :", "3"), LINKS, "t.csv, line 5: '3 5.0' is not like"),
        (TRIPS, DEMAND, "this is a TNTP trip table"),
    ],
)
def test_errors_have_their_lines(put, trips, links, message):
    with pytest.raises(ip.InputError, match=message):
        ip.read(put("t.csv", trips), network=put("l.csv", links))


@pytest.mark.parametrize("tolled", ["toll", "link_type=2", "file"])
@pytest.mark.parametrize(("columns", "gap"), [({}, 6), ({"link_cost": "length"}, 3)])
def test_tntp_routes_do_not_pass_through_zones(put, tolled, columns, gap):
    with pytest.warns(UserWarning, match="left out 2 of the customers"):
        market = ip.read(
            put("trips.tntp", DEMAND),
            network=put("net.tntp", NET),
            tolled=put("tolled.csv", "from,to\n1,2") if tolled == "file" else tolled,
            places=put("node.tntp", "Node\tX\tY\t;\n1 0 0 ;\n2 2 0 ;\n3 1 1 ;\n4 1 -1 ;"),
            columns=columns,
        )
    assert market.n_customers == 15.5
    assert [ip.profit(market, {"1 > 2": toll}) for toll in (gap, gap + 1)] == [10.5 * gap, 0]
    links = data_of(market).response.links
    assert links.coordinates[links.places.index("3 (arrival)")].tolist() == [1, 1]


@pytest.mark.parametrize("is_zipped", [False, True])
def test_gtfs(put, tmp_path, is_zipped):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as archive:
        for name, text in FEED.items():
            archive.write(put(f"{name}.txt", text), f"feed/{name}.txt")
    trips = put("t.csv", "origin,destination,value\nn,h2,\n9,north,\nSouth,a,\n7,a,\nn,s,1")
    market = ip.read(trips, network=tmp_path / "feed.zip" if is_zipped else tmp_path)
    assert list(market.items) == ["North - Hub", "Hub - South", "Hub - Airport"]
    assert [(a, b, value) for a, b, _, value in trips_of(market)] == [
        ("North", "Hub", 2),
        ("South", "North", 3.5),
        ("South", "Airport", 8),
        ("Hub", "Airport", 6),
        ("North", "South", 1),
    ]


def test_a_ridership_report(put):
    files = {"counts": put("r.csv", RIDERS), "network": put("l.csv", STAR)}
    with pytest.warns(UserWarning, match="left out") as caught:
        market = ip.read(put("f.csv", FARES), two_way=True, **files)
    assert trips_of(market) == [
        ("Hub", "North", 1200, 2),
        ("Airport", "North", 4, 8),
        ("North", "Hub", 10, 2),
        ("Airport", "12", 7, 9),
    ]
    said = " ".join(str(x.message) for x in caught)
    assert all(x in said for x in ("5 of the customers", "side table", "below the matrix"))
    with pytest.warns(UserWarning, match="left out"):
        alone = ip.read(files["counts"], network=files["network"], two_way=True)
    assert trips_of(alone) == [(*trip[:3], None) for trip in trips_of(market)]


def test_fares_that_branch_name_the_network(put):
    with pytest.warns(UserWarning, match="4 of 12 trips cost less.*--network"):
        ip.read(put("f.csv", FARES))


def test_fares_that_taper_fit_a_line(put):
    names, at = list("QWERTYUI"), np.array([0, 1, 5, 6, 14, 15, 30, 31])
    fares = np.sqrt(np.abs(at[:, None] - at)).clip(max=4).round(1)
    rows = [",".join(map(str, [name, *row])) for name, row in zip(names, fares, strict=True)]
    with warnings.catch_warnings(action="error"):
        assert ip.read(put("f.csv", "\n".join([",".join(["", *names]), *rows]))).n_rows == 56


def test_a_cost_in_minutes_gets_a_warning_unless_it_is_named(put):
    trips, links = put("trips.csv", TRIPS), put("links.csv", LINKS.replace("cost", "Minutes"))
    with pytest.warns(UserWarning, match="'Minutes' is the cost, so tolls and values are in its"):
        guessed = ip.read(trips, network=links)
    assert guessed == ip.read(trips, network=links, columns={"link_cost": "Minutes"})


def test_a_toll_off_the_cheapest_routes_takes_its_rules_without_a_warning(put):
    trips, links = put("trips.csv", TRIPS), put("links.csv", LINKS + "A,B,2,tunnel\n")
    items = put("items.csv", "item,max\nbridge,1\ntunnel,2\n")
    assert ip.read(trips, network=links, items=items).rules["max"] == {"bridge": 1, "tunnel": 2}


@pytest.mark.filterwarnings("ignore:.*ignored")
@pytest.mark.parametrize("header", ["town,region", "id,city"])
def test_a_town_names_a_place_only_if_nothing_better_does(put, header):
    places = put("places.csv", f"{header},x,y\nA,north,0,1\nB,north,2,3\nC,south,4,5\n")
    market = ip.read(put("trips.csv", TRIPS), network=put("links.csv", LINKS), places=places)
    assert data_of(market).response.links.coordinates.tolist() == [[0, 1], [2, 3], [4, 5]]


def test_times_without_a_value_of_time_are_not_dropped_in_silence(put):
    links = put("l.csv", "from,to,cost,time,item\nA,B,1,5,toll\nA,B,3,20,")
    trips = put("t.csv", "origin,destination\nA,B")
    with pytest.warns(UserWarning, match="give --value-of-time"):
        assert ip.solve(ip.read(trips, network=links)).profit == 2
    assert ip.solve(ip.read(trips, network=links, value_of_time=0.2)).profit == 5


def test_trips_with_their_own_values_are_still_compared_with_the_feeds_fares(put, tmp_path):
    from itempricing._market.today import todays_earnings

    for name, text in FEED.items():
        put(f"{name}.txt", text)
    fare = ip.read(put("one.csv", "origin,destination\nn,h2"), network=tmp_path).values[0]
    trips = put("t.csv", f"origin,destination,count,value\nn,h2,7,{fare + 1}\nn,h2,5,{fare / 2}")
    market = ip.read(trips, network=tmp_path)
    assert todays_earnings(data_of(market)).profit == 7 * fare
    assert todays_earnings(data_of(market.subset([1]))).profit == 0
