"""What dgcc-plus needs to know about a model."""

from abc import ABC, abstractmethod

import numpy as np

from dgcc.errors import DgccError
from dgcc.model.itinerary import Itinerary
from dgcc.solver.plus.effort import Effort
from dgcc.solver.plus.merging import Layer, Trips, merge
from dgcc.solver.plus.pool import Pool
from dgcc.solver.plus.routes import Floats
from dgcc.solver.plus.sifting import BEST_ONLY

# Every other layer, and so every other column of `Trips`, is a city's stay.
STAYS = slice(0, None, 2)


class Planner(ABC):
    """Finds stays for a model, and says how they join into trips.

    A trip's `values` are sums over its pieces: minutes, money, and a demerit for its sights.
    """

    # In visiting order.
    pools: list[Pool]
    # Weights under which the three values count about equally.
    scale: Floats

    def __init__(self, effort: Effort, rng: np.random.Generator) -> None:
        self.effort, self.rng = effort, rng

    @abstractmethod
    def start(self) -> None:
        """Find enough stays for one trip, whatever the limits."""

    @abstractmethod
    def explore(self, round_: int) -> list[Trips]:
        """Search every city under one weighting, and return the feasible trips best under it."""

    @abstractmethod
    def layers(self, weights: Floats, tolerance: float) -> list[Layer]:
        """The chain to merge, with the pools thinned as `sifting` describes."""

    @abstractmethod
    def objectives(self, trips: Trips) -> Floats:
        """The model's objectives."""

    @abstractmethod
    def days_per_city(self, trips: Trips, row: int) -> tuple[int, ...]:
        """One trip's days, in the order of `Instance.cities`."""

    @abstractmethod
    def itineraries(self, trips: Trips) -> list[Itinerary]:
        """The trips in full."""

    def failure(self) -> DgccError:
        """Why the search ended with no trip."""
        return DgccError("the search was stopped before it had a first plan")

    def best_trips(self, weights: Floats) -> Trips:
        """For each number of sights, the combination of stays with the least weighted sum."""
        with self.effort.reserving("weighted merge"):
            trips = merge(self.layers(weights, BEST_ONLY), weights, BEST_ONLY)
        assert trips is not None
        return trips

    def random_weights(self) -> Floats:
        """A weighting that is more often lopsided than even, as fronts bend most at their edges."""
        return self.scale * (self.rng.dirichlet([0.6, 0.6, 0.6]) + 1e-4)
