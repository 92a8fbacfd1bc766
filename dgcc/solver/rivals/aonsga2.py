"""AONSGA-II, reconstructed: NSGA-II whose operator rates follow the state of the search."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dgcc.errors import require_range
from dgcc.solver.rivals.whole_trip import WholeTrip, WholeTripAlgorithm

# Each rate while the search advances, and once it has stalled.
CROSSOVER_RATES = 0.9, 0.6
MUTATION_RATES = 0.3, 0.7
# The search counts as advancing when this share of the children survive (Rechenberg's fifth).
_HEALTHY_SURVIVAL = 0.2


@dataclass(frozen=True, kw_only=True)
class AoNsga2(WholeTripAlgorithm):
    """The fewer children survive, the more it mutates and the less it crosses."""

    adaptation: float = 0.1
    """The weight of the latest generation in judging whether the search has stalled."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require_range("adaptation", self.adaptation, 0, 1)

    def prepare(self, trip: WholeTrip) -> Callable[[int], None]:
        """Return a function that runs one generation of so many evaluations."""
        stalled = 0.0

        def step(children: int) -> None:
            nonlocal stalled
            trip.breed(children, *operator_rates(stalled))
            survivors = np.count_nonzero(trip.work.survives[self.population :][:children])
            shortfall = max(0.0, 1 - int(survivors) / (children * _HEALTHY_SURVIVAL))
            stalled += self.adaptation * (shortfall - stalled)

        return step


def operator_rates(stalled: float) -> tuple[float, float]:
    """The rates of crossover and mutation, for `stalled` between 0 and 1."""
    crossover, mutation = (
        advancing + stalled * (stuck - advancing)
        for advancing, stuck in (CROSSOVER_RATES, MUTATION_RATES)
    )
    return crossover, mutation
