"""The toll for a bridge, when drivers can take a free detour over the ford.

python examples/bridge.py
"""

import itempricing as ip

ROADS = [  # From, to, what the drive costs in time and fuel, and the toll if there is one.
    ("Ashby", "Quay", 2, None),
    ("Barton", "Quay", 3, None),
    ("Ashby", "Barton", 3, None),
    ("Barton", "Colne", 3, None),
    ("Quay", "City", 1, "bridge"),
    ("Colne", "Ford", 2, None),
    ("Ford", "City", 5, None),
]
TRIPS = [  # Origin, destination, drivers a day, and the most that they would spend in all.
    ("Ashby", "City", 900, 12),
    ("Barton", "City", 700, None),
    ("Colne", "City", 400, None),
    ("Quay", "City", 300, 5),
]
PLACES = {"Ashby": (0, 5), "Barton": (4, 6), "Colne": (9, 6), "Quay": (2, 3), "Ford": (10, 2)}
PLACES["City"] = (3, 0)

links = [*ROADS, *((there, here, cost, toll) for here, there, cost, toll in ROADS)]
market = ip.Market.from_network(TRIPS, links, coordinates=PLACES)
result = ip.solve(market, tick=0.10)
print(f"A toll of {result.prices['bridge']:.2f} earns {result.profit:,.2f} ({result.status})")

sold = ip.sales(market, result.prices)
for row, (origin, _, drivers, _) in enumerate(TRIPS):
    route = " > ".join(links[at][1] for at in sold.route(row))
    print(f"  {drivers} from {origin}: {route or 'stay home'}")
