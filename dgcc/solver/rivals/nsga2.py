"""Plain NSGA-II (Deb et al., 2002) over the whole trip, with the paper's operators."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dgcc.errors import require_range
from dgcc.model.instance import Floats
from dgcc.solver.rivals.operators import Flags, generation
from dgcc.solver.rivals.whole_trip import WholeTrip, WholeTripAlgorithm


@dataclass(frozen=True, kw_only=True)
class Nsga2(WholeTripAlgorithm):
    """Binary tournaments, two-point crossover and mutation at fixed rates."""

    crossover_rate: float = 0.9
    """The chance that two parents are crossed."""
    mutation_rate: float = 0.3
    """The chance that a child has one gene replaced."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require_range("crossover-rate", self.crossover_rate, 0, 1)
        require_range("mutation-rate", self.mutation_rate, 0, 1)

    def prepare(self, trip: WholeTrip) -> Callable[[int], None]:
        """Return a function that spends exactly so many evaluations on the scored population."""
        rates = np.array([self.crossover_rate, self.mutation_rate], dtype=float)
        applied = np.zeros((2, self.population), np.bool_)

        def advance(evaluations: int) -> None:
            for left in range(evaluations, 0, -self.population):
                self.step(trip, min(left, self.population), rates, applied)

        return advance

    def step(self, trip: WholeTrip, evaluations: int, rates: Floats, applied: Flags) -> None:
        """One generation, of at most a population's worth of evaluations."""
        generation(trip.scorer, trip.pool, trip.work, trip.population, evaluations, rates, applied)
