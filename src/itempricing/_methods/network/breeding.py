"""Crossover for a small network, which moves the tolls of a region together.

A toll is either open or closed, so the mean of two parents keeps the routes of neither. Here a
child has its mother's tolls, except on the cheapest routes of a few trips, where it has its
father's. It is then only annealed, so children can be short and many.
"""

import random
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Ints
from itempricing._methods.search.breeding import Breeding
from itempricing._problem.problem import AnyCurves


@dataclass(frozen=True)
class RouteBreeding(Breeding):
    """Its children are short, so a population is larger and waits longer for a gain."""

    first_members: int = 8
    patience: int = 10
    crossed_trips: int = 5
    """The trips whose tolls come from the father. More mix the parents more evenly."""
    crossed_routes: int = 8
    """The routes of each such trip whose tolls do so."""
    mutation_rate: float = 0.02
    """The chance that a toll is closed, or set to 0 if it was closed."""
    fresh_share: float = 0.4
    """A fresh child's tolls are drawn up to this share of their caps."""
    fresh_sigma: float = 0.1
    """Its first width. A wider one leads every search up the same broad hill."""

    def start(
        self, parents: Sequence[Ints], is_fresh: bool, curves: AnyCurves, rng: random.Random
    ) -> tuple[float, Ints]:
        assert isinstance(curves, _core.ChoiceSets)
        caps = curves.caps
        draws = np.array([rng.random() for _ in caps])
        if is_fresh:
            return self.fresh_sigma, (self.fresh_share * draws * caps).astype(np.int64)
        is_crossed = np.zeros(curves.bundles.n_rows, dtype=np.int64)
        for trip in rng.choices(range(len(curves.counts)), k=self.crossed_trips):
            routes = curves.options[curves.starts[trip] : curves.starts[trip + 1]]
            is_crossed[routes[: self.crossed_routes]] = 1
        mother = rng.choice(parents)
        father = rng.choice(parents)
        tolls = np.where(curves.bundles.item_sums(is_crossed) > 0, father, mother)
        switched = np.where(tolls == caps, 0, caps)
        return 0, np.where(draws < self.mutation_rate, switched, tolls)
