"""Writes the tutorials' files. Every shop, respondent and town in them is made up.

python examples/tutorials/make_data.py
"""

import csv
import math
import random
from pathlib import Path

import itempricing as ip

HERE = Path(__file__).parent


def write(name, header, rows):
    with open(HERE / name, "w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(","), *rows])


def shop():
    """A year of orders from a shop that sells tea and coffee, and has a few offers each week."""
    made = ip.generators.shop(items=12, weeks=52, sales=20, offers=9)
    orders = made.order_lines()
    for name, table in (
        ("orders_export.csv", orders),
        ("products.csv", made.items.drop_columns("category")),
    ):
        write(name, ",".join(table.column_names), (row.values() for row in table.to_pylist()))


def survey(rng):
    """What three plans and a rival's are worth: a taste for quality, and some whim."""
    quality = {"Basic": 10, "Plus": 20, "Pro": 30, "Acme": 17}
    rows = []
    for respondent in range(1, 601):
        taste = math.exp(rng.gauss(0, 0.6))
        rows.append(
            [respondent, *(f"{max(taste * q + rng.gauss(0, 1), 0):.2f}" for q in quality.values())]
        )
    write("plans_survey.csv", "respondent," + ",".join(quality), rows)
    plans = [("Basic", 1, 9, ""), ("Plus", 5, 15, ""), ("Pro", 14, 25, ""), ("Acme", "", "", 14)]
    write("plans.csv", "item,cost,current,rival", plans)


def network(rng):
    """Towns on two banks of a river, with a bridge, a tunnel, a bypass and a distant ford."""
    places = {"Ashby": (0, 8), "Barton": (5, 9), "Colne": (11, 8), "Quay": (3, 6), "Ford": (14, 5)}
    places |= {"Docks": (0, 2), "City": (4, 3), "Eastgate": (8, 3), "Mill": (12, 1)}
    free = "Ashby-Quay Ashby-Barton Barton-Quay Barton-Colne Colne-Ford Ford-Mill Mill-Eastgate"
    roads = dict.fromkeys([*free.split(), "Eastgate-City", "City-Docks"], "")
    roads |= {"Quay-City": "bridge", "Barton-Eastgate": "tunnel", "Docks-Mill": "bypass"}
    rows = []
    for road, toll in roads.items():
        here, there = road.split("-")
        rate = 0.3 if toll else 0.5
        rows.append([here, there, f"{rate * math.dist(places[here], places[there]):.1f}", toll])
    write("roads.csv", "from,to,cost,item", rows)
    write("towns.csv", "place,x,y", [(name, *at) for name, at in places.items()])
    trips = [
        (here, there, rng.randrange(50, 400, 10), limit)
        for here in ("Ashby", "Barton", "Colne", "Quay", "Mill")
        for there in ("City", "Docks", "Eastgate")
        for limit in (8, 12, "")
    ]
    write("commutes.csv", "origin,destination,count,value", trips)


def visitors(rng):
    """A café's visitors, for a learner to practise on."""
    worth = {"coffee": 4.0, "tea": 3.0, "cake": 5.0}
    bundles = (rng.sample(list(worth), rng.randint(1, 2)) for _ in range(500))
    rows = [("|".join(b), f"{sum(map(worth.get, b)) * rng.gauss(1, 0.2):.2f}") for b in bundles]
    write("visitors.csv", "bundle,value", rows)


if __name__ == "__main__":
    shop()
    for make in survey, network, visitors:
        make(random.Random(1))
