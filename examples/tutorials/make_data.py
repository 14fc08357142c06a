"""Writes the tutorials' files. Every shop, respondent and town in them is made up.

python examples/tutorials/make_data.py
"""

import csv
import math
import random
from datetime import date, timedelta
from pathlib import Path

HERE = Path(__file__).parent


def write(name, header, rows):
    with open(HERE / name, "w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(","), *rows])


def shop(rng):
    """Twenty weeks of a tea shop's orders, in Shopify's columns. Each week has a few offers."""
    goods = {  # Cost, list price and popularity.
        "Assam": (3.90, 7.50, 9),
        "Sencha": (6.20, 9.50, 7),
        "Oolong": (5.60, 13.00, 4),
        "Mint": (2.90, 5.50, 6),
        "Teapot": (14.00, 32.00, 2),
        "Strainer": (2.60, 4.50, 3),
    }
    rows, number = [], 1000
    for week in range(20):
        prices = {x: own[1] * rng.choice([1, 1, 1, 1, 0.9, 0.8]) for x, own in goods.items()}
        for day in sorted(rng.choices(range(7), k=20)):
            number += 1
            wanted = rng.choices(
                list(goods), [own[2] for own in goods.values()], k=rng.randint(1, 3)
            )
            lines = [(wanted.count(x), x, round(prices[x], 2)) for x in dict.fromkeys(wanted)]
            total = sum(units * price for units, _, price in lines)
            discount = round(total / 10, 2) * (rng.random() < 0.1)
            status = "refunded" if rng.random() < 0.02 else "paid"
            order = [status, f"{total - discount:.2f}", f"{discount:.2f}"]
            for units, name, price in lines:
                when = date(2025, 1, 6) + timedelta(7 * week + day)
                rows.append([f"#{number}", *order, when, units, name, f"{price:.2f}"])
                order = ["", "", ""]  # Shopify fills these in on an order's first line only.
    header = "Name,Financial Status,Subtotal,Discount Amount,Created at,"
    write("orders_export.csv", header + "Lineitem quantity,Lineitem name,Lineitem price", rows)
    write("tea_costs.csv", "item,cost", [(name, own[0]) for name, own in goods.items()])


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
    for make in shop, survey, network, visitors:
        make(random.Random(1))
