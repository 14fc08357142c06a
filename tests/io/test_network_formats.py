"""What the specifications of GTFS, TNTP and GMNS allow, with results worked out by hand."""

import io
import warnings
import zipfile
from dataclasses import replace

import numpy as np
import pytest

import itempricing as ip
from itempricing._io.formats import archives
from itempricing._io.price_files import _format_version
from itempricing._market.market import data_of

LINE = {
    "stops.txt": "stop_id,zone_id\nA,1\nB,1\nC,2\n",
    "stop_times.txt": "trip_id,stop_id,stop_sequence\nt,A,1\nt,B,2\nt,C,3\n",
    "trips.txt": "route_id,trip_id\nR,t\n",
}
RIDERS = "origin,destination\nA,B\nA,C\nC,B\n"
V2 = {
    "routes.txt": "route_id,network_id\nR,bus\n",
    "stop_areas.txt": "area_id,stop_id\nin,A\nin,B\nout,C\n",
    "rider_categories.txt": "rider_category_id,rider_category_name,is_default_fare_category\n"
    "1,Over 65,0\n2,Everyone,1\n",
    "fare_products.txt": "fare_product_id,rider_category_id,amount\n"
    "near,1,1\nnear,2,2\nfar,1,3\nfar,2,6\nany,,4\n",
    "fare_attributes.txt": "fare_id,price\nold,9\n",
}
GMNS = {
    "link.csv": "link_id,from_node_id,to_node_id,directed,length,free_speed,capacity,lanes,toll,"
    "allowed_uses\n1,1,2,false,6000,60,900,2,1,auto\n2,2,3,true,500,10,NaN,1,,\n"
    '3,1,3,true,10,,,,,"walk,bike"\n',
    "config.csv": "dataset_name,long_length,speed\ntown,meter,km/h\n",
    "node.csv": "node_id,x_coord,y_coord,zone_id,node_type\n"
    "1,0,0,3,centroid\n2,1,0,3,\n3,2,0,1.0,\n",
}


@pytest.fixture
def read(tmp_path):
    """Write the files and read them. Return the market's routes, and all warnings as one text."""

    def routes_of(trips, files, network="", **options):
        for name, content in {"demand.csv": trips, **files}.items():
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(record=True, action="always") as caught:
            market = ip.read(tmp_path / "demand.csv", network=tmp_path / network, **options)
        return data_of(market).response, " ".join(str(x.message) for x in caught)

    return routes_of


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def pairs(links):
    return [
        links.places[a] + links.places[b] for a, b in zip(links.tails, links.heads, strict=True)
    ]


@pytest.mark.parametrize(
    ("fares", "fare_type", "price", "name"),
    [
        ("ChildFare,1\nlocal,3\nday_pass,8", None, 3, "local"),
        ("adult,3\npromo,2\nnight,5", None, 3, "adult"),
        ("f1,1\nf2,3", None, 3, "f2"),
        ("child_z1,1\nadult,3", "Child", 1, "child_z1"),
        ("senior,1", None, 1, "senior"),
    ],
)
def test_the_fare_that_is_taken_is_named(read, fares, fare_type, price, name):
    feed = LINE | {"fare_attributes.txt": f"fare_id,price\n{fares}"}
    routes, said = read(RIDERS, feed, fare_type=fare_type)
    assert routes.limits.tolist() == [price] * 3
    assert said.count(f"trips pay the fare '{name}' ({price})") == 1


def test_trips_with_their_own_values_need_no_regular_fare(read):
    feed = LINE | {"fare_attributes.txt": "fare_id,price\nchild,1\nsenior,2"}
    riders = "origin,destination,value\nA,B,7\n"
    routes, said = read(riders, feed)
    assert (routes.limits.tolist(), routes.fares) == ([7], None)
    assert "not compared with today's fares" in said
    assert "give trips values" not in said
    assert read(riders, feed, fare_type="senior")[0].fares.tolist() == [2]
    with pytest.raises(ip.InputError, match="no fare 'dog'"):
        read(riders, feed, fare_type="dog")


@pytest.mark.parametrize(
    ("fare_type", "message"), [(None, "is a regular adult fare"), ("dog", "choose from 'child'")]
)
def test_a_fare_that_is_not_there_is_an_error(read, fare_type, message):
    feed = LINE | {"fare_attributes.txt": "fare_id,price\nchild,1\nsenior,2"}
    with pytest.raises(ip.InputError, match=message):
        read(RIDERS, feed, fare_type=fare_type)


def test_a_fare_without_a_rule_is_the_last_resort(read):
    fares = {
        "fare_attributes.txt": "fare_id,price\nother,1\nzone,5",
        "fare_rules.txt": "fare_id,origin_id\nzone,1",
        "transfers.txt": "from_stop_id,to_stop_id\nA,B",
    }
    routes, said = read(RIDERS, LINE | fares)
    assert routes.limits.tolist() == [5, 5, 1]
    assert "no rule fits 1 of the trips" in said
    assert "transfers.txt" in said


def test_a_fare_holds_only_on_its_agency(read):
    fares = {
        "routes.txt": "route_id,agency_id\nR,rail\nS,bus",
        "fare_attributes.txt": "fare_id,price,agency_id\nx,7,rail\ny,1,bus",
    }
    assert read(RIDERS, LINE | fares)[0].limits.tolist() == [7, 7, 7]


@pytest.mark.parametrize(
    ("more", "rules", "fare_type", "expected"),
    [
        ("", "bus,in,in,near\nbus,in,out,far\nbus,,in,any", None, [2, 6, 4]),
        ("", "bus,in,in,near\nbus,in,out,far\nbus,,in,any", "over 65", [1, 3, 4]),
        ("", ",in,out,far\n,,,near", None, [np.nan, 6, 2]),
        ("", "rail,,,near\n,,,far", None, [6, 6, 6]),
        (",rule_priority", ",in,out,far,1\n,,,near,", None, [2, 6, 2]),
    ],
)
def test_fares_v2(read, more, rules, fare_type, expected):
    rules = f"network_id,from_area_id,to_area_id,fare_product_id{more}\n{rules}"
    routes, _ = read(RIDERS, LINE | V2 | {"fare_leg_rules.txt": rules}, fare_type=fare_type)
    np.testing.assert_array_equal(routes.limits, expected)


def test_absent_stations_and_on_demand_rows(read):
    feed = {
        "stops.txt": "stop_id,parent_station\nA,\nB1,B\nB2,B\nC,\n",
        "stop_times.txt": "trip_id,stop_id,stop_sequence,location_id,start_pickup_drop_off_window\n"
        "t,A,1,,\nt,,2,area,\nt,B1,3,,\nu,B2,1,,\nu,C,2,,\nv,A,1,,09:00:00\nv,C,2,,09:00:00\n",
    }
    routes, said = read(RIDERS, feed)
    assert pairs(routes.links) == ["AB", "BA", "BC", "CB"]
    assert "left out 3 of the rows" in said
    feed["stop_times.txt"] += "u,Q,3,,\n"
    with pytest.raises(ip.InputError, match=r"line 9.*'Q' is not in stops"):
        read(RIDERS, feed)


def test_feeds_inside_a_zip_file(read):
    one = {"bus.zip": zipped(LINE), "notes.txt": "Hello", "__MACOSX/._bus.zip": ""}
    assert len(read(RIDERS, {"all.zip": zipped(one)}, "all.zip")[0].links.tails) == 4
    two = {"all.zip": zipped(one | {"rail.zip": zipped({})})}
    with pytest.raises(ip.InputError, match=r"several feeds, 'bus.zip', 'rail.zip'"):
        read(RIDERS, two, "all.zip")
    assert len(read(RIDERS, two, "all.zip/bus.zip")[0].links.tails) == 4
    with pytest.raises(ip.InputError, match=r"no feed 'tram\.zip'"):
        read(RIDERS, two, "all.zip/tram.zip")


def test_zip_files_that_unpack_to_too_much_are_refused(read, tmp_path, monkeypatch):
    limits = replace(archives.DETECTION, zip_trusted_bytes=10_000, zip_max_ratio=10)
    monkeypatch.setattr(archives, "DETECTION", limits)
    large = zipped(LINE | {"docProps/custom.xml": " " * 100_000})
    with pytest.raises(ip.InputError, match="would unpack"):
        read(RIDERS, {"all.zip": zipped({"bus.zip": large})}, "all.zip")
    with pytest.raises(ip.InputError, match="would unpack"):
        _format_version(large, "prices.xlsx")


@pytest.mark.parametrize(
    "header",
    [
        "\tTerm node\tInit node\tFree Flow Time (min)\tcritical speed\tToll\tLength\tCapacity\t;",
        " term_node init_node free_flow_time lanes toll length capacity ;",
        "Head  Tail  Free Flow Time (min)  Lanes  Toll  Length (ft)  Capacity (veh/h)",
    ],
)
def test_tntp_goes_by_its_names(read, header):
    rows = "2 1 3 9 1 5 70;\n3 2 inf 9 0 0 inf;\n3 1 inf 9 1 4 80;\n"
    net = f"<NUMBER OF LINKS> 3\n~ Made in May\n~{header}\n{rows}"
    routes, said = read("origin,destination,total\n1,3,8", {"n.tntp": net}, "n.tntp", tolled="toll")
    links = routes.links
    assert pairs(links) == ["12", "23"]
    assert links.costs.tolist() == links.times.tolist() == [3, 0]
    assert links.capacities.tolist() == [70, np.inf]
    assert links.tolls.tolist() == [1, 0]
    assert "line 6: left out 1 of the links" in said
    assert "total" not in said


@pytest.mark.parametrize("network", ["", "link.csv"])
def test_gmns(read, network):
    routes, said = read("o_zone_id,d_zone_id,volume\n3,1,5", GMNS, network, tolled="toll")
    links = routes.links
    assert pairs(links) == ["12", "21", "23"]
    assert links.times == pytest.approx([0.1, 0.1, 0.05])
    np.testing.assert_array_equal(links.capacities, [1800, 1800, np.nan])
    assert [links.places[x[0]] for x in (routes.origins, routes.destinations)] == ["1", "3"]
    assert links.coordinates[:, 0].tolist() == [0, 1, 2]
    assert "ignored" not in said


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("node.csv", "2,0,1.0,", "2,0,7,", "no node of a link has the zone_id '1'"),
        ("node.csv", "centroid", "", "the zone '3' has several nodes"),
        ("config.csv", "meter", "league", "'league' is not a known unit"),
        ("link.csv", "500,10", "500,", "line 3, column 'free_speed'"),
    ],
)
def test_gmns_errors(read, name, old, new, message):
    files = GMNS | {name: GMNS[name].replace(old, new)}
    with pytest.raises(ip.InputError, match=message):
        read("o_zone_id,d_zone_id\n3,1", files, tolled="toll")


@pytest.mark.parametrize(("toll", "today"), [("2.5", [2.5]), ("yes", None), ("1", None)])
@pytest.mark.parametrize(("first", "cost"), [("cost", 2), ("length", 9)])
def test_a_table_gives_times_and_tolls(read, first, cost, toll, today):
    links = f"from,to,{first},free_flow_time,time,toll\nA,B,2,5,9,{toll}"
    links = read("from,to\nA,B", {"l.csv": links}, "l.csv", tolled="toll")[0].links
    assert (links.costs[0], links.times[0], links.cost_is_time) == (cost, 9, first == "length")
    assert (None if links.tolls is None else links.tolls.tolist()) == today
