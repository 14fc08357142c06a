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


def conjoint(rng):
    """Choices among three kettles and none, by thrifty respondents and by keen ones."""
    levels = ["Ours", "Acme"], ["plastic", "steel"], ["no", "yes"], [25, 35, 45, 60, 80]
    rows = []
    for respondent in range(1, 201):
        is_keen = rng.random() < 0.35
        slope = (0.06 if is_keen else 0.13) * math.exp(rng.gauss(0, 0.25))
        means = {"Ours": 4.2, "Acme": 3.9, "steel": 1, "yes": 0.8}
        if is_keen:
            means = {"Ours": 1.4, "Acme": 1.2, "steel": 1.5, "yes": 1.5}
        worths = {level: rng.gauss(mean, 0.5) for level, mean in means.items()}
        for task in range(1, 11):
            options = [list(map(rng.choice, levels)) for _ in range(3)] + [["none", "", "", 0]]
            utilities = [
                sum(worths.get(level, 0) for level in shown)
                - slope * price
                - math.log(rng.expovariate(1))  # This is the logit's Gumbel noise.
                for *shown, price in options
            ]
            best = utilities.index(max(utilities))
            rows += [[respondent, task, k + 1, int(k == best), *x] for k, x in enumerate(options)]
    write("kettle_tasks.csv", "respondent,task,option,chosen,brand,body,thermostat,price", rows)
    kettles = [
        ("Basic", "Ours", "plastic", "no", 12, 35, ""),
        ("Steel", "Ours", "steel", "no", 18, 39, ""),
        ("Pro", "Ours", "steel", "yes", 25, 45, ""),
        ("Acme", "Acme", "steel", "no", "", "", 40),
    ]
    write("kettles.csv", "item,brand,body,thermostat,cost,current,rival", kettles)


def network(rng):
    """Towns on two banks of a river, with a bridge, a tunnel, a bypass and a distant ford."""
    places = {"Ashby": (0, 8), "Barton": (5, 9), "Colne": (11, 8), "Quay": (3, 6), "Ford": (14, 5)}
    places |= {"Docks": (0, 2), "City": (4, 3), "Eastgate": (8, 3), "Mill": (12, 1)}
    free = "Ashby-Quay Ashby-Barton Barton-Quay Barton-Colne Colne-Ford Ford-Mill Mill-Eastgate"
    roads = dict.fromkeys([*free.split(), "Eastgate-City", "City-Docks"], "")
    roads |= {"Quay-City": "bridge", "Barton-Eastgate": "tunnel", "Docks-Mill": "bypass"}
    for name, delay in ("roads.csv", 1), ("roads_peak.csv", 1.5):
        rows = []
        for road, item in roads.items():
            here, there = road.split("-")
            length = math.dist(places[here], places[there])
            minutes = length * (0.6 if item else 1.4 * delay)
            measures = f"{0.15 * length:.1f}", f"{minutes:.0f}", 4000 if item else 2500
            rows.append([here, there, *measures, item, 4 if item else ""])
        write(name, "from,to,cost,time,capacity,item,toll", rows)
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
    for make in survey, conjoint, network, visitors:
        make(random.Random(1))
