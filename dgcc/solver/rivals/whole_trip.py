"""What the rivals that do not decompose share: any slot may hold any city's sight."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dgcc.solver.components import equal_days
from dgcc.solver.population import empty_population
from dgcc.solver.scoring import evaluate_rows, new_scorer
from dgcc.solver.search import PaperAlgorithm, Search
from dgcc.solver.survival import select_survivors
from dgcc.solver.variation import initialise, new_pool

# As often as DGCC, with its default turn, offers a subpopulation to the front.
_GENERATIONS_BETWEEN_OFFERS = 20


class WholeTrip:
    """One population of whole trips, with what kernels need to vary and score it."""

    def __init__(self, search: Search, *, ordered: bool) -> None:
        instance = search.instance
        cities = [instance.sights(city) for city in instance.cities]
        sights = np.concatenate(cities)
        self.nodes = np.append(0, sights + 1).astype(np.uint16)
        self.scorer = new_scorer(instance, sights, search.capacity, search.scale)
        self.pool = new_pool([len(city) for city in cities], search.stream)
        self.work = search.work
        slots = instance.days * instance.max_pois_per_day
        self.population = empty_population(2 * search.size, slots)
        members = self.population.genes[: search.size]
        if not ordered:
            initialise(self.pool, members, 0, slots, search.zero_rate)
            return
        blocks = []
        for city, days, first in zip(
            cities, equal_days(instance), self.pool.first_gene[:-1], strict=True
        ):
            block = np.zeros((search.size, days * instance.max_pois_per_day), np.uint16)
            pool = new_pool([len(city)], search.stream)
            initialise(pool, block, 0, block.shape[1], search.zero_rate)
            blocks.append(np.where(block, block + first - 1, 0))
        members[:] = np.hstack(blocks)


@dataclass(frozen=True, kw_only=True)
class WholeTripAlgorithm(PaperAlgorithm):
    """Evolves whole trips, which may enter a city twice."""

    ordered_start: bool = True
    """Start as DGCC does, with equal days and the cities in order; else with sights anywhere."""

    def run(self, search: Search) -> None:
        """Advance the population, offering it to the front now and then."""
        trip = WholeTrip(search, ordered=self.ordered_start)
        count = search.spend(self.population)
        evaluate_rows(trip.scorer, trip.population, 0, count)
        select_survivors(trip.work, trip.population, count, count)
        blank = np.zeros_like(trip.population.genes[0])
        search.front.offer(trip.population, count, trip.nodes, blank, 0)
        advance = self.prepare(trip)
        with search.until_interrupted():
            while search.running:
                for stride in search.strides(_GENERATIONS_BETWEEN_OFFERS * self.population):
                    advance(stride)
                search.front.offer(trip.population, count, trip.nodes, blank, 0)
                search.record()

    @abstractmethod
    def prepare(self, trip: WholeTrip) -> Callable[[int], None]:
        """Return a function that spends exactly so many evaluations on the scored population."""
